"""The ranges that xLights is told cover every show channel that the rig reads."""

import pytest

from pixelwire.config.load import parse
from pixelwire.playback.channel_ranges import channel_ranges
from support.configs import config, strip


@pytest.mark.parametrize(
    ("first", "second", "text"),
    [
        ({"ddp_offset": 1000}, {"ddp_offset": 1030}, "1000-1059"),
        ({"show_channel": 2001}, {"ddp_offset": 0, "group": 5}, "0-5,2000-2029"),
        ({"ddp_offset": 0, "dimmer": {"ddp_offset": 90}}, {"ddp_offset": 30}, "0-59,90-90"),
        ({"ddp_offset": 0, "dimmer": {"universe": 2}}, {"ddp_offset": 30}, "0-59"),
        ({"universe": 4}, {"universe": 9, "channel": 4}, "0-29,513-542"),
    ],
)
def test_ranges_count_from_0_and_include_their_ends(first, second, text):
    rig = config(strip(pixels=10, **first), strip("t", port=2, pixels=10, **second))
    assert channel_ranges(parse(rig)) == text


def test_the_nearest_ranges_are_joined_until_they_fit_the_ping():
    starts = [*range(100_000, 100_400, 10), 900_000]
    segments = [{"pixels": 1, "ddp_offset": start} for start in starts]
    text = channel_ranges(parse(config(strip(pixels=None, segment=segments))))
    ranges = [[*map(int, each.split("-"))] for each in text.split(",")]
    assert len(text) <= 120
    assert all(any(first <= start <= last - 2 for first, last in ranges) for start in starts)
    assert ranges[-1] == [900_000, 900_002]
