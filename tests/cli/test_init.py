"""The first configuration: from `init --network`, and from the page of a daemon that has none."""

import os
import re
import tomllib

import segno

from pixelwire.config.load import load
from support.system import pixelwire
from support.web import request

HALVES = {"█": (0, 0), "▀": (0, 1), "▄": (1, 0), " ": (1, 1)}  # 1 is dark.


def test_init_network_prints_the_addresses_the_password_and_a_code(new_host, lan):
    lan.connect(new_host.network, "docker0", "198.51.100.1", "containers")
    lan.connect(new_host.network, "wlan0", "203.0.113.7", "air")
    printed = new_host.pixelwire("init", "--network")
    path = new_host.home / "pixelwire.toml"
    web = load(path).web
    assert (web.bind, path.stat().st_mode & 0o777) == ("0.0.0.0", 0o600)
    assert f"Password: {web.password}\n" in printed
    *hosts, name = re.findall(r"http://(\S+):8080/", printed)
    assert hosts == ["203.0.113.7", "192.0.2.5", "198.51.100.1"]
    assert name.endswith(".local")
    drawn = [
        [HALVES[each][half] for each in line]
        for line in re.findall(r"\x1b\[97;40m(.*)\x1b", printed)
        for half in (0, 1)
    ]
    wanted = [list(row) for row in segno.make_qr("http://203.0.113.7:8080/").matrix_iter(border=4)]
    assert drawn[: len(wanted)] == wanted


def test_each_password_is_new_and_without_the_flag_there_is_none():
    one, other, plain = (
        tomllib.loads(pixelwire("init", "-", *flag).stdout) for flag in [["--network"]] * 2 + [[]]
    )
    assert one.pop("web")["password"] != other.pop("web")["password"]
    assert one == other == plain


def test_a_terminal_without_block_characters_gets_a_code_too(tmp_path):
    result = pixelwire("init", "--network", cwd=tmp_path, env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert result.returncode == 0
    assert result.stdout.count("\x1b[7m") > 100


def test_a_daemon_with_no_file_creates_one_from_the_page_and_finds_it_again(new_host):
    def ask(method, path, body=None):
        return new_host.network.call(request, 8080, method, path, body)

    new_host.run()
    assert ask("GET", "/api/first-run").json["is_new"]
    assert ask("POST", "/api/config").json == {"file": str(new_host.home / "pixelwire.toml")}
    changes = [{"table": "strip", "name": "strip-1", "set": {"name": "roof"}}]
    revision = ask("GET", "/api/config").json["revision"]
    assert ask("PATCH", "/api/config", {"revision": revision, "changes": changes}).status == 200
    assert ask("POST", "/api/config").status == 409
    new_host.run()
    assert [each["name"] for each in ask("GET", "/api/status").json["strips"]] == ["roof"]
    assert not ask("GET", "/api/first-run").json["is_new"]


def test_a_file_that_came_after_the_start_is_taken_and_not_overwritten(new_host):
    new_host.run()
    (new_host.home / "pixelwire.toml").write_text(
        text := pixelwire("init", "-").stdout.replace("strip-1", "mine")
    )
    assert new_host.network.call(request, 8080, "POST", "/api/config").status == 200
    assert new_host.network.call(request, 8080, "GET", "/api/config").json["strip"][0]["name"] == "mine"
    assert (new_host.home / "pixelwire.toml").read_text() == text
