"""An import into a rig changes what xLights knows, and nothing else."""

import tomllib
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from interop.shows import Import, ddp, element, files, model, universes
from pixelwire.config.load import embedded, parse
from pixelwire.errors import BadInput
from pixelwire.interop.xlights import read_show
from pixelwire.interop.xlights.notes import Notes
from pixelwire.interop.xlights.update import update
from support.configs import config, strip

YARD = [universes("yard", {1: 510, 2: 510})]


class Updated:
    def __init__(self, text, *models, outputs=YARD, path=Path("rig.toml"), controller=None, **options):
        notes = Notes()
        wiring = read_show(*files(models, outputs), controller, notes)
        done = update(text, path, wiring, notes, **options)
        self.text, self.warnings, self.notes = done.text, " ".join(done.warnings), " ".join(notes.lines())
        self.outcomes = {each.strip: (each.action, *each.changes) for each in done.outcomes}
        self.tables = tomllib.loads(done.text)
        self.strips = {table["name"]: table for table in self.tables["strip"]}
        self.plans = {plan.name: plan for plan in parse(done.text, path).strips}
        self.places = {name: (plan.table.dongle, plan.table.port) for name, plan in self.plans.items()}
        assert update(done.text, path, wiring, Notes(), **options).text == done.text


def chain(*names, port=1, start=1, nodes=2):
    return [model(name, nodes, start + 3 * nodes * index, port) for index, name in enumerate(names)]


def test_only_the_lines_that_xlights_changes_are_changed():
    before = """\
# The front of the house.
[[dongle]]
name = "front"
device = "/dev/ttyACM0"  # The blue one.

[[strip]]
name = "roof"
dongle = "front"
chip = "SK9816"
pixels = 50  # Counted in May.
universe = 1
show_channel = 1
order = "brg"
brightness = 0.3
null_start = 1
gain = [15, 8, 4]
supply = "12v"
on_loss = "fade"

[[supply]]
name = "12v"
amps = 5

[web]
password = "open sesame"
"""
    assert Updated(before, model("roof", 50)).text == before
    after = Updated(before, model("roof", 60))
    assert after.text.replace("port = 1\n", "") == before.replace("50", "60").replace(
        '"fade"\n', '"fade"\nchannels_per_universe = 510\n'
    )
    assert after.outcomes["roof"][:2] == ("changed", "Pixels: 50 → 60")


def test_the_starter_file_takes_a_show_on_its_dongle_and_keeps_its_comments():
    before = embedded("starter.toml")
    after = Updated(before, *chain("a", "b"), model("c", start=13, port=2), outputs=[ddp()])
    assert after.places == {"port 1": ("dongle-1", 1), "c": ("dongle-1", 2)}
    assert after.plans["port 1"].chip.name == "ws2811"  # Nobody chose the example's.
    assert Updated(before.replace("pixels = 60", "pixels = 61"), model()).plans["m"].chip.name == "sk6812"
    assert list(Updated(before, model(port=2)).strips) == ["m"]
    assert [run.ddp_bytes() for run in after.plans["port 1"].runs] == [range(6), range(6, 12)]
    assert all(line.partition("#")[2] in after.text for line in before.splitlines())
    assert after.text.index("# on_loss") < after.text.index("[[strip.segment]]")  # Where it would work.


@pytest.mark.parametrize(
    ("own", "keys"),
    [(universes("yard", {5: 510}), [101, 110]), (ddp(), [101, 110]), (ddp(keep=1), [None] * 2)],
)
def test_each_prop_gets_its_show_channel_unless_its_ddp_offset_says_the_same(own, keys):
    own.set("Vendor", "FPP")
    models, outputs = (model("a", start=101), model("b", start=110)), [ddp("first", 100), own]
    printed = Import(*models, outputs=outputs, name="yard").text
    before = config(strip(show_channel=9))
    for text in (printed, Updated(before, *models, outputs=outputs, controller="yard").text):
        (plan,) = parse(text).strips
        assert [run.address.show_offset for run in plan.runs] == [100, 109]
        assert [segment.show_channel for segment in plan.table.segment] == keys


def test_a_strip_in_a_colour_mode_takes_pixels_again():
    after = Updated(config(strip("m", pixels=2, mode="colour")), model())
    assert after.plans["m"].runs[0].input_pixels == 2
    assert "Mode: colour → pixels" in after.outcomes["m"]


def test_the_preview_tells_of_new_settings_where_a_strip_becomes_several_props():
    models = model("a", connection={"brightness": 80}), model("b", start=7)
    assert "Brightness: 0.2 → 0.8" in Updated(config(strip(brightness=0.2)), *models).outcomes["s"]


def test_ports_count_through_the_dongles_in_the_files_order_and_virtual_ones_are_added():
    dongles = [
        {"name": "z", "device": "/dev/ttyUSB0", "protocol": "awa"},
        {"name": "a", "device": "/dev/ttyACM0"},
    ]
    models = (model(f"p{port}", 1, 3 * port, port) for port in (1, 2, 9, 18))
    after = Updated(config(dongle=dongles), *models)
    assert after.places == {"p1": ("z", 1), "p2": ("a", 1), "p9": ("a", 8), "p18": ("dongle-4", 1)}
    assert after.tables["dongle"][:2] == dongles
    assert 'virtual dongles "dongle-3" and "dongle-4"' in after.warnings


def test_a_printed_import_needs_no_update():
    models = model("a", port=1), model("b", start=7, port=17), model("c", start=13, port=None)
    text = Import(*models, outputs=YARD).text
    assert Updated(text, *models).text == text


@pytest.mark.parametrize(
    ("keys", "option", "chip"),
    [
        ({}, None, "sk9816"),
        ({}, "sk6812", "sk6812"),
        ({"connection": {"Protocol": "ws2815"}}, None, "ws2815"),
        ({"StringType": "RGBW Nodes"}, None, "ws2814"),
    ],
)
def test_a_port_keeps_its_chip_unless_it_is_told_or_needs_another(keys, option, chip):
    before = config(strip("m", chip="sk9816", gain=3, order="BGR", on_loss="fade"))
    after = Updated(before, model(**keys), chip=option)
    table = after.strips["m"]
    assert (table["chip"], table["on_loss"]) == (chip, "fade")
    assert ("gain" in table, "order" in table) == (chip == "sk9816",) * 2
    assert (f"Loses gain, which {chip} does not take" in after.outcomes["m"]) == (chip != "sk9816")


@pytest.mark.parametrize(
    ("connection", "control", "brightness", "reverse"),
    [({}, None, 0.3, True), ({"brightness": 100, "Reverse": 0}, None, 1, False), ({}, "TRUE", 1, False)],
)
def test_a_setting_stays_unless_xlights_states_it_or_has_full_control(
    connection, control, brightness, reverse
):
    before = config(strip("m", brightness=0.3, reverse=True))
    after = Updated(before, model(connection=connection), outputs=[ddp(FullxLightsControl=control)])
    (run,) = after.plans["m"].runs
    assert (run.brightness[0], run.reverse) == (brightness, reverse)


def test_a_group_and_a_map_that_xlights_does_not_know_keep_their_leds(tmp_path):
    (tmp_path / "star.csv").write_text("led,pixel\n1,2\n2,1\n3,2\n")
    before = config(
        strip("a", pixels=6, group=3, show_channel=1),
        strip("b", port=2, pixels=None, map="star.csv", channel=7, show_channel=7),
    )
    models, path = [model("a"), model("b", start=7, port=2)], tmp_path / "rig.toml"
    assert Updated(before, *models, path=path).text == before
    after = Updated(before, model("b", 9, 7, 2), path=path)
    assert "Map: yes → no" in after.outcomes["b"]


def test_a_strip_that_takes_both_universes_and_ddp_keeps_the_one_that_xlights_does_not_send():
    segments = [{"name": "a", "pixels": 170}, {"name": "b", "pixels": 2}]
    before = config(strip(pixels=None, ddp_offset=0, channels_per_universe=510, segment=segments))
    models = model("a", 170), model("b", 2, 514)
    for outputs, address in ((YARD, (2, 4, 510)), ([ddp(Vendor="FPP")], (2, 1, 513))):
        last = Updated(before, *models, outputs=outputs).plans["s"].runs[-1].address
        assert (last.universe, last.channel, last.ddp_offset) == address


def test_settings_and_comments_follow_their_prop_along_a_port():
    before = (
        config(strip("porch", pixels=None))
        + """
# Over the door.
[[strip.segment]]
name = "arch"
pixels = 2
reverse = true  # Hung the wrong way.

[[strip.segment]]
name = "bush"
pixels = 2  # Two are dead.

[[strip.segment]]
name = "cane"
pixels = 2
brightness = 0.5
"""
    )
    after = Updated(before, *chain("cane", "new", "arch", "last"))
    runs = after.plans["porch"].runs
    assert [(run.name, run.reverse, run.brightness[0]) for run in runs] == [
        ("cane", False, 0.5),
        ("new", False, 1),
        ("arch", True, 1),
        ("last", False, 1),
    ]
    assert (
        '# Over the door.\n[[strip.segment]]\nname = "arch"\npixels = 2\nreverse = true  # Hung' in after.text
    )
    assert "# Two are dead." in after.text
    assert "# Two are dead." in Updated(before, *chain("arch")).text
    assert {'Gains props "new" and "last"', 'Loses prop "bush"'} <= set(after.outcomes["porch"])


def test_a_prop_that_moves_to_a_free_port_takes_its_strip_along():
    after = Updated(config(strip("m", chip="sk9816", gain=3, show_channel=1)), model(nodes=1, port=4))
    assert (after.places, after.strips["m"]["gain"]) == ({"m": ("d", 4)}, 3)
    assert after.outcomes["m"] == ("changed", "Was on d port 1")


def test_props_that_swap_ports_take_their_layout_and_leave_the_ports_settings():
    before = config(strip("a", reverse=True, on_loss="fade"), strip("b", port=2))
    after = Updated(before, model("b"), model("a", start=7, port=2))
    assert [(each["name"], each.get("reverse"), each.get("on_loss")) for each in after.strips.values()] == [
        ("b", None, "fade"),
        ("a", True, None),
    ]


def test_a_strip_whose_props_have_all_joined_another_goes():
    after = Updated(config(strip("a"), strip("b", port=2)), *chain("a", "b"))
    assert list(after.strips) == ["port 1"]
    assert after.outcomes["b"] == ("removed", "Its props are on other ports now")


def test_ports_that_were_chosen_for_the_user_stay_where_the_user_has_put_them():
    before = config(strip("a", port=5, on_loss="fade"), strip("c", port=1))
    after = Updated(before, *chain("a", "b", "c", port=None))
    assert after.places == {"a": ("d", 5), "b": ("d", 2), "c": ("d", 1)}


def test_a_chosen_port_pushes_no_other_strip_out():
    after = Updated(config(strip("a"), strip("desk", port=2)), model("a"), model("loose", start=7, port=None))
    assert after.places == {"a": ("d", 1), "desk": ("d", 2), "loose": ("d", 3)}


def test_strips_that_are_not_in_the_show_go_only_on_request_and_a_matrix_never():
    matrix = {"name": "sign", "width": 1, "height": 1, "strips": ["panel"], "universe": 9}
    before = config(strip("desk", port=2), strip("panel", port=3, universe=None), matrix=[matrix])
    models = model(), model("clash", start=7, port=3)
    assert list(Updated(before, *models).strips) == ["desk", "panel", "m"]
    after = Updated(before, *models, remove_others=True)
    assert (list(after.strips), after.tables["matrix"]) == (["panel", "m"], [matrix])
    assert 'belongs to a matrix here: "clash" (sign)' in after.notes


def test_the_preview_warns_of_a_strip_without_a_budget_or_without_an_input():
    before = config(strip("a", supply="5v", protocols="sacn"), supply=[{"name": "5v", "amps": 9}])
    after = Updated(before, model("a"), model("b", start=7, port=2), outputs=[ddp()])
    assert 'No power budget covers the new strip "b"' in after.warnings
    assert 'strip "a": no enabled protocol reaches its address' in after.warnings


def test_the_sync_universe_joins_the_other_keys_of_sacn():
    before = config(strip(), sacn={"merge": "ltp", "sync_universe": 5})
    after = Updated(before, model(), outputs=[*YARD, element("e131sync", universe=999)])
    assert after.tables["sacn"] == {"merge": "ltp", "sync_universe": 999}
    assert Updated(before, model()).tables["sacn"]["sync_universe"] == 5


@pytest.mark.parametrize(
    "table",
    [
        'strip = [{name = "s", dongle = "d", chip = "ws2811", universe = 1, pixels = 1}]',
        '[[strip]]\nname = "s"\ndongle = "d"\nchip = "ws2811"\nsegment = [{pixels = 1, universe = 1}]',
    ],
)
def test_tables_that_are_written_inline_are_updated_too(table):
    before = f'dongle = [{{name = "d", device = "virtual"}}]\n{table}\n'
    after = Updated(before, *chain("a", "b"), *chain("c", "d", port=2, start=13))
    assert [[run.name for run in plan.runs] for plan in after.plans.values()] == [["a", "b"], ["c", "d"]]


def test_a_show_that_does_not_fit_the_rig_is_refused_with_the_cause():
    before = config(strip("m", supply="5v"), supply=[{"name": "5v", "amps": 0.01}])
    with pytest.raises(BadInput, match=r'(?s)does not fit this rig.*supply "5v"'):
        Updated(before, model(nodes=300))


STATED = {
    "brightness": st.sampled_from([30, 100]),
    "Reverse": st.integers(0, 1),
    "nullNodes": st.integers(0, 1),
}
SHOWS = st.dictionaries(
    st.sampled_from("abcdef"),
    st.tuples(st.integers(1, 3), st.sampled_from([1, 2, 3, 9]), st.fixed_dictionaries(STATED)),
    min_size=1,
).map(lambda show: [model(name, n, 1 + 9 * at, *more) for at, (name, (n, *more)) in enumerate(show.items())])


@settings(max_examples=25)
@given(first=SHOWS, second=SHOWS, outputs=st.sampled_from([YARD, [ddp()]]))
def test_an_update_gives_the_ports_of_a_fresh_import_where_the_show_states_all(first, second, outputs):
    def ports(plans):
        return {
            (plan.table.dongle, plan.table.port): [
                (
                    run.name or plan.name,
                    [*run.spans()],
                    run.ddp_bytes(),
                    run.brightness,
                    run.reverse,
                    run.leds,
                )
                for run in plan.runs
            ]
            for plan in plans
        }

    after = Updated(Import(*first, outputs=YARD).text, *second, outputs=outputs, remove_others=True)
    assert ports(after.plans.values()) == ports(Import(*second, outputs=outputs).strips)
