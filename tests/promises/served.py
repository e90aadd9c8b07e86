"""What a running daemon answers over HTTP, as (section, subject, fact)."""

import asyncio
import base64
import itertools
import json
import os
import re
import signal
import struct
from types import SimpleNamespace

import aiohttp
from prometheus_client.parser import text_string_to_metric_families

from interop.shows import fseq
from support import packets
from support.configs import config, strip
from support.daemon import Daemon
from support.system import in_background, pixelwire, wait_until
from support.web import request
from support.web_show import EFFECTS, upload

_PASSWORD = "open sesame"
_BEARER = {"Authorization": f"Bearer {_PASSWORD}"}
_TYPES = {str: "string", int: "number", float: "number", bool: "boolean", list: "array", dict: "object"}
_FIXED_WORDS = {"code", "severity", "state", "protocol"}
_KEYED_BY_NAME = {"chips", "malformed", "ignored"}
_BACKUP, _TWIN = b"b" * 16, b"t" * 16
_SYNC = 99

# Between them they have every finding, and leave no list empty.
_STRIPS = {
    "lit": {"chip": "sk9816", "pixels": 2, "gain": [15, 8, 4], "ddp_offset": 0},
    "outranked": {"universe": 3},
    "no_data": {"universe": 10},
    "source_lost": {"universe": 20},
    "neighbour_universe": {"universe": 30},
    "packing": {"universe": 40, "pixels": 200},
    "short_data": {"universe": 50, "pixels": 2},
    "sender_refused": {"universe": 60, "protocols": "artnet"},
    "not_listening": {"universe": 0, "protocols": "sacn"},
    "late_sync": {"universe": 70},
    "levels_zero": {"channel": 7},
    "dimmer_zero": {"dimmer": {"universe": 1, "channel": 7}},
    "brightness_zero": {"brightness": 0},
    "unmapped_pixel": {"map": "map.csv", "pixels": 2},
    "power_limited": {"supply": "small"},
    "panel": {"universe": None},
    "dongle_absent": {},
}
_LOOK = [
    (1, [10, 20, 30, 40, 50, 60, 0, 0, 0], {}),
    (1, [0] * 9, {"cid": _TWIN}),
    (3, [1, 2, 3], {}),
    (3, [4, 5, 6], {"cid": _BACKUP, "priority": 50}),
    (31, [1, 2, 3], {}),
    (40, [1] * 512, {}),
    (41, [1] * 88, {}),
    (50, [1, 2, 3], {}),
    (60, [1, 2, 3], {}),
    (70, [4, 5, 6], {"sync": _SYNC}),
]


def _configuration(folder):
    strips = [
        strip(name, dongle=f"d{index // 8}", port=index % 8 + 1, **keys)
        for index, (name, keys) in enumerate(_STRIPS.items())
    ]
    devices = ["virtual", "virtual", str(folder / "unplugged")]
    return config(
        *strips,
        dongle=[{"name": f"d{index}", "device": device} for index, device in enumerate(devices)],
        supply=[{"name": "small", "amps": 0.003}],
        matrix=[{"name": "sign", "width": 1, "height": 1, "strips": ["panel"], "universe": 1}],
        web={"password": _PASSWORD, "hosts": ["lights.example"]},
    )


def observe(folder):
    """The facts of the routes, and those of the metrics."""
    (folder / "map.csv").write_text("led,pixel\n1,1\n2,-\n")
    daemon = Daemon(folder, _configuration(folder))
    try:
        daemon.wait_for_log("the page is at")
        return _observe(daemon)
    finally:
        daemon.stop()


def _observe(daemon):
    client = _Client(daemon)
    _fail_a_reload(daemon)
    with _desk(daemon):
        wait_until(lambda: "waiting_for_sync" in _codes(client.send("GET", "/api/explain?strip=late_sync")))
        _preview(client)
        _tests_and_status(client)
        metrics = list(_metrics(client.ask("GET", "/metrics").text))
        _playback(client)
    _editing(client)
    _set_up(client)
    _access(client)
    return client.facts, metrics


def _fail_a_reload(daemon):
    good = daemon.path.read_text()
    daemon.path.write_text(f"no_such_key = 1\n{good}")
    daemon.process.send_signal(signal.SIGHUP)
    daemon.wait_for_log("no_such_key")
    daemon.path.write_text(good)


def _desk(daemon):
    def stream(stop):
        for sequence in range(3):
            daemon.send("sacn", packets.sacn(20, [1, 2, 3], sequence))
            daemon.send("sacn", packets.sacn(70, [1, 2, 3], sequence, sync=_SYNC))
            daemon.send("sacn", packets.sacn_sync(_SYNC, sequence))
        daemon.send("sacn", packets.sacn(20, [1, 2, 3], 3, options=packets.TERMINATED))
        daemon.send("sacn", b"not sACN", packets.sacn(1, [1], cid=b"p" * 16, options=packets.PREVIEW))
        for count in itertools.count(3):
            daemon.send("sacn", *(packets.sacn(n, slots, count % 256, **more) for n, slots, more in _LOOK))
            daemon.send("sacn", packets.sacn_discovery([1, 3]))
            daemon.send("artnet", packets.artdmx(80, [1, 2], count % 255 + 1))
            daemon.send("ddp", packets.ddp(900, [1, 2, 3], sequence=count % 15 + 1))
            if stop.wait(0.05):
                return

    return in_background(stream)


def _shape(value, path="", key=""):
    """Each key's path with its JSON type, and with its value where that is one of a few words."""
    if path:
        yield path, _TYPES.get(type(value), "null")
    if key in _FIXED_WORDS and isinstance(value, str):
        yield path, f"= {value}"
    if isinstance(value, list):
        for item in value:
            yield from _shape(item, f"{path}[]", key)
    elif isinstance(value, dict) and not re.fullmatch(r"schemas\.\w+", path):  # The rest is pydantic's.
        for name, item in value.items():
            yield from _shape(item, f"{path}.{'*' if key in _KEYED_BY_NAME else name}".lstrip("."), name)


class _Client:
    """A section is named for its whole request, so a request cannot be changed unnoticed."""

    def __init__(self, daemon):
        self.daemon = daemon
        self.port = int(daemon.ports["web"])
        self.facts = []

    def send(self, method, path, body=None, headers=None):
        return request(self.port, method, path, body, _BEARER | (headers or {}))

    def revision(self):
        return self.send("GET", "/api/config").json["revision"]

    def ask(self, method, path, body=None, headers=None, *, name="", gives=None):
        """With `gives`, only that part of the answer is noted. The whole is noted under another request."""
        shown = "" if body is None or name else json.dumps(body).replace('"', "")
        if isinstance(body, dict) and body.get("revision") == "REVISION":
            body = body | {"revision": self.revision()}
        section = " ".join(filter(None, (method, path, shown, name)))
        return self.note(section, self.send(method, path, body, headers), gives)

    def note(self, section, reply, gives=None):
        kind = reply.headers.get_content_type() if reply.text else "empty"
        self.facts.append((section, "(reply)", f"{reply.status} {kind}"))
        if gives and reply.status < 400:
            self.facts.append((section, "(gives)", str(gives(reply))))
        elif kind == "application/json":
            self.facts += ((section, *fact) for fact in _shape(reply.json))
        return reply


def _codes(reply):
    return [finding["code"] for finding in reply.json["findings"]]


def _preview(client):
    async def first_frame(asked):
        async with (
            asyncio.timeout(10),
            aiohttp.ClientSession(headers=_BEARER) as session,
            session.ws_connect(f"{client.daemon.url}/api/preview") as socket,
        ):
            await socket.send_json(asked)
            layout, frame, wires = await socket.receive_json(), await socket.receive_bytes(), {}
        while frame:
            index, length = struct.unpack_from("<HI", frame)
            wires[layout["strips"][index]["name"]], frame = frame[6 : 6 + length], frame[6 + length :]
        return layout, wires

    layout, wires = asyncio.run(first_frame({}))
    client.facts += (("GET /api/preview: the layout", *fact) for fact in _shape(layout))
    for name in ("lit", "outranked", "dongle_absent"):
        client.facts.append(("GET /api/preview {}: records of u16, u32 and bytes", name, wires[name].hex()))
    _, wires = asyncio.run(first_frame({"strips": [0, 2]}))
    client.facts.append(("GET /api/preview {strips: [0, 2]}", "(gives)", str(sorted(wires))))


def _tests_and_status(client):
    def tests(reply):
        return sorted(f"{test['strip']} {test['pattern']}" for test in reply.json["tests"])

    def lists(reply):
        return sorted(reply.json.keys() & {"inputs", "sources", "strips", "tests"})

    ask = client.ask
    explained = ask("GET", "/api/explain?strip=lit").json
    ask("GET", "/api/explain?strip=lit&pixel=2", gives=lambda reply: reply.json["wire"])
    ask("GET", "/api/explain?strip=unmapped_pixel&pixel=2", gives=lambda reply: _codes(reply)[0])
    ask("GET", "/api/explain?strip=nowhere")
    ask("GET", "/api/universes/3")
    ask("GET", "/api/universes/31", gives=lambda reply: reply.json["levels"])
    ask("GET", "/api/universes/500")
    _command(client, ["explain", "lit"], explained, PIXELWIRE_CONFIG=str(client.daemon.path))

    tried = {"colour": "01020304", "seconds": 600, "chip": "sk9816-16bit", "order": "GRB", "pixels": 1}
    ask("POST", "/api/test", {"strips": ["lit"], "pattern": "solid"} | tried)
    for pattern in ("identify", "solid", "chase", "rainbow", "ruler", "order", "bits"):
        ask("POST", "/api/test", {"strips": ["sign"], "pattern": pattern, "colour": "red"}, gives=tests)
    ask("POST", "/api/test", {"pattern": "plaid"})
    ask("DELETE", "/api/test?strip=sign", gives=tests)
    ask("GET", "/api/status?only=strips,tests", gives=lists)
    status = ask("GET", "/api/status").json
    _command(client, ["status"], status, PIXELWIRE_URL=client.daemon.url, PIXELWIRE_PASSWORD=_PASSWORD)
    ask("PUT", "/api/blackout", {"on": True})
    ask("GET", "/api/explain?strip=lit", name="in a blackout", gives=lambda reply: _codes(reply)[0])
    ask("PUT", "/api/blackout", {"on": False}, gives=lambda reply: reply.json["blackout"])
    ask("POST", "/api/test", {}, gives=lambda reply: {test["pattern"] for test in reply.json["tests"]})
    ask("DELETE", "/api/test", gives=tests)


def _command(client, words, answer, **variables):
    others = {name: value for name, value in os.environ.items() if not name.startswith("PIXELWIRE_")}
    done = pixelwire(*words, "--json", env=others | variables)
    assert done.stdout, done.stderr
    lacking = dict(_shape(answer)).keys() - dict(_shape(json.loads(done.stdout))).keys()
    section = f"pixelwire {' '.join(words)} --json, with ${' and $'.join(variables)}"
    client.facts.append((section, "(gives)", f"no {sorted(lacking)}" if lacking else "its route's keys"))


def _metrics(text):
    for family in text_string_to_metric_families(text):
        for sample in family.samples:
            yield "metrics", sample.name, family.type
            yield from (("metrics", sample.name, f"label {label}") for label in sample.labels)


def _editing(client):
    def edit(*changes, revision="REVISION"):
        client.ask("PATCH", "/api/config", {"revision": revision, "changes": changes})

    client.ask("GET", "/api/config")
    edit(
        {"table": "supply", "set": {"name": "big", "amps": 20}},
        {"table": "strip", "name": "no_data", "remove": True},
    )
    edit({"table": "strip", "name": "lit", "set": {"gain": None}})
    edit({"table": "dongle", "name": "d0", "set": {"timeout_s": 0}})
    edit(revision="stale")

    served, route = SimpleNamespace(ask=client.send), "POST /api/import/xlights"
    unknown_model = (
        b'<model name="Odd" DisplayAs="Unknown" StartChannel="!Porch:76"/></models>'  # For a note.
    )
    chosen = {
        "controller": b"Porch",
        "chip": b"sk6812",
        "effects": EFFECTS.replace(b"</models>", unknown_model),
    }
    client.note(f"{route} networks effects", upload(served))
    section = f"{route} networks effects controller chip"
    preview = client.note(section, upload(served, **chosen))
    client.note(section, preview, gives=lambda reply: [each["chip"] for each in reply.json["strips"]])
    client.note(f"{route}?revision=REVISION", upload(served, f"revision={client.revision()}", **chosen))


def _playback(client):
    def playing(reply):
        return [(each["by"], each["name"], each["brightness"]) for each in reply.json["playing"]]

    ask = client.ask
    ask("PUT", "/api/sequences/song.fseq", fseq([[1, 2, 3]] * 255, step_ms=250), name="with a sequence")
    ask("GET", "/api/sequences")
    ask("POST", "/api/play", {"name": "song", "position_s": 1, "loop": True}, gives=playing)
    wait_until(lambda: client.send("GET", "/api/status?only=playing").json["playing"][0]["length_s"])
    ask("GET", "/api/status?only=playing")
    moved = {"name": "song", "position_s": 2, "loop": False}
    ask("PATCH", "/api/play", moved, gives=lambda reply: reply.json["playing"][0]["loop"])
    ask("DELETE", "/api/play?name=song", gives=playing)
    look = {"colour": "red", "pattern": "candle", "strips": ["no_data"], "brightness": 0.5}
    ask("POST", "/api/play", look, gives=playing)
    ask("GET", "/api/explain?strip=no_data", gives=lambda reply: reply.json["holder"]["kind"])
    ask("POST", "/api/play", {"sequence": "none.fseq"})
    ask("PUT", "/api/master", {"brightness": 0.5}, gives=lambda reply: reply.json["master"])
    ask("DELETE", "/api/play", gives=playing)
    ask("POST", "/api/record", {"name": "song", "seconds": 60, "fps": 20, "replace": True})
    ask("DELETE", "/api/record")
    ask("GET", "/api/record", gives=lambda reply: reply.json["recording"]["running"])
    ask("DELETE", "/api/sequences/song.fseq", gives=lambda reply: reply.json["sequences"])


def _set_up(client):
    for path in ("/api/first-run", "/api/config/versions", "/api/config/file", "/api/download/patch.csv"):
        client.ask("GET", path)
    undo = client.send("POST", f"/api/config/restore?revision={client.revision()}&version=undo")
    client.note("POST /api/config/restore?revision=REVISION&version=undo", undo)


def _access(client):
    def ask(name, **headers):
        reply = request(client.port, "GET", "/api/status?only=tests", None, headers)
        client.note(f"GET /api/status with {name}", reply, gives=lambda reply: "version" in reply.json)

    health = request(client.port, "GET", "/healthz")
    client.note("GET /healthz with no password", health, gives=lambda reply: reply.text.strip())
    ask("no password")
    client.ask("GET", "/")
    ask("Basic", Authorization=f"Basic {base64.b64encode(f'any:{_PASSWORD}'.encode()).decode()}")
    ask("a Host from hosts", Host="lights.example", **_BEARER)
    ask("another Host", Host="other.example", **_BEARER)
    ask("another Origin", Origin="http://other.example", **_BEARER)
    form = {"Content-Type": "application/x-www-form-urlencoded"}
    login = request(client.port, "POST", "/login", f"password={_PASSWORD}".encode(), form)
    client.note("POST /login password", login)
    ask("the login's cookie", Cookie=login.headers.get("Set-Cookie", "").partition(";")[0])
    client.ask("POST", "/api/test", bytes(2**20), name="with 1 MiB")
    for _ in range(5):
        client.send("GET", "/api/status", headers={"Authorization": "Bearer wrong"})
    ask("too many wrong passwords before it", **_BEARER)
