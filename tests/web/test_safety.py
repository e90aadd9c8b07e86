"""Who may ask, how much, and what happens to the lights when the server cannot run."""

import base64
import socket
from contextlib import ExitStack

import pytest
from aiohttp import web
from zeroconf import Zeroconf

from pixelwire.patch.network import Web
from pixelwire.web.address import local_name
from pixelwire.web.guard import Guard
from pixelwire.web.logins import Logins
from support.configs import config, strip
from support.system import wait_until
from support.web import request

PASSWORD = "söme secret"
FORM = {"Content-Type": "application/x-www-form-urlencoded"}


def basic(password):
    return {"Authorization": f"Basic {base64.b64encode(f'anyone:{password}'.encode()).decode()}"}


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "localhost:1234"}, 200),
        ({"Host": "[::1]"}, 200),
        ({"Host": "lights.example"}, 200),
        ({"Origin": "https://lights.example"}, 200),
        ({"Host": "lights.example", "Origin": "https://lights.example:8443"}, 200),
        ({"Host": "lights.example:8080", "Origin": "https://lights.example:8443"}, 403),
        ({"Host": "lights.example", "Origin": "https://other.example:8443"}, 403),
        ({"Host": "localhost", "Origin": "http://localhost:8443"}, 403),
        ({"Host": "other.example"}, 403),
        ({"Host": "127.0.0.1.other.example"}, 403),
        ({"Host": "192.0.2.1"}, 403),
        ({"Origin": "http://other.example"}, 403),
        ({"Origin": "http://127.0.0.1:1"}, 403),
        ({"Origin": "null"}, 403),
    ],
    ids=str,
)
def test_only_our_own_names_and_pages_may_ask(serve, headers, status):
    served = serve(hosts="lights.example")
    assert served.ask("PUT", "/api/blackout", {"on": True}, headers).status == status
    assert served.get("/api/status", only="tests")["blackout"] == (status == 200)


def test_the_password_guards_all_but_healthz(serve):
    served = serve(password=PASSWORD)
    reads = ["/", "/static/main.js", "/metrics", "/api/status", "/api/config", "/api/preview", "/nowhere"]
    writes = [("POST", "/api/test"), ("PATCH", "/api/config"), ("POST", "/api/import/xlights")]
    for method, path in [("GET", path) for path in reads] + writes:
        assert served.ask(method, path).status == 401, path
    assert served.ask("GET", "/api/status", headers={"Cookie": f"pixelwire-{served.port}=x"}).status == 401
    assert served.ask("GET", "/healthz").status == 200
    assert served.ask("GET", "/metrics", headers=basic(PASSWORD)).status == 200
    assert (
        served.ask("GET", "/metrics", headers={"Authorization": f"Bearer {PASSWORD}".encode()}).status == 200
    )


def test_the_password_is_never_returned_or_logged(serve, caplog):
    served = serve(password="hunter2hunter2")
    replies = [
        served.ask("GET", path, headers=basic("hunter2hunter2")) for path in ("/api/status", "/api/config")
    ]
    replies += [served.ask("POST", "/login", b"password=hunter2" * times, FORM) for times in (1, 2)]
    replies.append(served.ask("POST", "/login", b"password=hunter2hunter2", FORM))
    with socket.create_connection(("127.0.0.1", served.port)) as broken:
        broken.sendall(b"GET / HTTP/1.1\r\nAuthorization Bearer hunter2hunter2\r\n\r\n")
        assert b" 400 " in broken.recv(100)
    assert [reply.status for reply in replies] == [200, 200, 401, 401, 303]
    assert "hunter2" not in caplog.text + "".join(f"{reply.headers}{reply.text}" for reply in replies)


def test_guessing_shuts_out_even_the_right_password_but_no_open_session(serve):
    served = serve(password="hunter2hunter2")
    cookie = served.ask("POST", "/login", b"password=hunter2hunter2", FORM).headers["Set-Cookie"]
    guesses = [*"12345", "hunter2hunter2"]
    assert [served.ask("GET", "/metrics", headers=basic(each)).status for each in guesses] == [401] * 5 + [
        429
    ]
    assert served.ask("GET", "/metrics", headers={"Cookie": cookie.partition(";")[0]}).status == 200


def test_guesses_from_many_addresses_are_limited_too_and_forgiven_after_a_minute():
    now = 0
    guard = Guard(Web(password=PASSWORD), Logins(None), lambda: now)
    for number in range(50):
        with pytest.raises(web.HTTPUnauthorized):
            guard.check_password(f"192.0.2.{number}", "guess")
    now = 59
    with pytest.raises(web.HTTPTooManyRequests):
        guard.check_password("192.0.2.200", PASSWORD)
    now = 60
    guard.check_password("192.0.2.200", PASSWORD)


def test_a_body_past_the_limit_is_refused(serve):
    assert serve().ask("POST", "/api/test", b" " * (256 * 1024 + 1)).status == 413


def test_of_many_problems_in_a_body_the_first_are_listed_and_the_rest_counted(serve):
    lines = serve().ask("POST", "/api/test", {"strips": [0] * 1000}).json["error"].splitlines()
    assert lines[50:] == ["And 950 more problems."]


def test_a_huge_list_in_a_body_is_one_problem(serve):
    reply = serve().ask("POST", "/api/test", {"strips": [0] * 5000})
    assert reply.json["error"] == "strips: this list is too long. None may have over 4,096 items."


def test_idle_connections_make_way(serve):
    served = serve()
    with ExitStack() as stack:
        idle = []
        for _ in range(70):
            idle.append(stack.enter_context(socket.create_connection(("127.0.0.1", served.port), 30)))
            assert served.ask("GET", "/healthz").status == 200
        assert idle[0].recv(1) == b""


def test_a_taken_port_leaves_the_lights_on_and_is_tried_again(serve, dongle, caplog):
    with socket.create_server(("127.0.0.1", 0)) as other:
        port = other.getsockname()[1]
        serve(config(strip(), dongle=[dongle.table]), port=port).send(1, [1, 2, 3])
        dongle.wait_for([1, 2, 3])
    wait_until(lambda: "the page is at" in caplog.text, 30)
    assert caplog.text.count("another program has the port") == 1
    assert request(port, "GET", "/healthz").status == 200


def test_a_reload_changes_the_password(start_daemon):
    daemon = start_daemon(config(strip()))
    daemon.wait_for_log("the page is at")
    daemon.reload(config(strip(), web={"password": PASSWORD}))
    daemon.wait_for_log("the page is at", 2)
    assert request(int(daemon.ports["web"]), "GET", "/api/status").status == 401


def test_on_the_network_the_page_is_announced_and_wants_its_password(lan, start_daemon):
    bridge, phone = lan.host("192.0.2.1"), lan.host("192.0.2.2")
    daemon = start_daemon(config(strip(), web={"bind": "0.0.0.0", "password": PASSWORD}), host=bridge)
    daemon.wait_for_log("announced as")

    def look_up():
        with Zeroconf(interfaces=["192.0.2.2"]) as browser:
            name = local_name().removesuffix(".local")
            return browser.get_service_info("_http._tcp.local.", f"{name}._http._tcp.local.", 20_000)

    service = phone.call(look_up)
    assert (service.parsed_addresses(), service.port) == (["192.0.2.1"], 8080)
    for headers, status in [
        ({}, 401),
        (basic(PASSWORD), 200),
        (basic(PASSWORD) | {"Host": service.server}, 200),
        (basic(PASSWORD) | {"Host": "other.example"}, 403),
    ]:
        assert phone.call(request, 8080, "GET", "/", None, headers, "192.0.2.1").status == status
