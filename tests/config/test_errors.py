"""A bad configuration says where, what, and what to do."""

from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pixelwire.config.load import embedded, load, parse
from pixelwire.config.problems import ConfigError
from pixelwire.errors import BadInput
from pixelwire.patch.strips import Strip
from support.configs import config, strip
from support.system import pixelwire

MANY_FAULTS = """\
[sacn]
prot = 5568
senders = [
  "192.0.2.1",  # pixels = "not a key"
]

[[dongle]]
name = "porch"
device = "virtual"

[[strip]]
name = "roof"
dongle = "proch"
chip = "sk9861"
pixels = "300"
universe = 1

[[strip]]
name = '''wall'''
dongle = "porch"
chip = "sk6812"
gain = 3
universe = 70000
[[strip.segment]]
pixels = 1
[[strip.segment]]
pixles = 1
"""


def errors(text):
    with pytest.raises(ConfigError) as caught:
        parse(text, Path("show.toml"))
    return str(caught.value)


def test_all_faults_come_at_once_with_status_2(tmp_path):
    (tmp_path / "show.toml").write_text(MANY_FAULTS)
    result = pixelwire("check", "show.toml", cwd=tmp_path)
    assert result.returncode == 2
    assert result.stderr.splitlines() == [
        'show.toml:2: sacn: prot: unknown key. Did you mean "port"?',
        'show.toml:13: strip "roof": dongle: there is no dongle "proch". Did you mean "porch"?',
        'show.toml:14: strip "roof": chip: unknown chip "sk9861". Did you mean "sk9816"?',
        'show.toml:15: strip "roof": pixels: "300" is the wrong kind of value. '
        "Write a whole number, without quotes.",
        'show.toml:22: strip "wall": gain: sk6812 has no current gain. Remove it; brightness dims any chip.',
        'show.toml:23: strip "wall": universe: 70000 is too large. Use 63999 or less.',
        'show.toml:27: strip "wall": segment 2: pixles: unknown key. Did you mean "pixels"?',
    ]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (config(strip(), strip("t")), 'strip "t": port: strip "s" is on port 1 of "d" too'),
        (config(strip(), strip(port=2)), "name: another strip has this name"),
        (config(strip(port=9)), "has no port 9. The highest is 8"),
        (config(strip(pixels=2067)), "which is 2066 pixels of sk6813hv-a2"),
        (config(strip(pixels=2000, null_start=67)), "pixels: too long"),
        (config(strip(pixels=1034, chip="sk9816-16bit")), "which is 1033 pixels"),
        (config(strip(pixels=None)), "pixels: this key is missing"),
        (config(strip(chip=None)), "chip: this key is missing"),
        (config(strip(pixels=True)), "Write a whole number"),
        (config(strip(universe=None)), "no address"),
        (config(strip(universe=63999, pixels=171)), "run past universe 63999"),
        (config(strip(channel=511, channels_per_universe=510)), "past the end of a universe of 510"),
        (config(strip(chip="sk6813hv")), '"sk6813hv-rev01" (GRB) or "sk6813hv-a2" (RGB)'),
        (config(strip(chip="SK6813HV")), 'test pattern "order"'),
        (config(strip(order="RRB")), "not a colour order"),
        (config(strip(order="RGBW")), "has 3 colours"),
        (config(strip(chip="sk9816", gain=16)), "Use 0 to 15"),
        (config(strip(chip="sk9816", gain=[1, 2])), "one each for R, G, B"),
        (config(strip(chip="sk9816", current_ma=19.5)), "Use 1.75 to 19 mA"),
        (config(strip(chip="sk9816", gain=1, current_ma=5)), "Keep one"),
        (config(strip(current_ma=5)), "current_ma: sk6813hv-a2 has no current gain"),
        (config(strip(gamma=float("nan"))), "gamma: NaN"),
        (config(strip(on_loss="off")), 'Use "hold", "blackout" or "fade"'),
        (config(strip(name="a\x1b[2J")), 'strip "a�[2J": name: must be printable'),
        (config(strip(), sacn={"bind": "192.168.1"}), "is not an address"),
        (config(strip(), strips=[{}]), 'Did you mean "strip"?'),
        (config(strip(), dongle=[{"name": "d", "device": "x", "protocol": "pixlwire"}]), '"pixelwire"?'),
        (config(strip(), dongle=[{"name": n, "device": "/dev/x"} for n in "de"]), "has this device too"),
        (config(strip()).replace("[[dongle]]", "[dongle]"), "Write [[dongle]], with double brackets"),
        (config(strip()).replace('"s"', "“s”"), "show.toml:6: this is not valid TOML"),
        ("", "there is no [[strip]]"),
    ],
    ids=lambda value: "" if "\n" in value else value,
)
def test_one_fault_gives_one_line(text, expected):
    (line,) = errors(text).splitlines()
    assert expected in line


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"password": "12345678"}, "password: this key belongs under [web]. Move it there."),
        ({"bind": "0.0.0.0"}, "bind: this key belongs under [web], [sacn], [artnet] or [ddp]."),
        ({"device": "virtual"}, "device: this key belongs under [[dongle]]."),
        ({"segment": [{"pixels": 1, "supply": "x"}]}, "segment 1: supply: this key belongs under [[strip]]."),
        ({"protocol": "sacn"}, 'unknown key. Did you mean "protocols"?'),
    ],
)
def test_a_key_under_the_wrong_table_says_where_it_belongs(keys, expected):
    assert expected in errors(config(strip(**keys)))


@pytest.mark.parametrize(
    ("line", "header"),
    [('bind = "127', "[web]"), ('bind = "0', "[sacn]"), ("port = 8080", "[web]"), ("amps", "[[supply]]")],
)
def test_a_key_of_the_starter_that_lost_its_hash_alone_names_the_line_of_its_header(line, header):
    text = embedded("starter.toml").replace(f"# {line}", line)
    number = text.splitlines().index(f"# {header}") + 1
    assert errors(text).endswith(f"this key belongs under {header}. Remove the # from line {number} too.")


def test_a_password_is_never_repeated():
    assert "12345678" not in errors(config(strip(), web={"password": 12345678}))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("[[strip]]\n" * 2049, "The limit is 2048"),
        (config(*(strip(str(n), pixels=65535, ddp_offset=0, universe=None) for n in range(16))), "1,000,000"),
        (config(strip(pixels=9000, channels_per_universe=3)), "The limit is 8,192"),
        ("a = " + "[" * 5000, "nested too deeply"),
    ],
    ids=["strips", "pixels", "universes", "nesting"],
)
def test_limits_are_stated(text, expected):
    assert expected in errors(text)


def test_a_huge_or_unreadable_file_is_refused(tmp_path):
    with (tmp_path / "huge.toml").open("w") as file:
        file.truncate(2**32)
    for name, expected in (("huge.toml", "limit of 4 MiB"), ("absent", "No such file"), ("", "not a file")):
        with pytest.raises(BadInput, match=expected):
            load(tmp_path / name)


VALUES = st.recursive(
    st.integers(-2, 600) | st.booleans() | st.floats() | st.text("RGBWX.s1 ", max_size=4),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["pixels", "universe"]), inner)
    ),
    max_leaves=4,
)


@given(st.dictionaries(st.sampled_from(sorted(Strip.model_fields.keys() - {"dongle"})), VALUES, max_size=3))
def test_any_value_for_any_key_is_taken_or_explained(keys):
    try:
        assert parse(config(strip(**keys))).strips
    except ConfigError as error:
        assert str(error).startswith("configuration:")


def test_a_bad_segment_does_not_make_its_strip_lack_pixels():
    with pytest.raises(ConfigError) as refusal:
        parse(config(strip(pixels=None, segment=[{"pixels": 1, "gamma": 99}])))
    assert [each.where for each in refusal.value.problems] == [("strip", 0, "segment", 0, "gamma", 0)]
