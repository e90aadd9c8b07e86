"""`status`, `explain`, `test` and `demo`, as a user runs them."""

import json
import os
import re
import socket
import subprocess

import pytest

from support.configs import config, strip
from support.system import PIXELWIRE, free_port, pixelwire, wait_until
from support.web import request


def test_status_and_explain_find_the_daemon_and_its_password_in_the_file(serve, dongle):
    text = config(strip("[red]roof"), strip("porch", port=2, universe=7), dongle=[dongle.table])
    served = serve(text, password="hunter2hunter2")
    served.send(1, [1, 2, 3], name="\x1b[2Jdesk")
    dongle.wait_for([1, 2, 3], [0, 0, 0])
    status = pixelwire("status", "--config", served.path).stdout
    assert re.search(r"^\[red\]roof +d +1 +Live\nporch +d +2 +Nothing arrives$", status, re.M)
    explained = pixelwire("explain", "[red]roof", 1, "--config", served.path).stdout
    assert re.search(r"^Wire +01 02 03 as RGB", explained, re.M)
    assert "\x1b" not in status + explained


def test_status_gives_each_cure_once_with_its_strips(wired):
    served = wired(*(strip(f"s{port}", port=port, universe=2) for port in range(1, 9)))
    served.send(1, [1, 2, 3])
    wait_until(lambda: served.get("/api/status")["sources"])
    status = pixelwire("status", "--url", served.url).stdout
    (line,) = re.findall(r"^.*Change the universe on the desk.*$", status, re.M)
    assert line.startswith(
        'fault: Universe off by one (strips "s1", "s2", "s3", "s4", "s5", "s6" and 2 more). '
    )
    assert "Nothing arrives on" not in status


def test_with_a_url_the_password_comes_from_the_environment(serve):
    served = serve(password="hunter2hunter2")
    refused = pixelwire("status", "--url", served.url)
    assert (refused.returncode, "$PIXELWIRE_PASSWORD" in refused.stderr) == (1, True)
    environment = os.environ | {"PIXELWIRE_PASSWORD": "hunter2hunter2"}
    status = json.loads(pixelwire("status", "--json", "--url", served.url, env=environment).stdout)
    assert status["strips"][0]["name"] == "s"


def test_test_lights_stops_and_blacks_out(wired, dongle):
    served = wired(strip())
    served.send(1, [1, 2, 3])
    for arguments, wire in (
        ("s --colour blue", [0, 0, 255]),
        ("--stop", [1, 2, 3]),
        ("--blackout on", [0] * 3),
    ):
        assert pixelwire("test", *arguments.split(), "--url", served.url).returncode == 0
        dongle.wait_for(wire)


def test_a_wrong_name_is_bad_usage_and_a_missing_daemon_a_failure(serve):
    wrong = pixelwire("explain", "rof", "--url", serve(config(strip("roof"))).url)
    assert (wrong.returncode, wrong.stderr) == (2, 'there is no strip "rof". Did you mean "roof"?\n')
    missing = pixelwire("status", "--url", f"127.0.0.1:{free_port(socket.SOCK_STREAM)}")
    assert (missing.returncode, missing.stderr.startswith("no daemon answers")) == (1, True)


@pytest.mark.xdist_group("usual ports")
def test_demo_prints_the_address_of_its_page(tmp_path):
    output = tmp_path / "output"
    with output.open("w") as file, subprocess.Popen([*PIXELWIRE, "demo"], stdout=file, stderr=file) as demo:
        try:
            port = wait_until(lambda: re.search(r"Open http://127.0.0.1:(\d+)/", output.read_text()), 30)[1]
            assert "<title>pixelwire</title>" in request(int(port), "GET", "/").text
        finally:
            demo.terminate()


def test_a_strip_on_a_virtual_dongle_is_never_called_live(serve):
    served = serve()
    served.send(1, [1, 2, 3])
    wait_until(lambda: served.get("/api/status")["sources"])
    status = pixelwire("status", "--url", served.url).stdout
    explained = pixelwire("explain", "s", "--url", served.url).stdout
    assert re.search(r"^s +d +1 +Virtual dongle$", status, re.M)
    assert not re.search("Live|connected|Light is being sent", status + explained)
    assert explained.count("no real strip lights") == 1
