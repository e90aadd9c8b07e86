"""What `pixelwire check` and the loader say about other people's dongles."""

import re
import subprocess
import sys

import pytest

from pixelwire.config import review
from pixelwire.config.load import parse
from pixelwire.errors import BadInput
from pixelwire.patch.firmwares import FIRMWARES
from pixelwire.render.test_pattern import TestPattern
from pixelwire.show import Show
from support.configs import strip
from support.drivers import dongle_config, make_driver
from support.system import PIXELWIRE, ROOT

PROTOCOLS = ["adalight", "tpm2", "awa", "pixelblaze"]
EIGHT = [strip(f"s{port}", port=port, pixels=240) for port in range(1, 9)]


def warnings(protocol, *strips, **keys):
    return "\n".join(review.warnings(parse(dongle_config(protocol, *strips, **keys))))


def test_check_prints_rates_and_warnings_and_imports_nothing_heavy(tmp_path):
    (path := tmp_path / "show.toml").write_text(dongle_config("adalight", strip(chip="sk9816", pixels=299)))
    command = [sys.executable, "-X", "importtime", *PIXELWIRE[1:], "check", path]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    # 906 bytes at 115200 baud, 900 at 10 µs, a reset of 300 µs and 3 ms of margin.
    assert re.search(r"^d +Adalight .* fastled \(assumed\), 115200 baud +11\.0 fps$", result.stdout, re.M)
    assert re.search(r"^s +d .* 11\.0 fps \(wire: 111\.3 fps\) ", result.stdout, re.M)
    assert re.search(r'^warning: strip "s": .* cannot carry the gain word', result.stdout, re.M)
    imported = {line.split()[-1] for line in result.stderr.splitlines()}
    assert "pixelwire.outputs.drivers.awa" in imported
    assert not imported & {"numpy", "asyncio", "serial"}


@pytest.mark.parametrize(
    ("protocol", "keys", "strips", "ceiling_ms"),
    [
        # The link at 10 bits a byte, then 30 µs a pixel and the reset.
        ("adalight", {}, [strip(pixels=80)], 21.35 + 2.7),
        ("adalight", {}, [strip(pixels=300)], 78.64 + 9.3),
        ("adalight", {"baud": 1_000_000}, [strip(pixels=300)], 9.06 + 9.3),
        ("adalight", {"firmware_pixels": 300}, [strip(pixels=80)], 21.35 + 9.3),
        ("adalight", {"baud": 1_000_000}, [strip(pixels=1)], 0.09 + 2.7),  # The stock sketch has 80.
        ("tpm2", {}, [strip(pixels=300)], 78.55 + 9.3),
        ("tpm2", {"firmware": "arduino"}, [strip(pixels=300)], 9.05 + 13.8),  # It always writes 450.
        # HyperSerial receives while it shows, so the slower of the two counts.
        ("awa", {"firmware": "esp32"}, [strip(pixels=300)], 9.3),
        ("awa", {"firmware": "esp32", "baud": 500_000}, [strip(pixels=300)], 18.18),
        ("awa", {"firmware": "pico", "baud": 9600}, [strip(pixels=300)], 9.3),
        ("awa", {}, [strip(chip="sk6812-rgbw", pixels=300)], 12.07),
        ("awa", {"firmware": "esp32-rgbw"}, [strip(pixels=300)], 12.08),
        # 5 µs a byte, with 14 more for a port and 10 for the draw, then half the draw.
        ("pixelblaze", {}, EIGHT, 29.41 + 3.6),
        ("pixelblaze", {"firmware": "v1"}, [strip(pixels=10)], 7.5),
        ("pixelblaze", {}, [strip(pixels=10)], 7.5),
        ("pixelblaze", {"firmware": "v3"}, [strip(pixels=10)], 0.6),
    ],
)
def test_the_frame_time_is_the_firmwares_ceiling_and_a_small_margin(protocol, keys, strips, ceiling_ms):
    assert 1.9 < make_driver(protocol, *strips, **keys).frame_s() * 1000 - ceiling_ms < 3.1


@pytest.mark.parametrize(
    ("protocol", "firmware", "misfit", "is_exact"),
    [
        ("pixelblaze", "v1", "T1H is 771 ns, under 800", False),
        ("pixelblaze", "v2", None, True),
        ("pixelblaze", "v3", "T1H is 700 ns, under 800", True),
        ("awa", "esp32", None, False),
        ("awa", "pico", None, False),
        ("awa", "pico-v3", "T1H is 728 ns, under 800", False),
        ("awa", "pico-rgbw", "T1H is 728 ns, under 800", True),
        ("adalight", "fastled", None, False),
        ("adalight", "wled", None, False),
        ("tpm2", "wled-i2s", "T0H is 417 ns, over 400", False),
    ],
)
def test_sk9816_is_judged_by_the_named_firmware(protocol, firmware, misfit, is_exact):
    said = warnings(protocol, strip(chip="sk9816", pixels=100), firmware=firmware)
    assert re.findall(r"cannot meet the timing of sk9816: (.*?)\.", said) == [misfit] * bool(misfit)
    assert ("cannot carry the gain word" not in said) == is_exact
    assert ("may corrupt the gain word" in said) == ("wled" in firmware)


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_an_ordinary_strip_draws_no_warning(protocol):
    assert warnings(protocol, strip(chip="sk6812", pixels=150)) == ""


@pytest.mark.parametrize(
    ("protocol", "keys", "strip_keys", "wanted"),
    [
        ("pixelblaze", {}, {"chip": "sk9816"}, 'as can firmware "v2". This assumes firmware = "v3"'),
        ("adalight", {}, {"chip": "sk6803hv"}, "T0H is 250 ns, under 300"),
        ("awa", {}, {"chip": "tm1814"}, "wrong polarity"),
        ("adalight", {"firmware": "fastled-ws2813"}, {"chip": "gs8208"}, "T1H is 640 ns, under 786"),
        ("adalight", {}, {"chip": "ws2811"}, "firmware_order"),
        ("adalight", {}, {"chip": "sk6812-rgbw", "pixels": 30}, "firmware_pixels = 40"),
        ("adalight", {}, {"chip": "sk6812", "pixels": 2000}, "a frame takes 0.6 s at 115200 baud"),
        ("tpm2", {"firmware": "arduino"}, {"chip": "ws2816"}, "halves every byte"),
        ("awa", {}, {"chip": "sk6812-rgbw"}, "HyperSerialPico v11 or later"),
        ("awa", {"firmware": "esp32-rgbw"}, {}, "to the white LED"),
        ("pixelblaze", {}, {"pixels": 241}, "more than an old board takes"),
        ("pixelblaze", {}, {"chip": "sk9816"}, "zeros after the gain word"),
        ("pixelblaze", {"baud": 115_200}, {}, "2000000 baud only"),
    ],
)
def test_what_may_not_work_is_warned_of(protocol, keys, strip_keys, wanted):
    assert wanted in warnings(protocol, strip(**strip_keys), **keys)


def test_the_pace_gives_a_chip_its_long_reset_so_that_is_no_misfit():
    assert warnings("adalight", strip(chip="ws2812b")) == ""


def test_a_gain_word_is_not_exact_beside_a_port_that_leaves_no_room_for_dummy_pixels():
    strips = strip("a", chip="sk9816", pixels=10), strip("b", pixels=802, port=2)
    assert warnings("pixelblaze", *strips, firmware="v2") == ""  # 802 × 3 + 2 is the limit of 2408.
    strips = strip("a", chip="sk9816-16bit", pixels=10), strip("b", pixels=240, port=2)
    assert "cannot carry the gain word" in warnings("pixelblaze", *strips, firmware="v1")


@pytest.mark.parametrize(
    ("protocol", "keys", "chip", "most"),
    [
        ("pixelblaze", {"firmware": "v1"}, "sk6812", 240),
        ("pixelblaze", {"firmware": "v2"}, "sk6812-rgbw", 602),
        ("pixelblaze", {}, "sk6812", 1602),
        ("awa", {}, "sk6812", 4096),
        ("awa", {}, "sk6812-rgbw", 4096),
        ("tpm2", {"firmware": "arduino"}, "sk6812", 450),
        ("adalight", {"firmware_pixels": 80}, "sk9816", 79),
    ],
)
def test_a_strip_that_the_firmware_would_ignore_or_cut_is_refused(protocol, keys, chip, most):
    parse(dongle_config(protocol, strip(chip=chip, pixels=most), **keys))
    with pytest.raises(BadInput, match="pixels: too long"):
        parse(dongle_config(protocol, strip(chip=chip, pixels=most + 1), **keys))


@pytest.mark.parametrize(
    ("protocol", "keys", "strip_keys", "wanted"),
    [
        *((each, {"device": "virtual"}, {}, "protocol: the virtual dongle speaks") for each in PROTOCOLS),
        ("adalight", {}, {"port": 2}, "has no port 2"),
        ("pixelblaze", {}, {"port": 65}, "has no port 65"),
        ("pixelwire", {"firmware": "v2"}, {}, "firmware: does not apply to pixelwire"),
        ("pixelblaze", {"firmware_order": "GRB"}, {}, "firmware_order: does not apply"),
        ("pixelblaze", {"dtr_rts": True}, {}, "dtr_rts: does not apply"),
        ("awa", {"firmware_pixels": 80}, {}, "firmware_pixels: does not apply"),
        ("awa", {"firmware": "wled"}, {}, 'no firmware "wled" for awa. Choose from: pico'),
        ("adalight", {"firmware": "FastLDE"}, {}, 'Did you mean "fastled"?'),
        ("pixelblaze", {"firmware": 2}, {}, "Write text in quotes"),
        ("adalight", {"firmware_order": "GRBW"}, {}, "must be R, G and B"),
        ("awa", {"firmware": "pico", "dtr_rts": False}, {}, "reads nothing while DTR is off"),
        ("awa", {"firmware": "esp32-rgbw"}, {"chip": "sk9816"}, "makes the white itself"),
        ("adalite", {"firmware": "wled"}, {}, 'Did you mean "adalight"?'),
    ],
)
def test_a_bad_setting_gets_one_error_that_names_it(protocol, keys, strip_keys, wanted):
    with pytest.raises(BadInput, match=re.escape(wanted)) as raised:
        parse(dongle_config(protocol, strip(**strip_keys), **keys))
    assert len(raised.value.problems) == 1


def test_a_test_pattern_may_outgrow_its_strip_except_on_a_pico():
    def try_on(firmware):
        show = Show(parse(dongle_config("awa", strip(pixels=10), firmware=firmware)), 0)
        show.start_test("s", TestPattern(pattern="order", started=0, until=1, pixels=11))

    try_on("esp32")
    with pytest.raises(BadInput, match="cannot be longer than the strip"):
        try_on("pico")


def test_the_manual_has_every_firmware_with_its_timing():
    manual = (ROOT / "docs/choosing-a-dongle.md").read_text(encoding="utf-8")
    for name, firmware in (row for table in FIRMWARES.values() for row in table.items()):
        timing = " / ".join(map(str, firmware.timing[:3])) if firmware.timing_is_known else "unknown"
        assert re.search(rf'^\|.* `"{name}"` .*\| {timing} \|', manual, re.M), name
