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
