"""The import and the props, in real Chromium at a phone's size."""

import tomllib

from playwright.sync_api import expect

from interop.shows import files, model, universes
from support.configs import config, strip
from support.page import card, press
from support.system import wait_until

OUTPUTS = [universes("Porch", {1: 510}), universes("Yard", {9: 510})]
MARKUP = "<img src=x>"


def preview(page, *models):
    press(page, "Import from xLights")
    for name, data in zip(("networks", "rgbeffects"), files(models, OUTPUTS), strict=True):
        chosen = {"name": f"xlights_{name}.xml", "mimeType": "text/xml", "buffer": data}
        page.get_by_label(chosen["name"]).set_input_files(chosen)
    press(page, "Preview")
    page.get_by_label("Controller").select_option("Porch")
    press(page, "Preview")


def apply(page):
    press(page, "Update the rig")
    expect(page.get_by_role("dialog")).to_have_count(0)


def test_a_changed_show_is_imported_again_and_nothing_is_lost(page, serve, dongle):
    own = {"chip": "sk9816", "gain": [15, 8, 4], "supply": "12v", "on_loss": "fade", "order": "BGR"}
    strips = (
        strip("strip-1", **own),
        strip("strip-2", port=2, chip="sk6812"),
        strip("desk", port=8, universe=7),
    )
    rig = config(*strips, dongle=[dongle.table], supply=[{"name": "12v", "amps": 5}])
    served = serve(f"# The porch, as wired in May.\n{rig}")
    first = tomllib.loads(served.path.read_text())
    page.goto(f"{served.url}/#setup")
    preview(page, model("Gutter", 2), model("Door", 1, 7, 2))
    apply(page)

    before = served.path.read_text()
    changed = model("Gutter", 3), model(MARKUP, 1, 10, 2), model("Door", 1, 13, 2)
    preview(page, *changed)
    expect(page.get_by_role("listitem", name="Gutter")).to_contain_text("Pixels: 2 → 3")
    expect(page.get_by_role("listitem", name="port 2")).to_contain_text(f'Gains prop "{MARKUP}"')
    assert page.get_by_role("dialog").evaluate("each => each.scrollWidth") == 360
    assert served.path.read_text() == before
    apply(page)

    last = tomllib.loads(text := served.path.read_text())
    gutter, _, desk = last.pop("strip")
    assert desk == first.pop("strip")[2]
    assert last == first  # The dongle with its device, the supply, the inputs and [web].
    assert gutter.items() >= (own | {"name": "Gutter", "pixels": 3}).items()
    assert text.startswith("# The porch, as wired in May.\n")
    served.send(1, range(1, 16))
    wait_until(lambda: list(dongle.frames[-1][1]) == [11, 10, 12, 14, 13, 15])  # Still an SK6812: GRB.

    preview(page, *changed)
    expect(page.get_by_text("The rig matches the show already.")).to_be_visible()
    page.get_by_label("Remove strips that are not in the show").check()
    expect(page.get_by_role("listitem", name="desk")).to_contain_text("It is not in the show")
    apply(page)
    assert "desk" not in served.path.read_text()


def wait_for_light(page, name, *pixels):
    canvas = card(page, name).locator("canvas")
    read = "canvas => [...canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height).data]"
    wanted = [level for pixel in pixels for level in (*pixel, 255)]
    wait_until(lambda: canvas.evaluate(read) == wanted, 20, lambda: canvas.evaluate(read))
    return canvas


def test_a_prop_that_scrolls_into_view_shows_a_look_that_came_before(page, wired):
    served = wired(strip(pixels=None, segment=[{"name": f"bush {n}", "pixels": 1} for n in range(20)]))
    page.goto(served.url)
    page.get_by_role("searchbox").fill("bush")
    wait_for_light(page, "bush 19", [0, 0, 0])
    served.send(1, [9] * 60)
    wait_for_light(page, "bush 0", [9, 9, 9])
    page.get_by_role("article", name="bush 19").scroll_into_view_if_needed()
    wait_for_light(page, "bush 19", [9, 9, 9])


def test_a_prop_is_found_by_its_name_with_its_own_light_trace_and_test(page, wired, dongle):
    segments = [{"name": "Arch", "pixels": 1}, {"name": "Bush", "pixels": 2}]
    served = wired(strip("porch", pixels=None, segment=segments))
    served.send(1, range(1, 10))
    page.goto(served.url)
    page.get_by_role("searchbox").fill("bus")
    canvas = wait_for_light(page, "Bush", [4, 5, 6], [7, 8, 9])
    expect(card(page, "Arch")).to_have_count(0)
    canvas.click(position={"x": canvas.bounding_box()["width"] - 3, "y": 3})
    expect(page.get_by_text("07 08 09 as RGB")).to_be_visible()
    press(page, "Test")
    press(page, "Solid")
    dongle.wait_for([0] * 3 + [64] * 6)


def test_a_matrix_is_traced_and_tested_by_its_name(page, wired, dongle):
    matrix = {"name": "sign", "width": 1, "height": 2, "strips": ["a", "b"], "universe": 1}
    served = wired(strip("a", universe=None), strip("b", port=2, universe=None), matrix=[matrix])
    served.send(1, range(1, 7))
    page.goto(served.url)
    press(page, "sign")
    page.get_by_label("Pixel", exact=True).fill("2")
    expect(page.get_by_text("04 05 06 as RGB")).to_be_visible()
    press(page, "Test")
    press(page, "Solid")
    dongle.wait_for([64] * 3, [64] * 3)
