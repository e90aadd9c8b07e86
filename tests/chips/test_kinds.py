"""Budgets for chips whose current is assumed."""

import pytest

from pixelwire.chips.table import CHIPS
from pixelwire.config.problems import ConfigError
from support.configs import config, strip
from support.rig import Rig
from support.system import pixelwire

SUPPLY = [{"name": "p", "amps": 3.1}]
ASSUMED = "20 mA a colour and 1 mA a dark pixel"


def budgeted(name="s", **keys):
    return strip(name, **{"chip": "ws2812b", "pixels": 100, "supply": "p"} | keys)


@pytest.mark.parametrize("chip", [name for name in CHIPS if name.startswith("ws28")])
def test_every_ws281x_takes_a_budget(chip):
    rig = Rig(config(budgeted(chip=chip, input_order="W"), supply=SUPPLY))
    rig.sacn(1, [255] * 100)
    assert 0 < rig.show.budgets["p"].share < 1


# WLED's figures for a white pixel. A WS2815 draws as much for one colour.
@pytest.mark.parametrize(
    ("keys", "levels", "pixel_ma"),
    [
        ({}, [255] * 3, 60 + 1),
        ({"led_kind": "5V"}, [255] * 3, 55 + 1),
        ({"led_kind": "eco"}, [255] * 3, 35 + 1),
        ({"led_kind": "12v", "chip": "ws2811"}, [255] * 3, 30 + 1),
        ({"led_kind": "seed", "chip": "sm16703"}, [255] * 3, 15 + 1),
        ({"chip": "ws2815"}, [255, 0, 0], 12 + 2),
        ({"led_kind": "seed", "channel_ma": 7}, [255] * 3, 21 + 1),
    ],
)
def test_a_kind_counts_at_least_its_typical_current(keys, levels, pixel_ma):
    rig = Rig(config(budgeted(**keys), supply=SUPPLY))
    rig.sacn(1, levels * 100)
    assert pixel_ma - 1e-6 <= rig.show.budgets["p"].asked_ma / 100 < pixel_ma + 0.3


def test_a_chip_with_a_known_current_takes_no_kind():
    with pytest.raises(ConfigError, match="led_kind: the current of sk6812 is known"):
        Rig(config(strip(chip="sk6812", led_kind="eco")))


def test_a_test_pattern_that_names_the_chip_keeps_the_strips_kind(wired, dongle):
    served = wired(budgeted(led_kind="seed"), supply=SUPPLY)
    assert (
        served.ask("POST", "/api/test", {"pattern": "solid", "colour": "white", "chip": "ws2812b"}).status
        == 200
    )
    dongle.wait_for([255] * 300)  # 1.6 A as seed pixels, and 6.1 A as others.


@pytest.mark.slow
def test_the_commands_say_what_is_assumed_and_not_what_is_given(serve):
    served = serve(config(budgeted(), budgeted("own", port=2, channel_ma=9, idle_ma=1), supply=SUPPLY))
    sentence = f'note: The current of strip "s" is assumed: {ASSUMED}.'
    checked = pixelwire("check", served.path).stdout
    assert (sentence in checked, "6.10 A (assumed)" in checked, "2.80 A\n" in checked) == (True, True, True)
    assert sentence in pixelwire("status", "--url", served.url).stdout
    assert f"assumed {ASSUMED}" in pixelwire("explain", "s", "--url", served.url).stdout
    assert "assumed" not in str(served.get("/api/explain", strip="own")["steps"])
    rows = {line.split()[0]: line for line in pixelwire("chips").stdout.splitlines() if line}
    assert ("20 assumed" in rows["ws2812b"], "assumed" in rows["sk6812"]) == (True, False)
    assert "Seed or fairy" in rows["seed"]
