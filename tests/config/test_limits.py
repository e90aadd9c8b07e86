"""Input that would take minutes or gigabytes is refused with its cause, and large valid input still loads."""

import os
import random
import re
import tomllib
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pixelwire import text as text_tools
from pixelwire.cli.client import Client
from pixelwire.config import outline, pixel_map
from pixelwire.config.load import load, parse, read_tables
from pixelwire.config.problems import ConfigError
from pixelwire.errors import Failure
from pixelwire.outputs.drivers import DRIVERS
from pixelwire.patch.address import Address
from support.configs import config, strip

VALID = config(strip())


def refusal(text, path=None):
    with pytest.raises(ConfigError) as caught:
        parse(text, path)
    return str(caught.value).splitlines()


def many_strips(count, keys):
    """`keys` may use {n}. tomlkit would take seconds to write so many."""
    dongles = [f'[[dongle]]\nname = "d{n}"\ndevice = "virtual"\n' for n in range(-(-count // 8))]
    head = '[[strip]]\nname = "s{n}"\ndongle = "d{d}"\nport = {port}\nchip = "ws2811"\nuniverse = 1\n'
    return "".join(dongles + [(head + keys).format(n=n, d=n // 8, port=n % 8 + 1) for n in range(count)])


@pytest.fixture
def all_is_large(monkeypatch):
    monkeypatch.setattr(outline, "_LARGE", 400)
    monkeypatch.setattr(outline, "_BEGINNING", 100)
    monkeypatch.setattr(outline, "_LONGEST_TABLE", 100)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a." * 2000 + "a = 1", "too many dotted parts. The limit is 8"),
        ("a." * 2000, "too many dotted parts"),
        ("[" + "\"a\" . 'a'\t." * 1000 + "a]", "too many dotted parts"),
        ("x = [{ b = '#', " + "a." * 2000 + "a = 1 }]", "too many dotted parts"),
        ('x = { b = """"\\""""", ' + "a." * 2000 + "a = 1 }", "too many dotted parts"),
        ("a = " + "{ a = [" * 5, "nested too deeply. The limit is 8"),
        ("a = [" + "1," * 5000 + "]", "over 4,096 items"),
        ("a = [" + f"[{'1,' * 100}]," * 100 + "]", "over 4,096 items"),
        ("a = 0x" + "f" * 5000, "number or key is too long"),
        ('a = "' + "\\n" * 20_000 + '"', "text is too long"),
        ("a = '''" + "\n'" * 20_000 + "'''", "text is too long"),
    ],
    ids=lambda value: value[:20],
)
def test_toml_past_a_limit_is_refused_with_its_line(text, expected):
    (line,) = refusal(f"# A comment.\n\n{text}\n")
    assert line.startswith("configuration:3: ")
    assert expected in line


def test_dots_and_brackets_in_text_and_comments_are_not_counted():
    name = "a.[{" * 20
    assert parse(f"# {name}\n" * 100 + config(strip(name))).strips[0].name == name


def test_lines_are_counted_through_a_long_comment():
    assert refusal("# Some words.\n\n" * 1000 + "=")[0].startswith("configuration:2001: this is not valid")


def test_a_command_that_only_needs_web_is_not_held_up_by_the_file(tmp_path, capsys):
    (tmp_path / "show.toml").write_text("a." * 2000 + "a = 1")
    Client(None, tmp_path / "show.toml")
    assert "cannot read [web]" in capsys.readouterr().err


def test_web_is_found_in_a_file_that_is_too_bad_to_read_whole(tmp_path, all_is_large):
    (tmp_path / "show.toml").write_text("[[strip]]\nx = 1\n" * 200 + "[web]\nenabled = false\n[sacn]\n")
    with pytest.raises(Failure, match="this command needs the API"):
        Client(None, tmp_path / "show.toml")


def test_an_answer_of_countless_values_is_not_parsed(monkeypatch, serve):
    client = Client(serve().url, None)
    monkeypatch.setattr("pixelwire.cli.client._MAX_REPLY_VALUES", 3)
    with pytest.raises(Failure, match="is not pixelwire"):
        client.ask("GET", "/api/status", only="tests")


@pytest.mark.parametrize("template", ["{}" + VALID, VALID + "{}"], ids=["top", "strip"])
def test_the_first_fifty_problems_are_listed_and_the_rest_counted(template):
    *listed, last = refusal(template.format("".join(f"k{n} = 1\n" for n in range(20_000))))
    assert [re.findall(r"(k\d+): unknown key", line) for line in listed] == [[f"k{n}"] for n in range(50)]
    assert last == "And 19,950 more problems."


def test_a_suggestion_compares_few_of_many_names_and_lists_few(monkeypatch):
    compared, close_matches = [], text_tools.difflib.get_close_matches

    def counting(word, choices, n):
        compared.append(len(choices))
        return close_matches(word, choices, n)

    monkeypatch.setattr(text_tools.difflib, "get_close_matches", counting)
    names = [f"window {n} left" for n in range(2048)]
    assert text_tools.suggest("windwo 1234 left", names) == 'Did you mean "window 1234 left"?'
    assert text_tools.suggest("?", names).endswith("window 49 left, and 1,998 more.")
    assert max(compared) <= 64


@pytest.mark.parametrize(
    ("junk", "expected"),
    [
        ("[[strip.segment]]\npixels = 0\n" * 200, "0 is too small"),
        ("[[strip.segment]]\n" * 200, "pixels: this key is missing"),
        ("segment = [" + "{ pixel = 1 }," * 200 + "]", "unknown key"),
        ("gamma = [" + "1," * 500 + "]", "the list is too long"),
        ("".join(f"k{n} = 1\n" for n in range(500)), "unknown key"),
    ],
    ids=lambda value: value[:20],
)
def test_a_large_file_that_begins_badly_is_not_read_further(all_is_large, junk, expected):
    lines = refusal(f"{VALID}{junk}\nnot TOML")
    assert expected in lines[0]
    assert lines[-1] == "The file is large, so the rest was not checked."


def test_a_large_file_that_begins_well_may_have_few_unknown_keys(all_is_large):
    junk = "".join(f"[t{n}]\n" for n in range(1000))
    assert "too many unknown keys" in refusal(many_strips(30, "pixels = 1\n") + junk)[0]


@pytest.mark.parametrize("shift", range(12))
def test_a_large_valid_file_is_read_whole_wherever_its_beginning_ends(all_is_large, shift):
    strips = many_strips(20, "[[strip.segment]]\nreverse = true\npixels = 1\n")
    table = '{{ name = "d{}", device = "x", dtr_rts = false, protocol = "tpm2" }}'
    dongles = f"dongle = [{','.join(map(table.format, range(40)))}]"
    inline = "strip = [{ segment = [" + "{ gamma = [1, 2, 3], pixels = 1 } ," * 80 + '], name = "s" }]'
    for text in (strips, dongles, inline):
        padded = "web.hosts = [" + "'a'," * shift + f"]\n{text}"
        assert read_tables(padded) == tomllib.loads(padded)


def test_tables_past_their_limit_are_refused_before_the_file_is_parsed():
    assert refusal("[[chip]]\n" * 65 + "not TOML") == [
        "configuration:65: chip: too many tables. The limit is 64."
    ]


def test_the_most_strips_and_pixels_load():
    patch = parse(many_strips(2048, "pixels = 488\n"))
    assert sum(each.pixels for each in patch.strips) == 2048 * 488


def test_after_a_problem_only_so_many_segments_are_laid_out():
    text = many_strips(8, "[[strip.segment]]\npixels = 1\n" * 512)
    assert refusal(text + "[web]\nx = 1")[1:] == ["The file is large, so the rest was not checked."]


def test_matrices_cannot_list_more_strips_than_there_can_be():
    matrix = "[[matrix]]\nname = 'm'\nwidth = 1\nheight = 1\nstrips = [" + "'s'," * 4000 + "]\n"
    assert "list too many strips" in "".join(refusal(VALID + matrix * 2))


@given(
    st.lists(st.integers(1, 512), max_size=4), st.integers(1, 513), st.integers(1, 900), st.integers(1, 16)
)
def test_the_end_of_a_run_is_where_a_walk_through_its_universes_ends(sizes, channel, pixels, width):
    address = Address(7, channel, tuple(sizes))
    *_, last = address.spans(pixels, width)
    after = address.after(pixels, width)
    assert (after.universe, after.channel) == (last.universe, last.channel + last.slots)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1\n" * 2**21, "map.csv:100001: too many rows. The limit is 65,535 LEDs"),
        ("1" + "\n" * 100_000 + "1", "map.csv:65536: too many LEDs. The limit is 65,535"),
        ("1," * 2**20, "map.csv:1: this line is longer than the limit of 32,768 characters"),
        (",\n#\n" * 2**16, "no map here"),
    ],
    ids=["column", "empty lines", "row", "nothing"],
)
def test_a_map_past_a_limit_is_refused(tmp_path, text, expected):
    (tmp_path / "map.csv").write_text(text)
    assert expected in refusal(config(strip(map="map.csv", pixels=None)), tmp_path / "show.toml")[0]


def test_a_map_that_is_a_pipe_is_not_waited_for(tmp_path):
    os.mkfifo(tmp_path / "map.csv")
    assert "map.csv: this is not a file" in refusal(config(strip(map="map.csv")), tmp_path / "show.toml")[0]


def test_a_configuration_may_come_from_a_pipe():
    reader, writer = os.pipe()
    with os.fdopen(reader), os.fdopen(writer, "w") as pipe:
        pipe.write(VALID)
        pipe.close()
        assert [each.name for each in load(Path(f"/dev/fd/{reader}")).strips] == ["s"]


@pytest.mark.parametrize("row", ["{},{}", "{};{};a note"], ids=["plain", "sheet"])
def test_the_longest_map_loads(tmp_path, row):
    leds = random.Random(1).sample(range(65535), 65535)
    rows = [row.format("led", "pixel"), *(row.format(led + 1, 65535 - led) for led in leds)]
    (tmp_path / "map.csv").write_text("\n".join(rows))
    assert pixel_map.PixelMaps(tmp_path).get("map.csv") == tuple(reversed(range(65535)))


@pytest.mark.parametrize("keys", ['map = "map.csv"\n', '[[strip.segment]]\nmap = "map.csv"\n' * 20])
def test_pixels_that_only_a_map_tells_count_towards_the_limit(tmp_path, keys):
    (tmp_path / "map.csv").write_text("65535,1\n")
    lines = refusal(many_strips(16, keys), tmp_path / "show.toml")
    assert lines[0].endswith("too many pixels in all. The limit is 1,000,000.")


def test_a_map_is_read_once_however_it_is_named(tmp_path):
    (tmp_path / "map.csv").write_text("1\n")
    maps = pixel_map.PixelMaps(tmp_path)
    assert maps.get("map.csv") is maps.get(f"../{tmp_path.name}/map.csv")


@pytest.mark.parametrize(("text", "read"), [("1" * 2**20 + "1", 1), ("65535,1", 16)], ids=["long", "far"])
def test_after_large_bad_maps_no_more_are_read(tmp_path, text, read):
    for n in range(read):
        (tmp_path / f"{n}.csv").write_text(text)
    lines = refusal(many_strips(20, 'pixels = 1\nmap = "{n}.csv"\n'), tmp_path / "show.toml")
    assert lines[read:] == ["The file is large, so the rest was not checked."]


def test_a_driver_gets_no_more_strips_than_it_has_ports(monkeypatch):
    sizes = []
    monkeypatch.setattr(
        DRIVERS["pixelwire"], "refusals", lambda self, _: sizes.append(len(self.strips)) or ()
    )
    refusal(config(*(strip(str(n)) for n in range(20))))
    assert max(sizes) == 8
