"""What strips hold, through restarts, reloads and tests. The stage checks the budget at every instant."""

import inspect
from itertools import groupby

import pytest

from pixelwire.errors import BadInput
from pixelwire.insight.explain import explain
from support.configs import strip
from support.stage import AwaDongle
from support.strips import Strip

WHITE, BLACK = b"\xff" * 450, bytes(450)
AIM_MA = 300 + 0.97 * 1700  # Two dark strips of 150 SK6812, and the limiter's part of the rest of 2 A.


def story(test):
    """Plays an async test on the stage."""

    def run(stage, **parameters):
        stage.run(test(stage, **parameters))

    run.__signature__ = inspect.signature(test)
    return run


def pair(stage, ids="AB"):
    """Two dongles with 150 SK6812 each, on 2 A. Returns the strips."""
    stage.budgets_ma["p"] = 2000
    strips = [Strip("sk6812", 150, "p") for _ in ids]
    for path, made, board_id in zip(("/a", "/b"), strips, ids, strict=True):
        stage.add_dongle(path, made, id=board_id)
    stage.links["/link"] = "/a"
    return strips


async def configure(load, a="a", device="/a", supply="p", amps=2, **keys):
    """None for `a` leaves that dongle out, and for `supply` the budget."""
    dongles = [{"name": a, "device": device}] * bool(a) + [{"name": "b", "device": "/b"}]
    keys = {"chip": "sk6812", "pixels": 150, "supply": supply} | keys
    strips = [strip(x["name"], dongle=x["name"], universe=1 + (x["name"] == "b"), **keys) for x in dongles]
    await load(*strips, dongle=dongles, supply=[{"name": supply or "p", "amps": amps}])


async def light(stage, universe, slots=WHITE, seconds=0.3):
    stage.send(universe, slots)
    await stage.wait(seconds)


async def lit_pair(stage, ids="AB", **keys):
    """The first is lit."""
    strips = pair(stage, ids)
    await configure(stage.start, **keys)
    stage.send(2, BLACK)
    await light(stage, 1)
    assert strips[0].light_ma > 1600
    return strips


def findings(stage, name="b"):
    return {each["code"]: each["message"] for each in explain(stage.bridge, name, None, 0)["findings"]}


@pytest.mark.parametrize(("on_exit", "cause"), [("hold", '"a" holds a look'), ("blackout", '"a" is absent')])
@story
async def test_light_from_an_earlier_run_is_reserved_until_a_frame_reaches_it(stage, on_exit, cause):
    a, b = await lit_pair(stage, on_exit=on_exit)
    away = on_exit == "blackout" and stage.unplug("/a")
    await stage.stop()
    await configure(stage.start, on_exit=on_exit)
    await light(stage, 2)
    assert (a.light_ma > 1600, b.light_ma) == (True, 0)
    assert cause in findings(stage)["power_reserved"]
    status = stage.supply_status()
    assert (status["drawn_amps"], status["reserved_amps"], status["reserved_for"]) == (2, 1.7, ["a"])
    if away:
        stage.plug("/a", away)
    await light(stage, 1, BLACK, 0.5)
    assert stage.drawn_ma("p") == pytest.approx(AIM_MA, rel=0.01)
    assert (a.light_ma, list(findings(stage))) == (0, ["power_limited"])


@pytest.mark.parametrize(("level", "is_kept"), [(0, True), (10, True), (255, False)])
@story
async def test_a_held_look_gives_way_only_to_a_sender_that_it_starves(stage, level, is_kept):
    a, b = await lit_pair(stage, on_exit="hold")
    await stage.stop()
    await configure(stage.start, on_exit="hold", amps=6.2)
    stage.budgets_ma["p"] = 6200
    for _ in range(7):
        await light(stage, 2, bytes([level] * 450), 1)
    assert (a.light_ma > 0, set(b.data)) == (is_kept, {level})


@pytest.mark.parametrize("ids", ["AB", "TT"])
@pytest.mark.parametrize(
    "change",
    [{"a": "x"}, {"supply": "q"}, {"device": "/link"}, {"a": None}, {"a": None, "supply": "q"}],
    ids=str,
)
@story
async def test_an_absent_dongle_keeps_its_reserve_through_a_reload_and_goes_dark_on_its_return(
    stage, change, ids
):
    a, b = await lit_pair(stage, ids)
    away = stage.unplug("/a")
    await configure(stage.reload, **change)
    await light(stage, 2)
    assert b.light_ma < 60
    assert "power_reserved" in findings(stage)
    await light(stage, 1, BLACK)
    stage.plug("/a", away)
    stage.budgets_ma["p"] += 150 * ("a" in change)  # The idle current of a strip that the file may lack.
    await stage.wait(1)
    assert (a.light_ma, b.light_ma > 1600, stage.supply_status()["reserved_for"]) == (0, True, [])


@story
async def test_the_user_can_say_that_an_absent_dongle_is_switched_off(stage):
    a, b = await lit_pair(stage)
    stage.unplug("/a")
    await light(stage, 2, seconds=1)
    a.switch_off()
    stage.bridge.show.ledger.switch_off("a")
    await stage.wait(0.05)
    await configure(stage.reload)
    await stage.wait(0.05)
    assert (b.light_ma > 1600, list(findings(stage))) == (True, ["power_limited"])
    with pytest.raises(BadInput, match="is taking frames"):
        stage.bridge.show.ledger.switch_off("b")


@story
async def test_a_device_that_was_a_mistake_leaves_no_reserve(stage):
    _, b = pair(stage)
    await configure(stage.start, device="/typo")
    await configure(stage.reload)
    await light(stage, 2)
    assert b.light_ma > 1600


@story
async def test_a_respelt_device_makes_no_strip_blink(stage):
    await lit_pair(stage, "TT")
    await light(stage, 2)
    for dongle in stage.plugged.values():
        dongle.frames.clear()
    await configure(stage.reload, device="/link")
    await stage.wait(1)
    assert min(sum(frame[0]) for dongle in stage.plugged.values() for frame in dongle.frames) > 450 * 36


@story
async def test_a_device_that_was_respelt_while_absent_is_known_by_its_port(stage):
    await lit_pair(stage, "TT")
    away = stage.unplug("/a")
    await configure(stage.reload, device="/link")
    await stage.wait(0.1)
    away.closed_to = "/a"  # So that the new spelling gets there first.
    stage.plug("/a", away)
    await stage.wait(0.5)
    assert stage.supply_status()["reserved_for"] == []


@story
async def test_accounts_follow_boards_that_swap_paths(stage):
    a, b = await lit_pair(stage)
    first, second = stage.unplug("/a"), stage.unplug("/b")
    stage.plug("/a", second)
    await stage.wait(0.5)
    assert b.light_ma < 60
    assert "(id A) is absent" in findings(stage, "a")["power_reserved"]
    stage.plug("/b", first)
    await stage.wait(0.5)
    assert (a.light_ma, b.light_ma > 1600) == (0, True)


@story
async def test_a_board_that_comes_back_in_the_place_of_a_removed_twin_goes_dark(stage):
    _, b = await lit_pair(stage)
    await light(stage, 2)
    first, second = stage.unplug("/a"), stage.unplug("/b")
    await configure(stage.reload, a=None, amps=1.85)
    for path, dongle in (("/b", first), ("/a", second)):
        stage.plug(path, dongle)
        await stage.wait(0.5)
    assert (b.light_ma, stage.supply_status()["reserved_for"]) == (0, [])


@pytest.mark.parametrize("a", ["a", None])
@story
async def test_a_board_that_takes_the_path_of_one_never_seen_frees_none_of_its_current(stage, a):
    lit, _ = await lit_pair(stage)
    stage.unplug("/a")
    await stage.stop()
    stage.plug("/a", dark := stage.unplug("/b"))
    await configure(stage.start)
    await stage.wait(0.1)
    stage.unplug("/a")
    await configure(stage.reload, a=a)
    stage.plug("/b", dark)
    await light(stage, 2, seconds=1)
    assert (lit.light_ma > 1600, stage.supply_status()["reserved_for"]) == (True, ["a"])


@story
async def test_a_board_that_has_answered_in_two_places_leaves_no_reserve(stage):
    pair(stage)
    second = stage.unplug("/b")
    await configure(stage.start)
    await stage.wait(0.1)
    for path, dongle in (("/b", stage.unplug("/a")), ("/a", second)):
        stage.plug(path, dongle)
        await stage.wait(0.5)
    assert stage.supply_status()["reserved_for"] == []


@story
async def test_a_new_board_with_a_shared_id_leaves_a_removed_one_its_reserve(stage):
    await lit_pair(stage, "TT")
    stage.unplug("/a")
    stage.add_dongle("/new", Strip("sk6812", 150), id="T")
    await configure(stage.reload, a="new", device="/new")
    await stage.wait(0.5)
    assert stage.supply_status()["reserved_for"] == ["a"]


@story
async def test_an_id_that_two_boards_have_moves_no_account(stage):
    await lit_pair(stage, "TT")
    stage.unplug("/a")
    await configure(stage.reload, a=None)
    stage.plug("/b", stage.unplug("/b"))
    await light(stage, 2, seconds=1)
    assert stage.supply_status()["reserved_for"] == ["a"]


@story
async def test_a_frame_that_was_never_acknowledged_counts(stage):
    a, b = pair(stage)
    await configure(stage.start)
    await stage.wait(0.1)
    stage.plugged["/a"].answering = False
    await light(stage, 1, seconds=0.05)
    stage.unplug("/a")
    await light(stage, 2)
    assert (a.light_ma > 1600, b.light_ma < 60) == (True, True)


@story
async def test_a_refused_frame_frees_nothing(stage):
    a, b = await lit_pair(stage)
    stage.plugged["/a"].frames_to_refuse = 5
    stage.send(1, BLACK)
    await light(stage, 2)
    assert (a.light_ma, b.light_ma > 1600) == (0, True)


@story
async def test_a_supply_that_is_added_to_a_lit_strip_counts_its_worst_case(stage):
    a, b = pair(stage)
    stage.budgets_ma.clear()
    await configure(stage.start, amps=7)
    await light(stage, 1, BLACK)
    await configure(stage.reload, supply=None)
    await light(stage, 1)
    stage.unplug("/a")
    await stage.wait(0.1)
    await configure(stage.reload, amps=7)
    stage.budgets_ma["p"] = 7000
    await light(stage, 2)
    assert (a.light_ma, b.light_ma) == pytest.approx((5400, 0.97 * 1300), rel=0.01)


@story
async def test_a_corrected_current_applies_to_the_light_that_is_held(stage):
    await lit_pair(stage)
    stage.unplug("/a")
    await stage.wait(0.1)
    await configure(stage.reload, amps=20, channel_ma=24)
    assert stage.supply_status()["reserved_amps"] >= 2 * stage.strips[0].light_ma / 1000


@story
async def test_lowering_the_budget_dims_without_a_blink(stage):
    await lit_pair(stage)
    await light(stage, 2)
    for dongle in stage.plugged.values():
        dongle.frames.clear()
    await configure(stage.reload, amps=1)
    await stage.wait(0.05)
    assert 900 < stage.drawn_ma("p") <= 1000
    assert min(sum(frame[0]) for dongle in stage.plugged.values() for frame in dongle.frames) > 450 * 15


@pytest.mark.parametrize("supply", ["p", "q"])
@story
async def test_the_limiter_lets_go_as_gently_across_a_reload(stage, supply):
    a, _ = await lit_pair(stage)
    await light(stage, 1, b"\xff" * 3 + bytes(447), 0.01)
    await configure(stage.reload, supply=supply)
    await stage.wait(0.02)
    assert 78 <= a.data[0] < 100


@pytest.mark.parametrize("dongles", [1, 2])
@story
async def test_a_cut_from_a_long_strip_to_a_short_one_waits_for_the_long_one_to_latch(stage, dongles):
    long, short, steady = (Strip("sk6812", pixels, "p") for pixels in (1000, 300, 10))
    stage.budgets_ma["p"] = 10_000
    stage.add_dongle("/d", short, steady, *[long] * (dongles == 1))
    if dongles == 2:
        stage.add_dongle("/e", long).strips = {3: long}
    keys = {"chip": "sk6812", "supply": "p"}
    await stage.start(
        strip("short", pixels=300, **keys),
        strip("steady", port=2, pixels=10, universe=3, **keys),
        strip("long", dongle="de"[dongles - 1], port=3, pixels=1000, universe=4, **keys),
        dongle=[{"name": name, "device": f"/{name}"} for name in "de"[:dongles]],
        supply=[{"name": "p", "amps": 10}],
    )
    for long_level, short_level in [(0, 0)] + [(60, 0)] * 3 + [(0, 200)] * 3:
        stage.send(
            1, bytes([short_level] * 900).ljust(1020, b"\0") + b"\x10" * 510 + bytes([long_level] * 3000)
        )
        await stage.wait(0.04)
    assert (long.light_ma, set(short.data)) == (0, {200})
    assert [level for level, _ in groupby(frame[1][0] for frame in stage.plugged["/d"].frames)] == [0, 0x10]


@pytest.mark.parametrize("lost", [0, 1])
@story
async def test_a_one_way_dongle_frees_current_once_a_second_frame_has_had_its_time(stage, lost):
    long, short = Strip("sk6812", 1000, "p"), Strip("sk6812", 170, "p")
    stage.budgets_ma["p"] = 5000
    one_way = stage.add_dongle("/d", long, kind=AwaDongle)
    stage.add_dongle("/e", short)
    keys = {"chip": "sk6812", "supply": "p"}
    await stage.start(
        strip("short", dongle="e", pixels=170, **keys),
        strip("long", pixels=1000, universe=2, **keys),
        dongle=[{"name": "d", "device": "/d", "protocol": "awa"}, {"name": "e", "device": "/e"}],
        supply=[{"name": "p", "amps": 5}],
    )
    await light(stage, 1, bytes(510) + b"\x19" * 3000, 1)
    assert set(long.data) == {0x19}
    one_way.frames_to_refuse = lost
    await light(stage, 1, b"\x90" * 510 + bytes(3000), 0.15)
    assert (long.light_ma, set(short.data)) == (0, {0x90})


@story
async def test_a_budget_that_is_not_reached_costs_no_frame_and_no_level(stage):
    pair(stage)
    await configure(stage.start)
    await stage.wait(0.1)
    stage.plugged["/a"].frames.clear()
    for level in range(1, 31):
        stage.send(2, bytes([31 - level] * 450))
        await light(stage, 1, bytes([level] * 450), 0.005)
    assert [frame[0][0] for frame in stage.plugged["/a"].frames] == list(range(1, 31))


async def single(stage, made, amps, **keys):
    stage.budgets_ma["p"] = amps * 1000
    stage.add_dongle("/d", made)
    await reconfigure(stage.start, made, amps, **keys)


async def reconfigure(load, made, amps, **keys):
    table = strip(**{"chip": made.chip, "pixels": made.pixels, "supply": "p"} | keys)
    await load(table, dongle=[{"name": "d", "device": "/d"}], supply=[{"name": "p", "amps": amps}])


@story
async def test_a_gain_is_budgeted_where_it_is_sent(stage):
    await single(stage, made := Strip("sk9816", 100, "p"), 1, order="GRB", gain=[15, 4, 4])
    await light(stage, 1, b"\0\xff\0" * 100)
    assert made.light_ma == pytest.approx(635)  # 1.75 + 4 × 1.15 mA each.


@pytest.mark.parametrize("chip", ["sk6812", "sk9816"])
@story
async def test_a_short_test_darkens_the_rest_of_its_strip(stage, chip):
    await single(stage, made := Strip(chip, 150, "p"), 2)
    await light(stage, 1, bytes(225) + b"\xff" * 225)
    await stage.test(pattern="solid", colour="white", pixels=75)
    await stage.wait(0.1)
    assert (all(made.data[:225]), any(made.data[225:])) == (True, False)
    assert {len(wire) for (wire,) in stage.plugged["/d"].frames} == {450 + 2 * (chip == "sk9816")}


@pytest.mark.parametrize("ending", ["edit", "exit", "away"])
@story
async def test_a_ruler_past_the_strip_is_budgeted_and_leaves_nothing_lit(stage, ending):
    await single(stage, made := Strip("sk6812", 300, "p"), 1, pixels=100, on_exit="hold")
    await stage.test(pattern="ruler", pixels=300)
    await stage.wait(0.1)
    assert any(made.data[300:])
    if ending == "exit":
        await stage.stop()
    else:
        dongle = ending == "away" and stage.unplug("/d")
        await reconfigure(stage.reload, made, 1, pixels=101)
        await stage.wait(0.1)
        if dongle:
            stage.plug("/d", dongle)
    await stage.wait(0.5)
    assert not any(made.data)


@pytest.mark.parametrize(("chip", "tried"), [("sk9816", "sk9816-16bit"), ("sk9816-16bit", "sk9816")])
@story
async def test_a_test_with_the_other_bit_depth_keeps_the_budget(stage, chip, tried):
    await single(stage, made := Strip(chip, 100, "p"), 0.5, gain=[15, 0, 15])
    await stage.test(pattern="solid", colour="green", chip=tried, pixels=50)
    await stage.wait(0.1)
    await stage.test(pattern="solid", colour="green", chip=tried)
    await stage.wait(0.1)
    assert made.light_ma > 0


@story
async def test_a_port_that_the_dongle_lacks_is_owed_nothing(stage):
    stage.add_dongle("/d", made := Strip("sk6812", 10, "p"), ports=1, max_port_bytes=30)
    await reconfigure(stage.start, made, 1, port=2)
    await reconfigure(stage.reload, made, 1, pixels=11)
    await reconfigure(stage.reload, made, 1)
    await light(stage, 1, seconds=1)
    assert (set(made.data), {len(wire) for (wire,) in stage.plugged["/d"].frames}) == ({255}, {30})
