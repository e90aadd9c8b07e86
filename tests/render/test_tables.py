"""Strips that share look-up tables, against the formula for each byte."""

from random import Random

from hypothesis import given, settings
from hypothesis import strategies as st

from support.configs import config, strip
from support.rig import Rig

# The order on the wire, and the bytes before and after the pixels at the default gain.
CHIPS = {
    "sk6812": ("GRB", b"", b""),
    "sk9816": ("RGB", b"", b"\xff\xf0"),
    "tm1814": ("WRGB", b"\x0b" * 4 + b"\xf4" * 4, b""),
}
STRIPS = st.fixed_dictionaries(
    {
        "chip": st.sampled_from(list(CHIPS)),
        "gamma": st.sampled_from([1, 2.2]),
        "brightness": st.sampled_from([1, 0.3]),
        "interpolate": st.sampled_from([False, False, False, True]),  # That keeps a strip out of the tables.
    }
)


@settings(max_examples=60)
@given(st.lists(STRIPS, min_size=2, max_size=6), st.integers(0, 5), st.integers(0, 999))
def test_neighbours_keep_their_own_settings_and_gain_words_while_one_goes_dark(strips, dark, seed):
    rig = Rig(config(*(strip(f"s{n}", port=n + 1, pixels=5, **keys) for n, keys in enumerate(strips))))
    for darkened in (None, dark % len(strips), None):
        for number in range(len(strips)):
            rig.show.looks["d"].set_dark(f"s{number}", number == darkened)
        rig.sacn(1, slots := Random(f"{seed}{darkened}").randbytes(20))
        rig.wait(0.2)
        for number, keys in enumerate(strips):
            order, before, after = CHIPS[keys["chip"]]
            levels = [slots[pixel * len(order) + "RGBW".index(c)] for pixel in range(5) for c in order]
            scale = 0 if number == darkened else 255 * keys["brightness"]
            wanted = [*before, *((level / 255) ** keys["gamma"] * scale for level in levels), *after]
            assert all(abs(a - b) < 0.5001 for a, b in zip(rig.wire(number + 1), wanted, strict=True))


EACH_COLOUR = st.sampled_from([1, 0.3, [1, 0.5, 0.2]])
CONTROLLED = st.fixed_dictionaries(
    {"chip": st.just("sk9816"), "gain": st.sampled_from([15, 6, [15, 9, 4]])},
    optional={
        "dimming": st.just("current"),
        "chip_gamma": st.just(1.0),
        "order": st.just("GRB"),
        "gamma": st.just(2.2),
        "brightness": EACH_COLOUR,
        "white_balance": EACH_COLOUR,
        "dimmer": st.sampled_from([{"universe": 2}, {"universe": 2, "channel": 2}]),
        "gain_input": st.sampled_from([{"universe": 2, "channel": 3}, {"universe": 2, "channel": 4}]),
    },
)


def controlled_frames(strips, seed, amps=None, **for_all):
    """Each strip's bytes, under a few looks and settings of the controls."""
    keys = for_all | ({"supply": "psu"} if amps else {})
    tables = [strip(f"s{n}", port=n + 1, pixels=40, **own, **keys) for n, own in enumerate(strips)]
    rig, random = Rig(config(*tables, supply=[{"name": "psu", "amps": amps or 1}])), Random(seed)
    for _ in range(4):
        rig.sacn(2, [random.choice([255, random.randrange(256)]) for _ in range(6)])
        rig.sacn(1, random.randbytes(120))
        rig.wait(0.2)
        yield [rig.wire(port) for port in range(1, len(strips) + 1)]


@settings(max_examples=60)
@given(st.lists(CONTROLLED, min_size=1, max_size=3), st.booleans(), st.integers(0, 999))
def test_tables_follow_dimmers_and_gains_as_the_sum_for_each_pixel_does(strips, twice, seed):
    strips += strips[:1] * twice
    assert list(controlled_frames(strips, seed)) == list(controlled_frames(strips, seed, interpolate=True))


@settings(max_examples=60)
@given(st.lists(CONTROLLED, min_size=1, max_size=3), st.floats(0.4, 1.5), st.integers(0, 999))
def test_tables_keep_a_budget_at_the_gains_that_they_send(strips, amps, seed):
    for ports in controlled_frames(strips, seed, amps):
        drawn_ma = 0
        for *levels, first, second in ports:
            outputs_ma = [
                1.75 + 1.15 * gain for gain in (first >> 4, first & 15, second >> 4)
            ]  # The datasheet's.
            drawn_ma += 40 * 2.5 + sum(sum(levels[at::3]) / 255 * ma for at, ma in enumerate(outputs_ma))
        assert drawn_ma <= amps * 1000 + 1e-6
