"""`pixelwire export qlcplus`, opened by the real QLC+."""

import re
from xml.etree import ElementTree

import pytest

from support.configs import config, strip
from support.qlcplus import qlcplus
from support.system import pixelwire


def export(folder, text, *options):
    (folder / "show.toml").write_text(text)
    return pixelwire("export", "qlcplus", "--config", folder / "show.toml", "--out", folder / "qlc", *options)


def read(path):
    return ElementTree.fromstring(re.sub(' xmlns=".*?"', "", path.read_text()))


def fixtures(workspace):
    """By name: its id, and the names of its definition's channels in order."""
    found = {}
    for each in read(workspace).iterfind("Engine/Fixture"):
        file = f"{each.findtext('Manufacturer')} {each.findtext('Model')}.qxf".replace(" ", "-")
        channels = [channel.text for channel in read(workspace.with_name(file)).iterfind("Mode/Channel")]
        found[each.findtext("Name")] = each.findtext("ID"), channels
    return found


def autostart(workspace, function):
    text = workspace.read_text().replace("<Engine>", '<Engine Autostart="0">')
    workspace.write_text(text.replace("</Engine>", f"{function}</Engine>"))


def scene(workspace, levels):
    """`levels` is by fixture, then by the name that the user sees on the fader."""
    known, values = fixtures(workspace), ""
    for name, faders in levels.items():
        number, channels = known[name]
        pairs = ",".join(f"{channels.index(fader)},{level}" for fader, level in faders.items())
        values += f'<FixtureVal ID="{number}">{pairs}</FixtureVal>'
    return f'<Function ID="0" Type="Scene" Name="Look">{values}</Function>'


def test_a_scene_lights_the_right_pixels_and_works_the_gain_and_dimmer(tmp_path, lan, start_daemon, dongle):
    controls = {"gain_input": {"universe": 9, "channel": 7}, "dimmer": {"universe": 9, "channel": 10}}
    text = config(
        strip("roof <&>", chip="sk6812", pixels=700, universe=3),
        strip("sign", port=2, chip="sk9816", pixels=2, universe=9, **controls),
        strip("cove", port=3, pixels=2, universe=9, channel=20, mode="dimmer-colour"),
        dongle=[dongle.table],
    )
    assert export(tmp_path, text).returncode == 0
    workspace = tmp_path / "qlc/show.qxw"
    levels = {
        "roof <&> 1-170": {"Red 1": 10, "Blue 170": 20},
        "roof <&> 171-340": {"Green 1": 30},
        "roof <&> 681-700": {"Red 20": 40},
        # The red gain is left at the default, which QLC+ can only have from the definition.
        "sign": {"Green 2": 250, "Green gain (8)": 136, "Blue gain (9)": 68, "Dimmer (10)": 51},
        "cove": {"Dimmer (1)": 51, "Blue 1": 100},
    }
    autostart(workspace, scene(workspace, levels))
    roof = bytearray(2100)  # In G, R, B.
    roof[1], roof[169 * 3 + 2], roof[170 * 3], roof[699 * 3 + 1] = 10, 20, 30, 40
    start_daemon(text, host=(host := lan.host("192.0.2.10")))
    with qlcplus(workspace, host):
        dongle.wait_for(roof, [0, 0, 0, 0, 50, 0, 0xF8, 0x40], [0, 0, 20] * 2, timeout=60)


@pytest.mark.parametrize(("network", "protocol"), [("192.0.2", "artnet"), ("10.0.0", "sacn")])
def test_an_rgb_matrix_finds_the_heads_from_another_computer(
    tmp_path, lan, start_daemon, dongle, network, protocol
):
    roof = strip(pixels=4, channel=508, channels_per_universe=510, protocols=protocol)
    text = config(roof, dongle=[dongle.table], artnet={"universe_offset": 1})
    assert export(tmp_path, text, "--host", f"{network}.10").returncode == 0
    workspace = tmp_path / "qlc/show.qxw"
    autostart(
        workspace,
        '<Function ID="0" Type="RGBMatrix" Name="Wash"><Speed FadeIn="0" FadeOut="0" Duration="1000"/>'
        f'<Algorithm Type="Plain"/><MonoColor>{0xFF102030}</MonoColor>'
        "<FixtureGroup>0</FixtureGroup></Function>",
    )
    start_daemon(text, host=lan.host(f"{network}.10"))
    with qlcplus(workspace, lan.host(f"{network}.1")):
        dongle.wait_for([0x10, 0x20, 0x30] * 4, timeout=60)


def test_a_workspace_that_the_user_has_changed_is_kept_unless_forced(tmp_path):
    workspace = tmp_path / "qlc/show.qxw"
    workspace.parent.mkdir()
    workspace.write_text("my scenes")
    refused = export(tmp_path, config(strip()))
    assert (refused.returncode, workspace.read_text()) == (2, "my scenes")
    assert "--force" in refused.stderr
    assert export(tmp_path, config(strip()), "--force").returncode == 0
    assert fixtures(workspace) == {"s": ("0", ["Red 1", "Green 1", "Blue 1"])}
