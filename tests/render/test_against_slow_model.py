"""The fast path against the manual, done one LED at a time."""

from random import Random

from hypothesis import given, settings
from hypothesis import strategies as st

from support.configs import config, strip
from support.rig import Rig

CHIPS = {
    "sk6812": ("GRB", 8),
    "ws2816": ("GRB", 16),
    "ws2814a": ("WRGB", 8),
    "ucs8904": ("RGBW", 16),
    "ws2805": ("RGBWC", 8),
}
FRACTION = st.sampled_from([1.0, 0.5, 0.0]) | st.floats(0, 1)


@st.composite
def segments(draw, own_order):
    colours = [colour for colour in "RGBWC" if colour in own_order]

    def each_colour(values):
        return values | st.lists(values, min_size=len(colours), max_size=len(colours))

    optional = {
        "reverse": st.booleans(),
        "zigzag": st.integers(0, 5),
        "group": st.integers(1, 3),
        "null_start": st.integers(0, 2),
        "null_end": st.integers(0, 2),
        "order": st.permutations(own_order).map("".join),
        "input_order": st.permutations(colours).map("".join),
        "input_bits": st.sampled_from([8, 16]),
        "brightness": each_colour(FRACTION),
        "white_balance": each_colour(FRACTION),
        "gamma": each_colour(st.floats(0.5, 3)),
    }
    keys = draw(st.fixed_dictionaries({"pixels": st.integers(1, 12)}, optional=optional))
    if "W" in colours and draw(st.booleans()):
        keys["white"] = draw(st.sampled_from(["none", "subtract", "add"]))
        keys["input_order"] = "".join(draw(st.permutations("RGB")))
    return keys


def input_pixel(led, keys):
    count, line = keys["pixels"], keys.get("zigzag", 0)
    if keys.get("reverse"):
        led = count - 1 - led
    if line and led // line % 2:
        first = led // line * line
        led = first + min(first + line, count) - 1 - led
    return led // keys.get("group", 1)


def slow_segment(keys, slots, own_order, dim):
    """Each channel's light from 0 to 1, and the slots that are left."""
    order = keys.get("order", own_order)
    colours = [colour for colour in "RGBWC" if colour in order]
    input_order, size = keys.get("input_order", colours), keys.get("input_bits", 8) // 8
    width = len(input_order) * size

    def setting(name, colour):
        value = keys.get(name, 1)
        return value[colours.index(colour)] if isinstance(value, list) else value

    out = [0] * len(order) * keys.get("null_start", 0)
    used = 0
    for led in range(keys["pixels"]):
        at = input_pixel(led, keys) * width
        used = max(used, at + width)
        light = dict.fromkeys(colours, 0)
        for position, colour in enumerate(input_order):
            level = int.from_bytes(slots[at + position * size :][:size])
            light[colour] = (level / (256**size - 1)) ** setting("gamma", colour)
        if keys.get("white", "none") != "none":
            light["W"] = min(light["R"], light["G"], light["B"])
            for colour in "RGB" if keys["white"] == "subtract" else "":
                light[colour] -= light["W"]
        out += [light[c] * setting("brightness", c) * setting("white_balance", c) * dim for c in order]
    return out + [0] * len(order) * keys.get("null_end", 0), slots[used:]


@settings(max_examples=300)
@given(st.data(), st.sampled_from(list(CHIPS)), st.integers(0, 999), st.none() | st.integers(0, 255))
def test_the_fast_path_agrees_with_the_slow_model(data, chip, seed, dimmer):
    own_order, bits = CHIPS[chip]
    parts = data.draw(st.lists(segments(own_order), min_size=1, max_size=3))
    control = None if dimmer is None else {"universe": 2}
    rig = Rig(config(strip(chip=chip, pixels=None, segment=parts, dimmer=control)))
    slots = Random(seed).randbytes(512)
    rig.sacn(2, [dimmer or 0])
    rig.sacn(1, slots)

    expected = []
    for keys in parts:
        light, slots = slow_segment(keys, slots, own_order, 1 if dimmer is None else dimmer / 255)
        expected += light
    wire, size = bytes(rig.wire()), bits // 8
    got = [int.from_bytes(wire[at : at + size]) for at in range(0, len(wire), size)]
    # Rounded once: never more than half a step from the exact value.
    assert all(abs(step - light * (2**bits - 1)) < 0.5001 for step, light in zip(got, expected, strict=True))
