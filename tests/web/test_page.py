"""The page in real Chromium, at a phone's size."""

import tomllib

import pytest
from playwright.sync_api import expect

from support.configs import config, strip
from support.page import card, press
from support.system import wait_until

MARKUP = "<img src=x onerror=alert(1)>"
READ_CANVAS = "canvas => [...canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height).data]"


def wait_for_colours(page, name, *wanted):
    def colours():
        rgba = card(page, name).locator("canvas").evaluate(READ_CANVAS)
        return [tuple(rgba[at : at + 3]) for at in range(0, len(wanted) * 4, 4)]

    wait_until(lambda: colours() == list(wanted), 20, colours)


def saved(page, served):
    expect(page.get_by_text("Saved and applied.")).to_be_visible()
    return tomllib.loads(served.path.read_text())


def test_a_colour_sent_by_sacn_shows_in_the_preview_with_order_and_gain(page, wired):
    served = wired(
        strip("grb", chip="sk6812", pixels=2, null_start=1),
        strip("dim", port=2, chip="sk9816-16bit", gain=[0, 15, 15]),
    )
    served.send(1, [255, 128, 0, 10, 20, 30])
    page.goto(served.url)
    wait_for_colours(page, "grb", (255, 128, 0), (10, 20, 30))
    wait_for_colours(page, "dim", (86, 128, 0))  # 1.75 of 19 mA, on a screen of gamma 2.2.
    page.get_by_label("Raw wire order").check()
    wait_for_colours(page, "grb", (128, 255, 0), (20, 10, 30))


def test_a_matrix_is_drawn_upright_and_a_click_traces_the_pixel(page, wired):
    matrix = {"name": "m", "width": 2, "height": 2, "strips": "s", "universe": 1, "serpentine": True}
    served = wired(strip(pixels=4, universe=None), matrix=[matrix])
    served.send(1, range(1, 13))
    page.goto(served.url)
    wait_for_colours(page, "m", (1, 2, 3), (4, 5, 6), (7, 8, 9), (10, 11, 12))
    canvas = card(page, "m").locator("canvas")
    canvas.click(position={"x": 5, "y": canvas.bounding_box()["height"] - 5})
    expect(page.get_by_label("Pixel", exact=True)).to_have_value("4")
    expect(page.get_by_text("07 08 09 as RGB")).to_be_visible()
    press(page, "Slots of universe 1")
    expect(page.locator(".slots .marked")).to_have_text(["7", "8", "9"])


def test_the_keyboard_gets_from_a_dark_strip_to_its_cause_and_a_test(page, wired, dongle):
    served = wired(strip(universe=2))
    served.send(1, [9, 9, 9])
    page.goto(served.url)
    expect(page.get_by_role("region", name="Causes")).to_contain_text("sends universe 1, which no strip uses")
    for label in ("s", "Test", "Ruler"):
        for _ in range(30):
            if page.evaluate("document.activeElement.textContent") != label:
                page.keyboard.press("Tab")
        page.keyboard.press("Enter")
    dongle.wait_for([0, 0, 40])
    page.keyboard.press("Escape")
    expect(page.get_by_text("A test overrides the desk on s")).to_be_visible()
    press(page, "Stop test")
    dongle.wait_for([0, 0, 0])


def test_blackout_shows_and_ends(page, wired, dongle):
    served = wired(strip())
    served.send(1, [9, 9, 9])
    page.goto(served.url)
    wait_for_colours(page, "s", (9, 9, 9))
    press(page, "Blackout")
    wait_for_colours(page, "s", (0, 0, 0))
    dongle.wait_for([0, 0, 0])
    press(page, "End blackout")
    dongle.wait_for([9, 9, 9])


def answer_as_the_strip_looks(page, dongle, order, step, pixels):
    """Plays a user with a real strip, which has this order and `step` bytes for a colour."""
    names = {"R": "Red", "G": "Green", "B": "Blue", "W": "White"}
    seen = []

    def new_colour():
        levels = dongle.frames[-1][0][: len(order) * step : step]
        lit = [names[colour] for colour, level in zip(order, levels, strict=False) if level == 0x60]
        return lit if len(lit) == 1 and lit[0] not in seen else None

    for number in range(1, len(order)):
        expect(page.get_by_text(f"Colour {number} of")).to_be_visible()
        seen += wait_until(new_colour)
        press(page, seen[-1])
    page.get_by_label("Red pixels").fill(str(pixels // 100))
    page.get_by_label("Green after the last red").fill(str(pixels // 10 % 10))
    page.get_by_label("Blue at the very end").fill(str(pixels % 10))
    last_green = (pixels // 10 * 10 - 1) * len(order) + order.index("G")
    wait_until(lambda: dongle.frames[-1][0][last_green * step :].startswith(b"\xff"))
    press(page, "That is the count", "Save and apply")


@pytest.mark.parametrize(
    ("before", "real_order", "after"),
    [
        ({"chip": "sk6813hv-rev01"}, "RGB", {"chip": "sk6813hv-a2"}),
        ({"chip": "sk6812-rgbw", "order": "RGBW"}, "BRWG", {"chip": "sk6812-rgbw", "order": "BRWG"}),
    ],
)
def test_the_guided_check_finds_revision_order_and_length(page, wired, dongle, before, real_order, after):
    served = wired(strip(pixels=60, **before))
    page.goto(served.url)
    press(page, "s", "Guided check")
    answer_as_the_strip_looks(page, dongle, real_order, 1, 144)
    assert saved(page, served)["strip"] == [strip(pixels=144, **after)]
    served.send(1, [1, 2, 3])
    wire = bytes({"R": 1, "G": 2, "B": 3, "W": 0}[colour] for colour in real_order)
    dongle.wait_for(wire.ljust(144 * len(wire), b"\0"))


def test_the_guided_check_finds_a_16_bit_sk9816_and_lengthens_its_last_segment(page, wired, dongle):
    served = wired(strip(chip="sk9816", pixels=None, segment=[{"pixels": 5}, {"pixels": 5, "null_start": 2}]))
    page.goto(served.url)
    press(page, "s", "Guided check")
    wait_until(lambda: dongle.frames[-1][0].startswith(bytes.fromhex("FF0000 0000FF")))
    press(page, "All the same colour")
    answer_as_the_strip_looks(page, dongle, "RGB", 2, 23)
    segments = [{"pixels": 5}, {"pixels": 16, "null_start": 2}]
    assert saved(page, served)["strip"] == [strip(chip="sk9816-16bit", pixels=None, segment=segments)]


def test_the_guided_check_says_why_nothing_lights_and_ends_its_test(page, wired, dongle):
    served = wired(strip())
    dongle.unplug()
    page.goto(served.url)
    expect(card(page, "s")).to_contain_text("Dongle absent")
    press(page, "s", "Guided check", "Nothing lights")
    expect(page.get_by_role("dialog")).to_contain_text("Dongle absent")
    press(page, "Close")
    wait_until(lambda: served.get("/api/status", only="tests")["tests"] == [])


def test_an_edit_shows_errors_beside_their_fields_and_then_changes_the_dongles_bytes(page, wired, dongle):
    served = wired(strip())
    served.send(1, [10, 20, 30])
    page.goto(f"{served.url}/#setup")
    press(page, "Edit strip s")
    page.get_by_text("Colour", exact=True).click()
    pixels, order = page.get_by_label("Pixels"), page.get_by_label("Order", exact=True)
    pixels.fill("two")
    order.select_option(label="Another…")
    order.fill("BBR")
    press(page, "Save and apply")
    expect(pixels).to_be_focused()
    assert "whole number" in pixels.locator("..").inner_text()
    pixels.fill("2")
    press(page, "Save and apply")
    expect(order.locator("..")).to_contain_text("is not a colour order")
    order.fill("BGR")
    page.keyboard.press("Enter")
    assert saved(page, served)["strip"] == [strip(pixels=2, order="BGR")]
    dongle.wait_for([30, 20, 10, 0, 0, 0])


def test_tables_and_segments_are_added_and_removed(page, serve):
    segments = [{"pixels": 1, "reverse": True}, {"pixels": 2}]
    served = serve(config(strip(pixels=None, segment=segments), strip("spare", port=2)))
    page.on("dialog", lambda question: question.accept())
    page.goto(f"{served.url}/#setup")
    press(page, "Add supply")
    page.get_by_label("Name").fill("p")
    page.get_by_label("Amps").fill("2,5")
    press(page, "Save and apply", "Edit strip s")
    page.get_by_label("Supply", exact=True).select_option("p")
    page.locator("summary", has_text="Segments").click()
    press(page, "More of segment 1", "Remove segment")
    press(page, "Save and apply", "Edit supply p", "Remove")
    expect(page.get_by_text('strip "s": Supply: there is no supply "p"')).to_be_visible()
    tables = tomllib.loads(served.path.read_text())
    assert tables["supply"] == [{"name": "p", "amps": 2.5}]
    assert tables["strip"][0] == strip(pixels=None, segment=[{"pixels": 2}], supply="p")
    press(page, "Close", "Edit strip spare", "Remove")
    expect(page.get_by_role("dialog")).to_have_count(0)
    assert tomllib.loads(served.path.read_text()) == tables | {"strip": tables["strip"][:1]}


def test_the_page_opens_with_the_right_password(page, serve):
    page.goto(serve(password="hunter2hunter2").url)
    for password, reply in (("wrong", "Wrong password."), ("hunter2hunter2", "Blackout")):
        page.get_by_label("Password").fill(password)
        page.keyboard.press("Enter")
        expect(page.get_by_text(reply)).to_be_visible()


def test_every_view_keeps_names_as_text_and_fits_a_phone(page, serve):
    name = MARKUP + "W" * 60
    served = serve(config(strip(name, dongle=name, supply=name), supply=[{"name": name, "amps": 1}]))
    served.send(1, [1, 2, 3], name=MARKUP)
    page.goto(served.url)
    for view in ("Strips", "Sources", "Outputs", "Setup"):
        page.get_by_role("link", name=view).click()
        expect(page.get_by_role("link", name=view)).to_have_attribute("aria-current", "page")
        expect(page.locator("#view")).to_contain_text(MARKUP)
        assert page.locator("main img").count() == 0
        assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_the_page_says_when_the_bridge_has_gone_and_shows_no_old_colours(page, serve):
    served = serve()
    served.send(1, [9, 9, 9])
    page.goto(served.url)
    wait_for_colours(page, "s", (9, 9, 9))
    served.stop()
    expect(page.get_by_text("The bridge does not answer")).to_be_visible()
    wait_for_colours(page, "s", (0, 0, 0))


def test_the_user_says_that_an_absent_dongles_strips_are_switched_off(page, serve, dongle, tmp_path):
    away = {"name": "porch", "device": str(tmp_path / "nothing")}
    strips = strip(pixels=100, supply="p"), strip("t", dongle="porch", pixels=100, supply="p")
    served = serve(config(*strips, dongle=[dongle.table, away], supply=[{"name": "p", "amps": 3.1}]))
    served.send(1, [255] * 300)
    page.goto(served.url)
    expect(card(page, "s")).to_contain_text("Power reserved")
    page.get_by_role("link", name="Outputs").click()
    expect(card(page, "p")).to_contain_text("2.70 A is reserved")
    press(page, "“porch” is switched off…")
    press(page, "They are off")
    dongle.wait_for([255] * 300)
    expect(card(page, "p")).not_to_contain_text("reserved")
