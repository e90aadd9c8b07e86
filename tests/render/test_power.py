"""Power budgets, judged on the wire bytes with the datasheets' figures."""

import itertools
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pixelwire.config.problems import ConfigError
from pixelwire.render.test_pattern import TestPattern
from support.configs import config, strip
from support.rig import Rig
from support.system import pixelwire

# mA for each colour (None: by gain), and idle.
CURRENTS = {"sk6812": (12, 1), "sk6803hv": (2.1, 0.2), "sk9816": (None, 2.5), "sk9816-16bit": (None, 2.5)}


def drawn_ma(chip, wire):
    each, idle = CURRENTS[chip]
    full = [each] * 3
    if each is None:
        full = [1.75 + 1.15 * gain for gain in (wire[-2] >> 4, wire[-2] & 15, wire[-1] >> 4)]
        wire = wire[:-2]
    size = 2 if "16bit" in chip else 1
    levels = [int.from_bytes(wire[at : at + size]) / (256**size - 1) for at in range(0, len(wire), size)]
    return idle * len(levels) / 3 + sum(level * full[at % 3] for at, level in enumerate(levels))


class Meter(Rig):
    """Reads the supply after each frame of each dongle."""

    def __init__(self, strips, budget_ma):
        self.strips, self.readings, self.wires = strips, [], {}
        super().__init__(config(*strips, supply=[{"name": "psu", "amps": budget_ma / 1000}]))

    def on_frame(self, dongle, ports):
        super().on_frame(dongle, ports)
        self.wires |= {
            s["name"]: (s["chip"], ports[s["port"] - 1]) for s in self.strips if s["dongle"] == dongle
        }
        self.readings.append(sum(drawn_ma(*each) for each in self.wires.values()))


@st.composite
def rigs(draw, dimmings):
    strips = []
    for number in range(1, draw(st.integers(1, 3)) + 1):
        keys = {"chip": draw(st.sampled_from(list(CURRENTS))), "dongle": draw(st.sampled_from("de"))}
        keys |= {"pixels": draw(st.integers(10, 30)), "null_start": draw(st.integers(0, 2))}
        keys |= {"gamma": draw(st.sampled_from([1, 2.2])), "dither": draw(st.booleans())}
        if "9816" in keys["chip"]:
            keys["gain"] = draw(st.lists(st.integers(0, 15), min_size=3, max_size=3))
            keys["dimming"] = draw(st.sampled_from(dimmings))
        strips.append(strip(f"s{number}", port=number, universe=number, supply="psu", **keys))
    idle_ma = sum((each["pixels"] + each["null_start"]) * CURRENTS[each["chip"]][1] for each in strips)
    return strips, idle_ma + draw(st.floats(0.01, 20) | st.floats(20, 1500))


@settings(max_examples=60)
@given(rigs(["levels", "current"]), st.integers(0, 999))
def test_no_frame_exceeds_the_budget(setup, seed):
    strips, budget_ma = setup
    rig, random = Meter(strips, budget_ma), Random(seed)
    for _ in range(8):
        chosen = random.choice(strips)
        if random.random() < 0.2:
            rig.show.start_test(
                chosen["name"], TestPattern(pattern="solid", started=rig.now, until=rig.now + 0.03)
            )
        rig.sacn(chosen["universe"], random.choice([b"\xff" * 90, bytes(90), random.randbytes(90)]))
        rig.wait(random.choice([0, 0.02]))
    assert max(rig.readings) <= budget_ma + 1e-6


@settings(max_examples=60)
@given(rigs(["levels"]))
def test_a_limited_steady_look_uses_90_percent_of_the_budget(setup):
    strips, budget_ma = setup
    rig = Meter(strips, budget_ma)
    for each in strips:
        rig.sacn(each["universe"], [255] * 90)
    rig.wait(0.1)
    assert rig.readings[-1] >= 0.9 * min(budget_ma, rig.show.budgets["psu"].asked_ma)


def limited(pixels=100, amps=1.0):
    return Rig(config(strip(pixels=pixels, supply="psu"), supply=[{"name": "psu", "amps": amps}]))


def test_a_look_within_the_budget_is_untouched():
    rig = limited(amps=2.9)  # 100 × (2 + 3 × 9) mA: exactly the worst case.
    rig.sacn(1, [255] * 300)
    assert rig.wire() == [255] * 300


def test_limiting_keeps_the_hue():
    rig = limited()
    rig.sacn(1, [240, 120, 60] * 100)
    red, green, blue = rig.wire()[:3]
    assert red < 140
    assert (green, blue) == pytest.approx((red / 2, red / 4), abs=1)


def test_limiting_lets_go_smoothly_without_new_packets():
    rig = limited()
    rig.sacn(1, [255] * 300)
    rig.wait(1)
    rig.sacn(1, [255] * 3 + [0] * 297)
    rig.wait(2)
    firsts = [frame[0] for frame in rig.shown()]
    assert (firsts, firsts[-1]) == (sorted(firsts), 255)
    assert max(after - before for before, after in itertools.pairwise(firsts)) <= 6


def test_dongles_on_one_supply_end_up_dimmed_alike():
    strips = [
        strip(name, dongle=name, chip="sk6812", pixels=50, universe=n, supply="psu")
        for n, name in enumerate("de", 1)
    ]
    rig = Meter(strips, 1000)
    rig.sacn(1, [255] * 150)
    rig.sacn(2, [255] * 150)
    rig.wait(0.01)
    assert rig.wire() == rig.wire(dongle="e")
    assert 900 <= rig.readings[-1] <= max(rig.readings) <= 1000


def test_a_dongle_that_has_not_confirmed_its_dimming_still_counts():
    strips = [strip(name, dongle=name, pixels=50, universe=n, supply="psu") for n, name in enumerate("de", 1)]
    rig = Rig(config(*strips, supply=[{"name": "psu", "amps": 1.0}]))
    rig.sacn(1, [255] * 150)
    rig.show.looks["d"].board.confirm = lambda latched_at: None
    rig.sacn(1, [0] * 150)
    rig.sacn(2, [255] * 150)
    rig.wait(1)
    assert max(rig.wire(dongle="e")) < 10


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"pixels": 501}, "its strips draw 1.002 A when dark"),
        ({"chip": "ucs8903"}, "Add channel_ma and idle_ma"),
        ({"chip": "tm1814"}, "Add idle_ma"),
        ({"supply": "pus"}, 'there is no supply "pus"'),
    ],
)
def test_a_budget_that_cannot_be_kept_is_an_error(keys, expected):
    with pytest.raises(ConfigError, match=expected):
        Rig(config(strip(**{"supply": "psu"} | keys), supply=[{"name": "psu", "amps": 1}]))


def test_a_strips_own_figures_stand_in_for_unknown_ones():
    table = strip(chip="ws2812b", pixels=10, channel_ma=20, idle_ma=1, supply="psu")
    rig = Rig(config(table, supply=[{"name": "psu", "amps": 0.31}]))
    rig.sacn(1, [255] * 30)
    assert 115 <= rig.wire()[0] <= 127  # Half of 600 mA is left above idle.


def test_check_prints_amps_and_watts_and_warns_of_mixed_voltages(tmp_path):
    strips = [
        strip("a", chip="sk6812", pixels=100, supply="five"),
        strip("b", chip="sk6812", port=2, supply="mixed"),
        strip("c", chip="sk6803hv", port=3, supply="mixed"),
    ]
    (tmp_path / "show.toml").write_text(
        config(*strips, supply=[{"name": n, "amps": 2} for n in ("five", "mixed")])
    )
    lines = [
        " ".join(line.split()) for line in pixelwire("check", tmp_path / "show.toml").stdout.splitlines()
    ]
    assert "five 2.00 A 0.10 A 3.70 A 18.5 W at 5 V bright looks will be limited" in lines
    assert any(line.startswith('warning: supply "mixed" mixes 5 V and 12 V') for line in lines)
