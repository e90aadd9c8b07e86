"""Causes, cures, virtual dongles and downloads in real Chromium, at a phone's size."""

import socket
import tomllib

import pytest
from playwright.sync_api import expect

from support.configs import config, strip
from support.page import press
from support.system import free_port, wait_until

SCREEN_PX = 740


def causes(page):
    return page.get_by_role("region", name="Causes").locator(".notice")


def test_one_wrong_number_on_64_strips_is_one_cause_and_one_button_mends_it(page, serve, make_dongle):
    dongles = [make_dongle(f"d{n}") for n in range(8)]
    strips = [strip(f"s{n}", dongle=f"d{n // 8}", port=n % 8 + 1, universe=n + 1) for n in range(64)]
    served = serve(config(*strips, dongle=[each.table for each in dongles]))
    for n in range(64):
        served.send(n + 2, [n + 1] * 3)
    page.goto(served.url)
    expect(causes(page)).to_contain_text(["64 strips"])
    expect(page.locator("#health")).to_have_text("1 to check")
    expect(page.get_by_role("article")).to_have_count(64)
    assert page.evaluate("document.documentElement.scrollHeight") < 6 * SCREEN_PX
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    before = served.path.read_text()
    press(page, "Move the strips up by 1 universe…")
    expect(page.get_by_role("dialog")).to_contain_text("64 → 65")
    assert served.path.read_text() == before
    press(page, "Save and apply")
    expect(page.locator("#health")).to_have_text("No faults")
    dongles[7].wait_for(*([n] * 3 for n in range(57, 65)))
    expect(page.get_by_text("and 58 more · Held by a live sender.")).to_be_visible()
    page.get_by_role("link", name="Sources").click()
    expect(page.get_by_role("article")).to_contain_text(["Universes 2-65"])
    page.get_by_label("Find a universe").fill("65")
    press(page, "Channels of universe 65")
    expect(page.locator(".slots li").first).to_have_text("64")


def test_a_virtual_strip_never_looks_lit_until_it_is_given_a_device(page, serve, dongle):
    served = serve(config(strip(chip="ws2812b", supply="p"), supply=[{"name": "p", "amps": 1}]))
    served.send(1, [9, 9, 9])
    page.goto(f"{served.url}/#outputs")
    expect(page.locator("#health")).to_have_text("1 virtual")
    expect(page.get_by_role("article", name="d", exact=True).locator(".badge")).to_have_text("Virtual")
    expect(page.get_by_role("article", name="p", exact=True)).to_contain_text("is assumed: 20 mA a colour")
    page.get_by_role("link", name="Strips").click()
    card = page.get_by_role("article", name="s", exact=True)
    expect(card.locator(".badge")).to_have_text("Virtual dongle")
    expect(card.locator("pixel-grid")).to_have_css("opacity", "0.6")
    press(page, 'Choose a device for "d"…')
    page.get_by_label("Device").fill(dongle.table["device"])
    press(page, "Save and apply")
    dongle.wait_for([9, 9, 9])
    expect(card.locator(".badge")).to_have_text("Live")
    expect(card.locator("pixel-grid")).to_have_css("opacity", "1")
    expect(causes(page)).to_have_count(0)


def test_a_taken_port_is_told_once_and_its_button_opens_the_input(page, wired):
    served = wired(strip(), strip("t", port=2))
    page.goto(served.url)
    with socket.socket(type=socket.SOCK_DGRAM) as rival:
        rival.bind(("127.0.0.1", 0))
        served.edit({"table": "sacn", "set": {"port": rival.getsockname()[1]}})
        expect(causes(page)).to_contain_text(["already in use"])
        expect(page.get_by_text("already in use")).to_have_count(1)
        press(page, "Change where sACN listens…")
        page.get_by_role("dialog").get_by_label("Port").fill(str(free_port()))
        press(page, "Save and apply")
        expect(causes(page)).to_contain_text(["Nothing arrives"])


@pytest.mark.parametrize(
    ("before", "answers", "after", "wire"),
    [
        (
            {"chip": "ws2812b", "order": "RGB", "brightness": [1, 1, 1]},
            ["SK6812 RGBW, the usual one at 5 V", "Red, green and blue: make the white from those"],
            {"chip": "sk6812-rgbw", "white": "subtract", "brightness": [1, 1, 1, 1]},
            [10, 0, 20, 10],
        ),
        ({"chip": "sk6812-rgbw", "white": "add"}, ["WS2812B"], {"chip": "ws2812b"}, [20, 10, 30]),
    ],
)
def test_the_guided_check_goes_on_when_the_white_led_is_not_as_set(
    page, wired, dongle, before, answers, after, wire
):
    served = wired(strip(pixels=10, **before))
    page.goto(served.url)
    press(page, "s", "Guided check", "Several colours", *answers, "Save and go on")
    for place, colour in enumerate(["Green", "Red", "Blue"][: len(wire) - 1]):
        expect(page.get_by_text(f"Colour {place + 1} of {len(wire) - 1}")).to_be_visible()
        lit = bytes(0x60 * (each == place) for each in range(len(wire))) * 10
        wait_until(lambda lit=lit: dongle.frames[-1][0].startswith(lit))
        press(page, colour)
    page.get_by_label("Blue at the very end").fill("2")
    press(page, "That is the count", "Save and apply")
    expect(page.get_by_role("dialog")).to_have_count(0)
    assert tomllib.loads(served.path.read_text())["strip"] == [strip(pixels=12, **after)]
    served.send(1, [10, 20, 30])
    dongle.wait_for(bytes(wire).ljust(12 * len(wire), b"\0"))


def test_a_download_arrives_or_says_why_not(page, serve):
    served = serve(config(strip("roof", universe=None, ddp_offset=0)))
    page.goto(f"{served.url}/#setup")
    with page.expect_download() as download:
        press(page, "Report")
    assert download.value.suggested_filename == "pixelwire-report.txt"
    assert 'name = "roof"' in download.value.path().read_text()
    press(page, "GDTF fixture")
    expect(page.get_by_text("No strip has a universe")).to_be_visible()
