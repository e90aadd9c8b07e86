"""The setup view in real Chromium, at a phone's size."""

import tomllib

from playwright.sync_api import expect

from support.configs import config, strip
from support.page import press


def field(page, label):
    return page.get_by_role("dialog").last.get_by_label(label, exact=True)


def fill(page, **texts):
    for label, text in texts.items():
        field(page, label.replace("_", " ")).fill(text)


def unfold(page, title):
    page.locator("summary", has_text=title).first.click()


def saved(page, served):
    expect(page.get_by_role("dialog")).to_have_count(0)
    return tomllib.loads(served.path.read_text())


def starts(tables):
    return [(each["universe"], each.get("channel", 1)) for each in tables["strip"]]


def open_setup(page, served):
    page.goto(f"{served.url}/#setup")
    return served


def fits_the_phone(page):
    return page.locator("html, dialog").evaluate_all("all => all.every(each => each.scrollWidth <= 360)")


def test_64_strips_are_added_then_edited_and_removed_together(page, serve):
    dongles = [{"name": name, "device": "virtual"} for name in "defghijk"]
    served = open_setup(page, serve(config(strip(pixels=85), dongle=dongles)))
    press(page, "Add many")
    fill(page, How_many="64")
    press(page, "Add and apply")
    expect(page.get_by_text("The dongles have 63 free ports")).to_be_visible()
    fill(page, How_many="63", Name_of_new_strip_63="tree", Pixels_of_new_strip_63="1,000")
    assert fits_the_phone(page)
    press(page, "Add and apply")
    tables = saved(page, served)
    assert starts(tables) == [(universe, channel) for universe in range(1, 33) for channel in (1, 256)]
    assert [(each["dongle"], each["port"]) for each in tables["strip"]] == [
        (name, port) for name in "defghijk" for port in range(1, 9)
    ]
    assert (tables["strip"][-1]["name"], tables["strip"][-1]["pixels"]) == ("tree", 1000)

    expect(page.get_by_text("64 strips, 6,355 pixels")).to_be_visible()
    assert fits_the_phone(page)
    assert page.locator(".ports").bounding_box()["height"] < 740
    page.get_by_label("All strips", exact=True).check()
    press(page, "Edit together")
    unfold(page, "Colour")
    fill(page, Brightness="30 %")
    press(page, "Preview")
    expect(page.locator(".differences li")).to_have_count(1)
    expect(page.locator(".differences li")).to_contain_text("Changed 64 strips")
    old_table = page.locator(".ports").element_handle()
    press(page, "Save and apply")
    assert saved(page, served)["strip"] == [each | {"brightness": 0.3} for each in tables["strip"]]

    old_table.wait_for_element_state("hidden")  # A save draws a new one, with nothing ticked.
    page.get_by_role("searchbox").fill("strip-6")
    page.get_by_label("All strips", exact=True).check()
    press(page, "Remove", "Save and apply")
    gone = {each["name"] for each in tables["strip"]} - {
        each["name"] for each in saved(page, served)["strip"]
    }
    assert gone == {"strip-6", "strip-60", "strip-61", "strip-62", "strip-63"}


def test_editing_together_keeps_mixed_values_and_lays_addresses_anew(page, serve):
    second = strip("t", port=2, universe=9, gamma=2, dimmer={"universe": 50}, chip="sk6812")
    served = open_setup(page, serve(config(strip(pixels=10), second)))
    page.get_by_label("All strips on d").check()
    press(page, "Edit together")
    fill(page, Pixels_of_s="171", Name_of_t="u")
    page.get_by_label("Addresses").select_option("universe")
    field(page, "Universe").last.fill("5")
    press(page, "Preview", "Save and apply")
    assert saved(page, served)["strip"] == [
        strip(pixels=171, universe=5, channel=1),
        second | {"name": "u", "universe": 7, "channel": 1},
    ]


def test_a_new_strip_is_offered_the_next_address_and_an_overlap_is_shown_first(page, serve):
    served = open_setup(page, serve(config(strip(pixels=10))))
    before = served.path.read_text()
    press(page, "Add strip")
    channel = field(page, "Channel").first
    expect(channel).to_have_value("31")
    fill(page, Name="t", Pixels="5")
    channel.fill("28")
    press(page, "Save and apply")
    expect(page.get_by_text('and strip "t" overlap from universe 1, channel 28')).to_be_visible()
    assert served.path.read_text() == before
    press(page, "Save and apply")
    assert saved(page, served)["strip"][1] == strip("t", port=2, pixels=5, channel=28)
    expect(page.get_by_role("row").filter(has_text="Overlap")).to_have_count(2)


def test_a_longer_strip_can_move_those_that_follow_on_from_it(page, serve):
    strips = (
        strip(),
        strip("t", port=2, channel=4),
        strip("u", port=3, channel=7),
        strip("far", port=4, universe=9),
    )
    served = open_setup(page, serve(config(*strips)))
    press(page, "Edit strip s")
    fill(page, Pixels="10")
    press(page, "Save and apply", "Move the next strips along")
    expect(page.get_by_text("Channel: 7 → 34")).to_be_visible()
    press(page, "Save and apply")
    assert starts(saved(page, served)) == [(1, 1), (1, 31), (1, 34), (9, 1)]


def test_a_mode_is_chosen_in_the_form_and_shown_with_its_channels(page, serve):
    served = open_setup(page, serve(config(strip(pixels=10), strip("t", port=2, channel=31))))
    press(page, "Edit strip s")
    field(page, "Mode").select_option(label="dimmer and one colour")
    press(page, "Save and apply")
    assert saved(page, served)["strip"][0]["mode"] == "dimmer-colour"
    page.goto(f"{served.url}/#strips")
    expect(page.get_by_text("channels 1-4 (dimmer-colour)").first).to_be_attached()


def test_dozens_of_segments_are_a_table_and_an_error_opens_its_field(page, serve):
    segments = [{"name": f"cane {number}", "pixels": 5, "reverse": True} for number in range(26)]
    served = open_setup(page, serve(config(strip(pixels=None, segment=segments))))
    press(page, "Edit strip s")
    unfold(page, "Segments")
    assert page.locator(".rows").locator("input, select").count() == 2 * 26
    fill(page, Pixels_of_segment_2="7")
    press(page, "More of segment 20")
    last = page.locator(".rows .more:visible")
    last.get_by_text("Colour", exact=True).click()
    last.get_by_label("Gamma").fill("99")
    press(page, "More of segment 20")
    unfold(page, "Segments")
    press(page, "Save and apply")
    expect(last.get_by_text("99 is too large")).to_be_visible()
    assert fits_the_phone(page)
    last.get_by_label("Gamma").fill("2,2")
    press(page, "Save and apply")
    segments[1]["pixels"], segments[19]["gamma"] = 7, 2.2
    assert saved(page, served)["strip"][0]["segment"] == segments


def test_an_error_opens_the_section_of_the_key_that_cures_it(page, serve):
    chip = {"name": "own", "order": "RGB", "t0h_ns": 300, "t1h_ns": 900, "period_ns": 1200, "reset_us": 200}
    open_setup(page, serve(config(strip(chip="own"), chip=[chip], supply=[{"name": "p", "amps": 1}])))
    press(page, "Edit strip s")
    field(page, "Supply").select_option("p")
    press(page, "Save and apply")
    expect(page.get_by_text("Add “Colour current (mA)”")).to_be_visible()
    expect(field(page, "Colour current (mA)")).to_be_visible()


def test_problems_elsewhere_are_said_once_and_the_unlisted_are_counted(page, serve):
    strips = (strip(f"s{n}", dongle=f"d{n // 8}", port=n % 8 + 1, supply="p") for n in range(64))
    open_setup(page, serve(config(*strips, supply=[{"name": "p", "amps": 9}])))
    page.on("dialog", lambda question: question.accept())
    press(page, "Edit supply p", "Remove")
    refusal = page.get_by_role("dialog").get_by_role("alert")
    expect(refusal).to_contain_text("And 14 more problems.")
    assert refusal.inner_text().count('there is no supply "p"') == 1


def test_fields_take_what_people_type(page, serve):
    fractions, gammas = ({"type": "array", "items": {"type": "number"}},) * 2
    sizes, number, whole = (
        {"type": "array", "items": {"type": "integer"}},
        {"type": "number"},
        {"type": "integer"},
    )
    cases = [
        *(("brightness", text, fractions, 0.3) for text in ("30 %", "30%", "0,3", "0.3", ",3", "30")),
        *(
            ("brightness", text, fractions, [1, 0.8, 0.5])
            for text in ("100 %, 80 %, 50 %", "1,0.8,0.5", "1 0,8 0,5", "1; 0,8; 0,5", "[1, 0,8, 0,5]")
        ),
        ("brightness", "1,0,0", fractions, [1, 0, 0]),
        ("brightness", "12,5 %", fractions, 0.125),
        ("brightness", "0,125", fractions, 0.125),
        *(("brightness", text, fractions, "refused") for text in ("120 %", "1.5", "-1", "half")),
        ("gamma", "2,2", gammas, 2.2),
        ("gamma", "30 %", gammas, "refused"),
        ("channels_per_universe", "510,512", sizes, [510, 512]),
        ("amps", "2,5 A", number, 2.5),
        *(("amps", text, number, "refused") for text in ("500 mA", "1,500", "5 V")),
        ("idle_ma", "1 mA", number, 1),
        ("baud", "2 000 000", whole, 2_000_000),
        ("pixels", "1,5", whole, "refused"),
        ("protocols", "sACN, Art-Net", {"type": "array", "items": {"type": "string"}}, ["sacn", "artnet"]),
    ]
    page.goto(serve().url)
    script = """async cases => {
        const { parse } = await import("./static/typed_values.js");
        return cases.map(each => { try { return parse(...each); } catch { return "refused"; } });
    }"""
    read = page.evaluate(script, [list(case[:3]) for case in cases])
    assert [(*case[:3], value) for case, value in zip(cases, read, strict=True)] == cases


def test_order_and_firmware_are_lists_that_follow_the_chip_and_the_protocol(page, serve):
    served = open_setup(page, serve())
    press(page, "Edit strip s")
    unfold(page, "Colour")
    field(page, "Chip").select_option("sk6812-rgbw")
    field(page, "Order").select_option("WRGB")
    press(page, "Save and apply")
    assert saved(page, served)["strip"][0]["order"] == "WRGB"
    press(page, "Add dongle")
    fill(page, Name="e", Device="serial:NOT-PLUGGED-IN")
    field(page, "Protocol").select_option(label="HyperSerial (awa)")
    field(page, "Firmware").select_option(label="HyperSerialESP32")
    press(page, "Save and apply")
    assert saved(page, served)["dongle"][1] == {
        "name": "e",
        "device": "serial:NOT-PLUGGED-IN",
        "protocol": "awa",
        "firmware": "esp32",
    }


def test_an_input_an_own_chip_and_a_matrix_are_edited_and_reach_the_dongle(page, wired, dongle):
    served = open_setup(page, wired(strip("left side", pixels=2), strip("t", port=2, pixels=2, universe=2)))
    served.send(1, range(1, 13))
    page.on("dialog", lambda question: question.accept())
    press(page, "Edit Art-Net input")
    fill(page, Universe_offset="-1")
    press(page, "Save and apply")
    assert saved(page, served)["artnet"]["universe_offset"] == -1

    press(page, "Add chip")
    field(page, "Order").select_option("BGR")
    times = {"T0H (ns)": "300", "T1H (ns)": "900 ns", "Period (ns)": "1200", "Reset (µs)": "200 us"}
    fill(page, Name="own", **times)
    press(page, "Save and apply")
    saved(page, served)
    press(page, "Edit strip left side")
    field(page, "Chip").select_option("own")
    press(page, "Save and apply")
    dongle.wait_for([3, 2, 1, 6, 5, 4], [0] * 6)

    saved(page, served)
    press(page, "Add matrix")
    fill(page, Name="sign", Width="2", Height="2")
    for name in ("left side", "t"):
        field(page, "Strips").select_option(name)
    field(page, "First LED").select_option("bottom-left")
    press(page, "Save and apply")
    expect(page.get_by_text("Universe: 2 → not set")).to_be_visible()
    press(page, "Save and apply")
    dongle.wait_for([9, 8, 7, 12, 11, 10], [1, 2, 3, 4, 5, 6])
    saved(page, served)
    press(page, "Edit matrix sign", "Remove")
    assert starts(saved(page, served)) == [(1, 1), (1, 7)]


def test_a_save_is_undone_downloaded_and_restored(page, serve):
    served = serve(password="hunter2hunter2")
    page.goto(served.url)
    page.get_by_label("Password").fill("hunter2hunter2")
    page.keyboard.press("Enter")
    page.get_by_role("link", name="Setup").click()
    first = tomllib.loads(served.path.read_text())
    press(page, "Edit strip s")
    fill(page, Pixels="77")
    press(page, "Save and apply")
    second = saved(page, served)
    press(page, "Undo")
    expect(page.get_by_text("Pixels: 77 →")).to_be_visible()
    press(page, "Save and apply")
    assert saved(page, served) == first

    press(page, "Versions")
    with page.expect_download() as waiting:
        press(page, "Download version 2")
    download = waiting.value
    assert (download.suggested_filename, "hunter2" in download.path().read_text()) == ("show-2.toml", False)
    field(page, "Restore a downloaded file").set_input_files(download.path())
    press(page, "Save and apply")
    assert saved(page, served) == second

    served.path.write_text("[[broken by hand")
    page.reload()
    press(page, "Versions", "Restore version 1", "Save and apply")
    assert saved(page, served) == first
