"""Counts, lists of names and addresses, in plain words."""

from pixelwire.patch.address import Address, describe_spans
from pixelwire.text import count, named


def test_one_of_a_thing_is_singular():
    assert [count(n, "strip") for n in (0, 1, 2048)] == ["0 strips", "1 strip", "2,048 strips"]
    assert [named("strip", names, most=2) for names in ("a", "ab", "abcd")] == [
        'strip "a"',
        'strips "a" and "b"',
        'strips "a", "b" and 2 more',
    ]


def test_an_address_names_its_universes_and_channels():
    assert [describe_spans(list(Address(1).spans(*size))) for size in ((1, 1), (60, 3), (300, 3))] == [
        "universe 1, channel 1",
        "universe 1, channels 1-180",
        "universe 1 channel 1 to universe 2 channel 390",
    ]
