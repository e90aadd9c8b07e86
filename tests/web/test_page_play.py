"""The Play view in real Chromium, at a phone's size, down to the bytes at the dongle."""

import tomllib

from playwright.sync_api import expect

from interop.shows import fseq
from support.configs import strip
from support.page import card, press
from support.system import wait_until

MARKUP = "<img src=x onerror=alert(1)>"
DARK = [0, 0, 0]
SONG = fseq([[1, 2, 3]] * 300 + [[7, 8, 9]] * 300, step_ms=200)  # A minute of each.


def upload(page, name, data):
    with page.expect_file_chooser() as chooser:
        press(page, "Upload")
    chooser.value.set_files({"name": name, "mimeType": "application/octet-stream", "buffer": data})


def save(page):
    press(page, "Save and apply")
    expect(page.get_by_role("dialog")).to_have_count(0)


def fits_the_screen(page):
    return page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_a_dimmed_colour_is_saved_as_it_looks_and_the_save_can_be_undone(page, wired, dongle):
    served = wired(strip("a"), strip("b", port=2, universe=2))
    before = served.path.read_text()
    page.goto(f"{served.url}/#play")
    press(page, "Blue")
    dongle.wait_for([0, 0, 64], [0, 0, 64])
    press(page, "Stop all")
    page.get_by_label("Strips").select_option("b")
    page.get_by_label("Any colour").fill("#ff8020")
    page.get_by_label("Brightness", exact=True).fill("0.4")
    page.get_by_label("Master brightness").fill("0.5")
    dongle.wait_for(DARK, look := [51, 26, 6])
    expect(card(page, "colour ff8020")).to_contain_text("40 %")
    press(page, "Save as scene")
    page.get_by_role("dialog").get_by_label("Name").fill(MARKUP)
    page.get_by_label("Show it at the start").check()
    save(page)
    scene = {"name": MARKUP, "colour": "ff8020", "strips": ["b"], "brightness": 0.2}
    assert tomllib.loads(served.path.read_text())["scene"] == [scene]
    expect(page.get_by_label("Master brightness")).to_have_value("1")
    press(page, f"Stop {MARKUP}")
    expect(card(page, MARKUP)).to_have_count(1)
    expect(card(page, MARKUP)).to_contain_text("Shown on b.")
    dongle.wait_for(DARK, look)
    assert fits_the_screen(page)
    page.get_by_role("link", name="Strips").click()
    expect(card(page, "b")).to_contain_text(f'Held by "{MARKUP}", the idle scene.')
    expect(card(page, "a")).to_contain_text("Held by nobody")
    assert not page.locator("main img").count()
    page.get_by_role("link", name="Setup").click()
    press(page, "Undo")
    save(page)
    dongle.wait_for(DARK, DARK)
    assert tomllib.loads(served.path.read_text()) == tomllib.loads(before)


def test_a_sequence_is_uploaded_played_moved_looped_and_removed(page, wired, dongle):
    served, name = wired(strip()), f"{MARKUP} #1 100%?.fseq"
    page.goto(f"{served.url}/#play")
    upload(page, "torn.fseq", SONG[:-1])
    expect(page.get_by_text("the file is cut short")).to_be_visible()
    upload(page, name, SONG)
    press(page, f"Play {name}")
    dongle.wait_for([1, 2, 3])
    expect(card(page, name)).to_contain_text("of 2:00")
    page.get_by_label("Position").fill("70")
    dongle.wait_for([7, 8, 9])
    page.get_by_label("Loop").click()
    wait_until(
        lambda: [each["loop"] for each in served.get("/api/status", only="playing")["playing"]] == [True]
    )
    page.get_by_label("Position").fill("120")
    dongle.wait_for([1, 2, 3])
    assert fits_the_screen(page)
    assert not page.locator("main img").count()
    press(page, "Stop")
    dongle.wait_for(DARK)
    page.on("dialog", lambda question: question.accept())
    press(page, name, "Remove")
    expect(page.get_by_text("None yet. Upload")).to_be_visible()
    assert served.get("/api/sequences")["sequences"] == []


def test_a_slow_upload_shows_its_progress_and_can_be_cancelled(page, wired):
    served = wired(strip())
    page.goto(f"{served.url}/#play")
    slow = {"offline": False, "latency": 0, "downloadThroughput": -1, "uploadThroughput": 100_000}
    tools = page.context.new_cdp_session(page)
    tools.send("Network.enable")
    tools.send("Network.emulateNetworkConditions", slow)
    upload(page, "long.fseq", fseq([bytes(3000)] * 1000))
    wait_until(lambda: 0 < page.get_by_role("progressbar").evaluate("bar => bar.value") < 1, 20)
    press(page, "Cancel")
    expect(page.get_by_text("The upload was cancelled.")).to_be_visible()
    assert served.get("/api/sequences")["sequences"] == []


def test_a_console_picks_the_same_scene_after_another_is_removed(page, wired, dongle):
    served = wired(strip(), scene=[{"name": name, "colour": name} for name in ("red", "green", "blue")])
    page.goto(f"{served.url}/#play")
    press(page, "Play green")
    dongle.wait_for([0, 255, 0])
    press(page, "Stop green", "Idle scene and select channel")
    page.get_by_label("Idle scene", exact=True).select_option("red")
    page.get_by_label("Universe").fill("9")
    page.get_by_label("Channel", exact=True).fill("2")
    save(page)
    dongle.wait_for([255, 0, 0])
    page.on("dialog", lambda question: question.accept())
    press(page, "Edit scene red", "Remove")
    dongle.wait_for(DARK)
    served.send(9, [0, 3])
    dongle.wait_for([0, 0, 255])
    expect(card(page, "blue")).to_contain_text("Console")


def test_a_recording_plays_without_its_sender(page, wired, dongle):
    served = wired(strip(on_loss="blackout"))
    served.send(1, [4, 5, 6])
    dongle.wait_for([4, 5, 6])
    page.goto(f"{served.url}/#play")
    page.get_by_label("Name of the recording").fill("take")
    press(page, "Record")
    expect(page.get_by_text("Recording take.fseq: 0:0")).to_be_visible()
    wait_until(lambda: served.get("/api/record")["recording"]["length_s"] > 1)
    press(page, "Stop recording")
    served.send(1, [4, 5, 6], options=0x40)
    dongle.wait_for(DARK)
    press(page, "Play take.fseq")
    dongle.wait_for([4, 5, 6])


def test_a_strips_show_channel_is_set_in_its_form(page, wired, dongle):
    served = wired(strip())
    served.ask("PUT", "/api/sequences/song", fseq([[1, 2, 3, 4, 5, 6]]))
    served.ask("POST", "/api/play", {"name": "song", "loop": True})
    dongle.wait_for([1, 2, 3])
    page.goto(served.url)
    press(page, "s", "Edit")
    page.get_by_role("dialog").get_by_text("Layout").click()
    page.get_by_label("Show channel").fill("4")
    save(page)
    dongle.wait_for([4, 5, 6])
