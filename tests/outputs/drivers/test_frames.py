"""The bytes that Adalight, TPM2, AWA and Output Expander dongles are sent, and what they make of them."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pixelwire.config.load import parse
from pixelwire.outputs.drivers.awa import Awa
from support.configs import strip
from support.drivers import dongle_config, make_driver
from support.receivers import Expanders, FastLed, HyperSerial, PlainTpm2, Wled, in_order

hexed = bytes.fromhex
# Two pixels, FF0000 and 0080FF, as each kind of strip must receive them.
RGB, GRB, GRBW = hexed("ff0000 0080ff"), hexed("00ff00 8000ff"), hexed("00ff0000 8000ff00")
DRAW = "5550584c ff 02 9b3881df"
WORD = hexed("f840")
# Frames that each firmware's own parser accepts.
EXAMPLES = [
    ("adalight", "sk6812", GRB, "416461 0001 54 ff0000 0080ff"),
    ("tpm2", "sk6812", GRB, "c9da 0006 ff0000 0080ff 36"),
    ("awa", "sk6812", GRB, "417761 0001 54 ff0000 0080ff 800185"),
    ("awa", "sk6812-rgbw", GRBW, "415761 0001 54 ff000000 0080ff00 808190"),
    ("awa", "sk6812", hexed("003e00"), "417761 0000 55 3e0000 3ebaaa"),
    ("pixelblaze", "sk6812", GRB, "5550584c 00 01 03 e1 0200 ff0000 0080ff f26dd354" + DRAW),
    ("pixelblaze", "sk6813hv-a2", RGB, "5550584c 00 01 03 e4 0200 ff0000 0080ff bd28441e" + DRAW),
    ("pixelblaze", "sk6812-rgbw", GRBW, "5550584c 00 01 04 e1 0200 ff000000 0080ff00 5d551801" + DRAW),
]


def ramp(count):
    return bytes(7 * index % 256 for index in range(count))


@pytest.mark.parametrize(("protocol", "chip", "wire", "frame"), EXAMPLES)
def test_default_keys_give_the_published_frames(protocol, chip, wire, frame):
    driver = make_driver(protocol, strip(chip=chip, pixels=len(wire) // 3))
    assert driver.frame([memoryview(wire)]).data == hexed(frame)


@pytest.mark.parametrize(("protocol", "chip", "wire", "frame"), EXAMPLES)
def test_the_modelled_firmware_reads_the_published_frames(protocol, chip, wire, frame):
    models = {"adalight": FastLed(2), "tpm2": Wled(), "awa": HyperSerial(rgbw=True)}
    shown = models.get(protocol, Expanders()).feed(hexed(frame) * 2).shown
    assert shown[1] == ({0: wire} if protocol == "pixelblaze" else wire)


def test_the_models_read_the_published_frames_that_we_never_send():
    assert HyperSerial().feed(hexed("417741 0001 54 ff0000 0080ff ffa0a0a0 62c679")).shown == [GRB]
    assert Expanders().feed(hexed("5550584c 00 02 e9c5a54c")).shown == [{}]


def test_adalight_counts_from_zero_high_byte_first():
    assert make_driver("adalight", strip(pixels=300)).frame([bytes(900)]).data[:6] == hexed("416461 012b 7f")


def test_the_index_in_awas_third_sum_wraps_at_256():
    frame = make_driver("awa", strip(pixels=100)).frame([in_order(ramp(300), "GRB")]).data
    assert frame == hexed("417761 0063 36") + ramp(300) + hexed("f02ee1")


def test_a_raw_stream_with_a_trailer_gives_the_published_frame():
    chip = "name='own'\norder='RGB'\nt0h_ns=300\nt1h_ns=900\nperiod_ns=1250\nreset_us=300\ntrailer='abcd'"
    patch = parse(f"{dongle_config('awa', strip(chip='own', pixels=2))}\n[[chip]]\n{chip}")
    frame = Awa(patch.dongles[0], patch.strips).frame([hexed("112233 445566 abcd")])
    assert frame.data == hexed("417761 0002 57 221133 554466 cdab00 dfd1dd")


@pytest.mark.parametrize(
    ("order", "byte"),
    [("RGB", 0xE4), ("RBG", 0xD8), ("GRB", 0xE1), ("GBR", 0xD2), ("BRG", 0xC9), ("BGR", 0xC6)],
)
def test_an_expander_is_told_the_order_and_given_rgb(order, byte):
    frame = make_driver("pixelblaze", strip(pixels=2, order=order)).frame([in_order(RGB, order)]).data
    assert (frame[7], frame[10:16]) == (byte, RGB)


@pytest.mark.parametrize("order", ["RGB", "RBG", "GRB", "GBR", "BRG", "BGR"])
def test_whatever_order_the_firmware_applies_is_undone(order):
    frame = make_driver("adalight", strip(pixels=2), firmware_order=order.lower()).frame([ramp(6)])
    assert FastLed(2, order).feed(frame.data).shown == [ramp(6)]


def test_tpm2_arduino_is_sent_the_strips_own_order():
    frame = make_driver("tpm2", strip(chip="sk6812", pixels=2), firmware="arduino").frame([GRB])
    assert PlainTpm2().feed(frame.data).shown == [GRB]


def test_wled_would_run_the_last_of_100_plain_tpm2_pixels_as_a_command():
    frame = make_driver("tpm2", strip(pixels=100), firmware="other").frame([bytes(297) + hexed("00b500")])
    assert frame.data == hexed("c9da 012c") + bytes(297) + hexed("b50000 36")
    assert Wled().feed(frame.data).commands == [0xB5]


@pytest.mark.parametrize("pixels", [1, 85, 86, 100, 170, 171, 255, 256, 341, 342, 511, 512, 598, 767, 4096])
def test_wled_gets_every_tpm2_pixel_and_padding_only_where_it_would_not(pixels):
    wire = b"\xb5" * 3 * pixels
    frame = make_driver("tpm2", strip(pixels=pixels)).frame([wire]).data
    wled = Wled().feed(frame * 2)
    assert (wled.shown[1], wled.commands) == (wire, [])
    is_hit = pixels in (*range(86, 256), *range(342, 512), *range(598, 768))
    assert PlainTpm2().feed(frame).shown == [wire + bytes(2 * is_hit)]


@pytest.mark.parametrize("chip", ["sk6812", "sk6812-rgbw", "ws2814a", "ws2805", "ws2816", "ucs8904"])
@settings(max_examples=8)
@given(pixels=st.integers(1, 120))
def test_any_chips_bytes_come_through_followed_by_zeros_at_most(chip, pixels):
    for protocol, keys, model in (
        ("adalight", {}, FastLed(330)),
        ("awa", {"firmware": "esp32"}, HyperSerial()),
        ("awa", {"firmware": "pico-rgbw"}, HyperSerial(rgbw=True)),
        ("pixelblaze", {}, Expanders()),
    ):
        driver = make_driver(protocol, strip(chip=chip, pixels=pixels), **keys)
        wire = ramp(driver.strips[0].wire_bytes)
        (shown,) = model.feed(driver.frame([wire]).data).shown
        shown = shown[0] if protocol == "pixelblaze" else shown
        assert shown == wire.ljust(len(shown), b"\0")


@settings(max_examples=40)
@given(narrow=st.integers(1, 60), wide=st.integers(1, 60), other=st.integers(1, 150))
def test_on_an_expander_the_gain_word_follows_whole_pixels_and_ends_the_draw(narrow, wide, other):
    driver = make_driver(
        "pixelblaze",
        strip("a", chip="sk9816", pixels=narrow),
        strip("b", chip="sk9816-16bit", pixels=wide, port=2),
        strip("c", chip="sk6812-rgbw", pixels=other, port=3),
        firmware="v2",
    )
    ports = [ramp(3 * narrow) + WORD, ramp(6 * wide) + WORD, ramp(4 * other)]
    (shown,) = Expanders(2).feed(driver.frame(ports).data).shown
    for channel, pixel_bytes in ((0, 3), (1, 6)):
        pixels = shown[channel][:-2]
        assert shown[channel][-2:] == WORD
        assert len(pixels) % pixel_bytes == 0
        assert pixels == ports[channel][:-2].ljust(len(pixels), b"\0")
    assert [warning for each in driver.strips for warning in driver.warnings(each)] == []


def test_a_long_strip_on_another_board_does_not_lengthen_sk9816():
    strips = strip("a", chip="sk9816", pixels=2), strip("b", pixels=100, port=64)
    frame = make_driver("pixelblaze", *strips).frame([RGB + WORD, *[b""] * 62, ramp(300)])
    assert Expanders().feed(frame.data).shown == [{0: RGB + WORD, 63: ramp(300)}]


@pytest.mark.parametrize(
    ("protocol", "keys", "model", "padding"),
    [
        ("awa", {}, HyperSerial(), 1),
        ("adalight", {"firmware_pixels": 5}, FastLed(5), 7),
        ("pixelblaze", {"firmware": "v1"}, Expanders(1), 712),
    ],
)
def test_nothing_follows_a_gain_word_even_where_it_cannot_be_exact(protocol, keys, model, padding):
    frame = make_driver(protocol, strip(chip="sk9816", pixels=2), **keys).frame([RGB + WORD])
    wanted = RGB + bytes(padding) + WORD
    assert model.feed(frame.data).shown == [{0: wanted} if protocol == "pixelblaze" else wanted]


@pytest.mark.parametrize("firmware", ["pico", "esp32"])
def test_the_awa_count_changes_only_for_a_frame_that_is_longer_than_the_strip(firmware):
    driver, model = make_driver("awa", strip(pixels=10), firmware=firmware), HyperSerial()
    for pixels in (10, 4, 20, 10):
        model.feed(driver.frame([ramp(3 * pixels)]).data)
    assert model.counts == [10, 20, 10]
    assert model.shown[1] == ramp(12) + bytes(18)


def test_a_shorter_test_pattern_darkens_the_rest_on_wled():
    frame = make_driver("adalight", strip(pixels=3), firmware="wled").frame([RGB])
    assert Wled().feed(frame.data * 2).shown[1] == RGB + bytes(3)
