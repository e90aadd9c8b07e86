"""RDM in `check` and `explain`."""

import subprocess

import pytest

from pixelwire.insight.explain import explain
from support.configs import config, strip
from support.system import PIXELWIRE


@pytest.mark.parametrize(
    ("artnet", "said", "unsaid"),
    [
        ({}, ["find and identify 1 strip by RDM", 'RDM does not list strip "t"'], "no password"),
        ({"rdm": "write"}, ["set address, label and mode", "RDM has no password"], 'rdm = "write"'),
        ({"rdm": "write", "senders": "192.0.2.1"}, ["set address, label and mode"], "no password"),
        ({"rdm": "off"}, [], "RDM"),
    ],
)
def test_check_says_what_consoles_may_do(tmp_path, artnet, said, unsaid):
    (path := tmp_path / "show.toml").write_text(
        config(strip(), strip("t", port=2, protocols="sacn"), artnet=artnet)
    )
    text = subprocess.check_output([*PIXELWIRE, "check", path], text=True)
    assert all(each in text for each in said)
    assert unsaid not in text


def test_explain_gives_the_uid_that_a_console_finds(patched):
    console = patched(
        strip(), strip("t", port=2, pixels=2, channel=4, label="Side"), artnet={"universe_offset": 1}
    )
    uid = console.discover(0)[1].hex()
    steps = {step["stage"]: step["text"] for step in explain(console.rig.bridge, "t", None, 0)["steps"]}
    assert steps["RDM"] == f'7ff0:{uid[4:]} "Side" in Art-Net universe 0, address 4, footprint 6; read only'
