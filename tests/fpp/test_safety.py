"""Who may use the FPP routes, and that they open nothing else."""

from support.configs import config, strip
from support.fpp import BRIDGE, DESK, STRANGER, basic

PASSWORD = "söme secret"
BROWSER = {"User-Agent": "Mozilla/5.0", "Accept": "text/html"}
ROUTES = [
    ("GET", "/config.php"),
    ("GET", "/api/system/info"),
    ("GET", "/api/system/status"),
    ("GET", "/api/fppd/multiSyncSystems"),
    ("GET", "/api/sequence/song.fseq/meta"),
    ("GET", "/api/channel/output/co-pixelStrings"),
    ("GET", "/api/cape"),
    ("GET", "/"),
    ("POST", "/api/channel/output/co-pixelStrings"),
    ("POST", "/api/channel/output/universeInputs"),
    ("PATCH", "/api/file/sequences"),
]
PAGE_ROUTES = [
    ("GET", "/api/config"),
    ("GET", "/metrics"),
    ("GET", "/static/main.js"),
    ("PUT", "/api/blackout"),
]


def test_every_route_wants_the_password_but_from_a_trusted_address_and_guesses_are_limited(fpp_lan):
    fpp_lan.start(strip(), web={"password": PASSWORD})
    stranger = fpp_lan.lan.host(STRANGER)

    def ask(headers, method="GET", path="/api/system/info"):
        reply = fpp_lan.ask(method, path, None, headers, stranger)
        return reply.status, reply.headers.get("WWW-Authenticate")

    refused = 401, 'Basic realm="pixelwire"'
    for method, path in ROUTES:  # More than the limit on guesses.
        assert ask({}, method, path) == ask(basic(""), method, path) == refused, path
    assert ask({"X-Forwarded-For": DESK}) == refused
    assert ask(basic(PASSWORD)) == (200, None)
    assert fpp_lan.ask("GET", "/api/system/info").status == 200
    assert [ask(basic(f"guess {number}")) for number in range(5)] == [refused] * 5
    assert ask(basic(PASSWORD)) == (429, None)
    assert PASSWORD not in fpp_lan.daemon.log


def test_guesses_at_the_page_count_here_too(fpp_lan):
    fpp_lan.start(
        strip(), web={"password": PASSWORD, "bind": "0.0.0.0", "mdns": False}, fpp={"enabled": True}
    )
    for number in range(5):
        assert fpp_lan.ask("GET", "/metrics", None, basic(str(number)), port=8080).status == 401
    assert fpp_lan.ask("GET", "/api/system/info", None, basic(PASSWORD)).status == 429
    opened = fpp_lan.ask("GET", "/", None, BROWSER | {"Host": f"{BRIDGE}:99999"})
    assert (opened.status, opened.headers["Location"]) == (302, f"http://{BRIDGE}:8080/")


def test_without_a_password_only_the_trusted_may_ask_and_no_web_page_in_their_browser(fpp_lan):
    daemon = fpp_lan.start(strip(), web={"hosts": ["lights.example"]})
    stranger = fpp_lan.lan.host(STRANGER)
    for method, path in ROUTES:
        assert fpp_lan.ask(method, path, None, basic("anything"), stranger).status == 403
        for headers in (
            {"Origin": "http://other.example"},
            {"Origin": "null"},
            {"Origin": f"http://{BRIDGE}:3000"},
            {"Host": "rebound.example"},
            {"Host": "lights.example", "Origin": "http://lights.example:3000"},
        ):
            assert fpp_lan.ask(method, path, None, headers).status == 403, (path, headers)
    assert f"a request from {STRANGER} is refused" in daemon.log
    assert fpp_lan.ask("GET", "/api/system/info", None, {"Host": "lights.example"}).status == 200
    for method, path in PAGE_ROUTES:
        assert fpp_lan.ask(method, path).status == 404

    daemon.reload(config(strip(), fpp={"enabled": True, "trusted": [STRANGER]}))
    assert fpp_lan.ask("GET", "/api/system/info").status == 403


def test_the_page_can_share_port_80_and_reaches_no_further_for_it(fpp_lan):
    on = {"enabled": True, "trusted": [DESK]}
    daemon = fpp_lan.start(strip(), web={"port": 80})
    assert fpp_lan.page("GET", "/api/config", port=80).status == 200
    assert fpp_lan.ask("GET", "/api/system/info").status == 200
    for method, path in PAGE_ROUTES:
        assert fpp_lan.ask(method, path, None, {"Host": "localhost"}).status == 404

    for count, bind in enumerate(("0.0.0.0", "::"), 2):
        web = {"port": 80, "bind": bind, "password": PASSWORD, "mdns": False}
        daemon.reload(config(strip(), fpp=on, web=web))
        daemon.wait_for_log("the page is at", count)
        assert fpp_lan.ask("GET", "/api/fppd/multiSyncSystems").json["systems"][0]["address"] == BRIDGE
        assert [fpp_lan.ask("GET", path).status for path in ("/", "/api/cape")] == [404, 404]
        assert "<form" in fpp_lan.ask("GET", "/", None, BROWSER).text
        for method, path in PAGE_ROUTES:
            assert fpp_lan.ask(method, path).status == 401
        assert fpp_lan.ask("GET", "/api/config", None, basic(PASSWORD)).status == 200

    daemon.reload(config(strip(), web=web))
    daemon.wait_for_log("the page is at", 4)
    assert fpp_lan.ask("GET", "/api/system/info", None, basic(PASSWORD)).status == 404
    assert "cannot listen" not in daemon.log
