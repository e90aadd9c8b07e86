"""Two dongles on one supply, against the running daemon."""

import re
import signal
from urllib.parse import urlsplit

import pytest

from support import packets
from support.configs import config, strip
from support.system import pixelwire, wait_until
from support.web import request

WHITE = b"\xff" * 450
ROOM_MA = 2000 - 300  # Less the idle current of 300 SK6812.


def light_ma(dongle):
    return sum(dongle.frames[-1][0]) / 255 * 12 if dongle.frames else 0


def shared(a, b, supply="p", **keys):
    keys |= {"chip": "sk6812", "pixels": 150, "supply": supply}
    strips = strip("a", dongle="a", **keys), strip("b", dongle="b", universe=2, **keys)
    return config(*strips, dongle=[a.table, b.table], supply=[{"name": supply, "amps": 2}])


@pytest.fixture
def first_lit(start_daemon, make_dongle):
    a, b = make_dongle("a"), make_dongle("b")
    daemon = start_daemon(shared(a, b))
    daemon.send("sacn", packets.sacn(1, WHITE))
    wait_until(lambda: light_ma(a) > 0.9 * ROOM_MA)
    return daemon, a, b


def get(daemon, path):
    return request(urlsplit(daemon.url).port, "GET", path)


def light_second(daemon):
    """Returns the status once the reserve dims it."""
    daemon.wait_for_log("the page is at")
    daemon.send("sacn", packets.sacn(2, WHITE))
    wait_until(lambda: "power_reserved" in get(daemon, "/api/explain?strip=b").text)
    return get(daemon, "/api/status?only=supplies").json["supplies"][0]


def test_light_that_outlasts_the_daemon_is_reserved_until_it_is_said_to_be_off(first_lit, start_daemon):
    daemon, a, b = first_lit
    daemon.stop(signal.SIGKILL)
    a.unplug()
    daemon = start_daemon(shared(a, b))
    status = light_second(daemon)
    assert (status["drawn_amps"], status["reserved_amps"], light_ma(b)) == (2, 1.7, 0)
    assert re.search(r"^p .* 1.70 A for a$", pixelwire("status", "--url", daemon.url).stdout, re.M)
    metrics = get(daemon, "/metrics").text
    assert 'pixelwire_supply_reserved_amperes{supply="p"} 1.7' in metrics
    refused = pixelwire("test", "--switched-off", "b", "--url", daemon.url)
    assert (refused.returncode != 0, "is taking frames" in refused.stderr) == (True, True)
    assert pixelwire("test", "--switched-off", "a", "--url", daemon.url).returncode == 0
    wait_until(lambda: light_ma(b) > 0.9 * ROOM_MA)


def test_a_reserve_outlasts_new_names(first_lit):
    daemon, a, b = first_lit
    a.unplug()
    daemon.reload(shared(a, b, supply="q").replace('"a"', '"x"'))
    assert light_second(daemon)["reserved_for"] == ["x"]
    assert light_ma(a) + light_ma(b) <= ROOM_MA


def test_a_dongle_that_left_the_file_while_unplugged_goes_dark_on_its_return(first_lit):
    daemon, a, b = first_lit
    a.unplug()
    daemon.reload(config(strip(dongle="b"), dongle=[b.table]))
    a.plug()
    a.wait_for(bytes(450))
