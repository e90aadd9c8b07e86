"""An imported configuration puts on each wire what the controller would, given what xLights sends."""

import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from interop.shows import Import, controller, ddp, element, files, model, network, universes
from pixelwire.errors import BadInput
from pixelwire.interop.xlights import controllers
from support.rig import Rig

DARK = [0, 0, 0]


def wires(imported, channels):
    """Each strip's bytes, once the controller has been sent these channels by DDP."""
    rig = Rig(imported.text)
    rig.ddp(0, channels)
    rig.wait(0.1)
    return [rig.wire(strip.table.port, strip.table.dongle) for strip in imported.strips]


def test_ports_keep_their_order_and_eight_go_to_a_dongle():
    imported = Import(*(model(f"p{port}", 1, port * 3, port) for port in (17, 9, 8, 1)))
    assert [(each.name, each.table.dongle, each.table.port) for each in imported.strips] == [
        ("p1", "dongle-1", 1),
        ("p8", "dongle-1", 8),
        ("p9", "dongle-2", 1),
        ("p17", "dongle-3", 1),
    ]
    assert {dongle.device for dongle in imported.patch.dongles} == {"virtual"}


def test_models_on_one_port_are_segments_in_channel_order():
    imported = Import(model("b", 1, ">a:1", connection={"nullNodes": 1}), model("a", 1))
    assert [run.name for run in imported.runs] == ["a", "b"]
    assert wires(imported, range(1, 7)) == [[1, 2, 3, *DARK, 4, 5, 6]]


@pytest.mark.parametrize(("keep", "offset"), [(None, 3), (0, 3), (1, 303)])
def test_ddp_offsets_follow_keep_channel_numbers(keep, offset):
    imported = Import(model(start="!yard:4"), outputs=[ddp("shed", 300), ddp(keep=keep)], name="yard")
    assert imported.runs[0].address.ddp_offset == offset


@pytest.mark.parametrize(("kind", "first"), [("E131", 1), ("ArtNet", 0)])
@settings(max_examples=25)
@given(sizes=st.lists(st.integers(1, 20), min_size=4, max_size=8), start=st.integers(1, 20))
def test_channels_run_on_through_universes_of_any_size(kind, first, sizes, start):
    sizes = [*sizes, 60]
    outputs = [universes("yard", dict(enumerate(sizes, first)), kind)]
    rig = Rig(Import(model("a", 4, start), model("b", 9, ">a:1"), outputs=outputs).text)
    sent = 0
    for universe, size in enumerate(sizes, first):
        (rig.sacn if kind == "E131" else rig.artnet)(universe, range(sent + 1, sent + size + 1))
        sent += size
    rig.wait(0.1)
    assert rig.wire(1, "dongle-1") == list(range(start, start + 39))


def test_universe_numbers_may_jump_under_a_reversed_model():
    rig = Rig(Import(model(connection={"Reverse": 1}), outputs=[universes("yard", {5: 3, 2: 3})]).text)
    rig.sacn(5, [1, 2, 3])
    rig.sacn(2, [4, 5, 6])
    assert rig.wire(1, "dongle-1") == [4, 5, 6, 1, 2, 3]


def test_the_sync_universe_is_carried_over():
    outputs = [universes("yard", {1: 510}), element("e131sync", universe=999)]
    assert Import(model(), outputs=outputs).patch.sacn.sync_universe == 999


def test_a_legacy_networks_file_is_grouped_into_controllers():
    outputs = [
        network("NULL", 0, 20, host=None),
        network("E131", 1, 510, NumUniverses=2, Description="roof"),
        network("E131", 3, 300),
        network("E131", 4, 510, host="192.0.2.11"),
    ]
    assert controllers(files([], outputs)[0]) == ["NULL", "roof", "E131 192.0.2.11"]
    (run,) = Import(model(nodes=200, start=20 + 510 + 4), outputs=outputs, name="ROOF").runs
    assert list(run.spans()) == [(2, 4, 507), (3, 1, 93)]


@pytest.mark.parametrize(
    ("connection", "nodes"),
    [
        ({"nullNodes": 2, "endNullNodes": 1}, [0, 0, 1, 2, 3, 4, 0]),
        ({"Reverse": 1, "nullNodes": 1}, [0, 4, 3, 2, 1]),
        ({"reverse": 1}, [4, 3, 2, 1]),
        ({"groupCount": 2}, [1, 1, 2, 2, 3, 3, 4, 4]),
        ({"groupCount": 0}, [1, 2, 3, 4]),
        ({"ZigZag": 2}, [1, 2, 4, 3]),
        # As FPP does it: group, then zigzag over the LEDs, then reverse.
        ({"zigZag": 4, "groupCount": 2, "reverse": 1}, [3, 3, 4, 4, 2, 2, 1, 1]),
    ],
)
def test_layout_settings(connection, nodes):
    imported = Import(model(nodes=4, connection=connection))
    assert wires(imported, sorted([1, 2, 3, 4] * 3)) == [[node for node in nodes for _ in "RGB"]]


FULL_CONTROL = {"FullxLightsControl": "TRUE", "DefaultBrightnessUnderFullControl": 20}


@pytest.mark.parametrize(
    ("connection", "defaults", "levels"),
    [
        ({"Brightness": 40}, {}, [102, 20, 0]),
        ({"brightness": 40}, FULL_CONTROL, [102, 20, 0]),
        ({}, FULL_CONTROL, [51, 10, 0]),
        ({}, FULL_CONTROL | {"FullxLightsControl": "FALSE"}, [255, 51, 0]),
        ({"gamma": "2.0"}, {}, [255, 10, 0]),
        ({"gamma": "2,0"}, {}, [255, 10, 0]),
        ({}, {"FullxLightsControl": "TRUE", "DefaultGammaUnderFullControl": 2}, [255, 10, 0]),
    ],
)
def test_brightness_and_gamma(connection, defaults, levels):
    imported = Import(model(nodes=1, connection=connection), outputs=[ddp(**defaults)])
    assert wires(imported, [255, 51, 0]) == [levels]


@pytest.mark.parametrize(("vendor", "second"), [("Falcon", 0.5), ("KulpLights", 1.0)])
def test_settings_carry_on_along_a_port_only_where_the_controller_does_that(vendor, second):
    models = model("a", connection={"brightness": 50}), model("b", start=">a:1")
    assert Import(*models, outputs=[ddp(Vendor=vendor)]).runs[1].brightness[0] == second


@pytest.mark.parametrize(
    ("sent", "port_order", "chip", "wire"),
    [
        ("RGB", None, None, "RGB"),
        ("RGB", None, "sk6812", "GRB"),
        ("RGB", "GRB", None, "GRB"),
        ("RGB", "GRB", "sk6812", "GRB"),
        ("RGB", "BRG", "sk6812", "BRG"),
        ("GRB", None, None, "GRB"),
        ("GRB", None, "sk6812", "GRB"),
        ("GBR", "RGB", "sk6812", "GBR"),
        ("RGBW", None, "sk6812", "GRBW"),
        ("RGBW", "WGRB", None, "WGRB"),
        ("RGBW", "GRB", None, "GRBW"),
        ("WRGB", None, "sk6812", "WRGB"),
    ],
)
def test_colour_order_is_applied_once(sent, port_order, chip, wire):
    line = model(nodes=1, StringType=f"{sent} Nodes", connection={"colorOrder": port_order})
    assert wires(Import(line, chip=chip), sent.encode()) == [list(wire.encode())]


def test_a_show_that_reorders_in_two_places_is_told_so():
    imported = Import(model(nodes=1, StringType="GRB Nodes", connection={"colorOrder": "GRB"}))
    assert wires(imported, b"GRB") == [list(b"RGB")]
    assert "both reorder colours" in imported.notes


@pytest.mark.parametrize(
    ("protocol", "chip"),
    [
        ("WS2811", "sk9816"),
        ("ws281x", "sk9816"),
        ("ws2815", "ws2815"),
        ("ws2811 slow", "ws2811-400k"),
        ("ucs8903 (16)", "ucs8903"),
        ("sk6812rgbw", "sk6812-rgbw"),
        ("apa109", "ws2814"),
    ],
)
def test_the_chip_option_is_for_ports_that_name_none(protocol, chip):
    imported = Import(model(connection={"Protocol": protocol}), chip="SK9816")
    assert imported.strips[0].chip.name == chip


def test_an_unlisted_one_wire_chip_gets_a_stand_in_and_a_note():
    imported = Import(model(connection={"Protocol": "lpd1882"}))
    assert 'no chip lpd1882 here, so ws2811 stands in for: "m"' in imported.notes


def test_a_pixel_after_single_channels_starts_on_a_chip_of_its_own():
    imported = Import(model("a", 2, StringType="Node Single Color"), model("b", 1, ">a:1"))
    assert wires(imported, range(1, 6)) == [[1, 2, 0, 3, 4, 5]]


@pytest.mark.parametrize(("vendor", "wire"), [("", range(1, 10)), ("FPP", [1, 2, 3, 7, 8, 9])])
def test_a_gap_between_models_is_played_or_skipped_as_on_the_controller(vendor, wire):
    imported = Import(model("a", 1), model("b", 1, 7), outputs=[ddp(Vendor=vendor)])
    assert wires(imported, range(1, 10)) == [list(wire)]
    assert '"b"' in imported.notes


def test_a_gap_that_another_port_fills_is_skipped():
    imported = Import(model("a", 1), model("b", 1, 4, port=2), model("c", 1, 7))
    assert wires(imported, range(1, 10)) == [[1, 2, 3, 7, 8, 9], [4, 5, 6]]


def test_a_port_too_long_for_a_dongle_goes_on_after_the_last():
    imported = Import(model("long", 3000), model("short", 1, ">long:1", port=2))
    assert [run.ddp_bytes() for run in imported.runs] == [range(6198), range(9000, 9003), range(6198, 9000)]
    assert "needs a data line from port 3" in imported.notes


@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        ({"connection": {"Protocol": "LED Panel Matrix"}}, "panel"),
        ({"connection": {"Protocol": "Virtual Matrix"}}, "panel"),
        ({"connection": {"Protocol": "DMX"}}, "DMX"),
        ({"DisplayAs": "DmxMovingHead"}, "DMX"),
        ({"connection": {"Protocol": "apa102"}}, "cannot drive apa102"),
        ({"port": None, "start": 4}, "no port, and its channels are those of a model that has"),
        ({"port": 10**9}, "limit of 2,048"),
        ({"Controller": "No Controller"}, "no controller"),
        ({"DisplayAs": "Hologram"}, 'type is unknown: "lost" (Hologram)'),
        ({"StringType": "XYZ Nodes"}, 'type is unknown: "lost" (XYZ Nodes)'),
        ({"DisplayAs": "Custom"}, "no nodes"),
        ({"start": ">gone:1"}, "leads nowhere"),
        ({"start": "#9:1"}, "leads nowhere"),
        ({"start": 200_000}, "past those of every controller"),
        ({"start": 4, "port": 1}, 'overlaps another model: "lost" (kept)'),
        ({"parm1": 10**9}, "limit of 10,000 strings"),
        ({"nodes": 10**7}, "limit of 1,000,000 pixels"),
    ],
)
def test_what_cannot_be_carried_over_is_named(keys, reason):
    imported = Import(model("kept"), model("lost", **{"start": 7, "port": 2} | keys))
    assert [strip.name for strip in imported.strips] == ["kept"]
    (line,) = (line for line in imported.notes.splitlines() if line.startswith("Left out"))
    assert reason in line
    assert ': "lost"' in line


def test_what_is_left_out_for_one_reason_is_one_note():
    lost = [model(f"m{n}", start=f">gone {n}:1") for n in range(3)]
    (line,) = (line for line in Import(model(), *lost).notes.splitlines() if line.startswith("Left out"))
    assert line.endswith('"m0" (>gone 0:1), "m1" (>gone 1:1), "m2" (>gone 2:1).')


def places(imported):
    """Each port's models, with ports counted through the dongles."""
    return {
        (int(strip.table.dongle[-1]) - 1) * 8 + strip.table.port: [
            run.name or strip.name for run in strip.runs
        ]
        for strip in imported.strips
    }


def test_models_without_a_port_get_ports_in_channel_order_with_a_note():
    loose = {"port": None, "connection": {"Protocol": None}}
    imported = Import(model("b", 1, 4, parm1=2, **loose), model("a", 1, **loose), model("twin", 1, **loose))
    assert places(imported) == {1: ["a"], 2: ["b string 1"], 3: ["b string 2"]}
    assert wires(imported, range(1, 10)) == [[1, 2, 3], [4, 5, 6], [7, 8, 9]]
    assert 'Check the wiring of: "a", "b string 1", "b string 2".' in imported.notes
    assert 'overlaps another model: "twin" (a)' in imported.notes


def test_a_model_without_a_port_goes_after_the_last_port_and_is_no_gap_in_another():
    imported = Import(model("a", 1, 1, 3), model("loose", 1, 4, 0), model("b", 1, 7, 3))
    assert places(imported) == {3: ["a", "b"], 4: ["loose"]}


def test_each_output_of_a_smart_receiver_gets_a_port():
    behind = [("a1", 1, 1), ("a1 too", 1, 1), ("b1", 1, 2), ("c1", 1, 3), ("a2", 2, 1)]
    imported = Import(
        *(
            model(name, 1, 1 + 3 * index, port, {"SmartRemote": receiver})
            for index, (name, port, receiver) in enumerate(behind)
        )
    )
    assert places(imported) == {1: ["a1", "a1 too"], 2: ["a2"], 3: ["b1"], 4: ["c1"]}
    assert "# xLights port 1, receiver C\n" in imported.text


# By xLights' ControllerConnection::GetPortSR, for seven strings from port 3 of receiver A.
@pytest.mark.parametrize(
    ("cascade", "sockets"),
    [
        ({}, "3A 4A 5A 6A 7A 8A 9A"),
        ({"SRMaxCascade": 2}, "3A 4A 1B 2B 3B 4B 5A"),
        ({"SRMaxCascade": 3, "SRCascadeOnPort": "TRUE"}, "3A 3B 3C 4A 4B 4C 5A"),
    ],
)
def test_strings_cascade_over_smart_receivers(cascade, sockets):
    text = Import(model(parm1=7, port=3, connection={"SmartRemote": 1} | cascade)).text
    found = re.findall(r'# xLights port (\d), receiver (.)\n.*\nname = "m string (\d)"', text)
    assert [port + letter for port, letter, _ in sorted(found, key=lambda each: each[2])] == sockets.split()


def test_smart_ts_put_several_strings_on_a_port():
    imported = Import(model(nodes=1, parm1=4, connection={"ts": 2}))
    assert wires(imported, range(1, 13)) == [list(range(1, 7)), list(range(7, 13))]


@pytest.mark.parametrize("vendor", ["Advatek", "HolidayCoro", "ESPixelStick"])
def test_the_first_models_colours_hold_for_the_port_where_the_controller_has_one_set(vendor):
    first = model("a", 1, connection={"colorOrder": "GRB", "brightness": 20})
    imported = Import(first, model("b", 1, 4, connection={"brightness": 90}), outputs=[ddp(Vendor=vendor)])
    assert wires(imported, [10, 20, 30, 40, 50, 60]) == [[4, 2, 6, 10, 8, 12]]
    assert 'first model hold for: "b"' in imported.notes


@pytest.mark.parametrize(
    ("first", "nodes"),
    [
        ({}, [1, 2, 3, 4, 5, 6]),
        ({"Reverse": 1, "nullNodes": 1, "endNullNodes": 2}, [0, 6, 5, 4, 3, 2, 1, 0, 0]),
        ({"ZigZag": 2}, [1, 2, 4, 3, 5, 6]),
    ],
)
def test_the_first_models_layout_is_that_of_the_whole_port(first, nodes):
    models = model("a", 3, connection=first), model("b", 3, 10, connection={"Reverse": 1, "nullNodes": 5})
    imported = Import(*models, outputs=[ddp(Vendor="Advatek")])
    assert wires(imported, sorted([*range(1, 7)] * 3)) == [[node for node in nodes for _ in "RGB"]]


def test_other_controllers_models_are_neither_imported_nor_mentioned():
    models = model("mine"), model("theirs", start="!shed:1", Controller="shed")
    imported = Import(*models, outputs=[ddp(), ddp("shed")], name="yard")
    assert "theirs" not in imported.text


def test_a_controller_with_nothing_to_import_says_why():
    with pytest.raises(BadInput, match=r'(?s)nothing to import.*serial port: "m"'):
        Import(model(connection={"Protocol": "DMX"}))


def test_a_controller_on_another_protocol_is_told_to_use_ddp():
    imported = Import(model(), outputs=[controller("yard", network("ZCPP", 1, 600))])
    assert imported.runs[0].ddp_bytes() == range(6)
    assert "ZCPP. Change it to DDP" in imported.notes


@pytest.mark.parametrize(
    "name", ['"', "\\", "a\\n#", "[[x]]\n\t", "é🎄\u2028\x85\x7f", "\u202e", " ", "x" * 400]
)
def test_names_stay_text(name):
    models = model(name), model(name, port=2), model(name + "\n[web]", port=None)
    imported = Import(*models, outputs=[ddp(name + "\n[ddp]\nport = 1")])
    assert (len(imported.strips), imported.patch.ddp.port) == (2, 4048)
