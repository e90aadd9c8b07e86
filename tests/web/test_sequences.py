"""Listing, uploading, fetching and removing sequences over HTTP."""

import errno
import os
import random
import socket
import urllib.request
from urllib.parse import quote

import pytest

from interop.shows import fseq
from support.system import wait_until

SONG = fseq([[1, 2, 3]] * 80, packing="zstd", per_block=40)


@pytest.fixture
def served(serve):
    made = serve()
    made.folder = made.path.with_name("sequences")
    return made


def test_a_sequence_is_uploaded_listed_fetched_and_removed(served):
    assert served.get("/api/sequences")["sequences"] == []
    assert not served.folder.exists()
    name, data = "Noël (it's 100%) <b>.fseq", fseq([random.Random(1).randbytes(30_000)] * 100)
    route = f"/api/sequences/{quote(name)}"
    assert served.ask("PUT", route, data).json["sequences"] == [
        {"name": name, "bytes": len(data), "length_s": 2.5, "fps": 40, "channels": 30_000, "problem": None}
    ]
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(served.url + route) as reply:
        assert reply.read() == data
    assert served.ask("DELETE", route).json["sequences"] == []
    for method in ("GET", "DELETE"):
        assert "no sequence" in served.ask(method, route).json["error"]


@pytest.mark.parametrize("name", ["../show.toml", "a/b", "a\\b", ".hidden", "a\tb", "a\0", "x" * 200])
@pytest.mark.parametrize("method", ["PUT", "GET", "DELETE"])
def test_a_name_must_be_bare(served, name, method):
    reply = served.ask(method, f"/api/sequences/{quote(name, safe='')}", SONG)
    assert (reply.status, "name" in reply.json["error"]) == (400, True)
    assert [path.name for path in served.path.parent.iterdir()] == ["show.toml"]


def test_a_damaged_upload_is_named_and_leaves_the_stored_one(served):
    served.ask("PUT", "/api/sequences/song", SONG)
    reply = served.ask("PUT", "/api/sequences/song", SONG[:14] + b"\xff" + SONG[15:])
    assert reply.status == 400
    assert reply.json["error"].startswith("song.fseq: it ends after 80 of its 255 frames.")
    assert (served.folder / "song.fseq").read_bytes() == SONG
    wait_until(lambda: len(list(served.folder.iterdir())) == 1)


def test_an_upload_that_breaks_off_leaves_nothing(served):
    with socket.create_connection(("127.0.0.1", served.port)) as sender:
        sender.sendall(
            b"PUT /api/sequences/a HTTP/1.1\r\nHost: localhost\r\nContent-Length: 9999\r\n\r\nPSEQ"
        )
        wait_until(lambda: list(served.folder.glob(".upload*")))
    wait_until(lambda: not list(served.folder.iterdir()))


@pytest.mark.parametrize("body", [{}, {"name": "../a"}, {"name": "a", "fps": 3}, {"name": "a", "seconds": 0}])
def test_a_bad_request_to_record_is_refused(served, body):
    assert served.ask("POST", "/api/record", body).status == 400
    assert served.get("/api/record")["recording"] is None


def test_a_recording_that_cannot_be_written_replaces_nothing(served, monkeypatch):
    def fail(fd):
        raise OSError(errno.EIO, "Input/output error")

    served.ask("PUT", "/api/sequences/song", SONG)
    monkeypatch.setattr(os, "fsync", fail)
    served.ask("POST", "/api/record", {"name": "song", "replace": True})
    assert "Input/output error" in wait_until(lambda: served.get("/api/record")["recording"]["problem"])
    assert [(path.name, path.read_bytes()) for path in served.folder.iterdir()] == [("song.fseq", SONG)]


def test_what_is_being_recorded_is_left_alone(served):
    assert served.ask("POST", "/api/record", {"name": "take"}).json["recording"]["running"]
    for method, route, body in [
        ("PUT", "/api/sequences/take", SONG),
        ("DELETE", "/api/sequences/take", None),
        ("POST", "/api/record", {"name": "other"}),
    ]:
        reply = served.ask(method, route, body)
        assert (reply.status, '"take.fseq" is being recorded' in reply.json["error"]) == (409, True)
    state = served.ask("DELETE", "/api/record").json["recording"]
    assert (state["running"], state["heard"], state["problem"]) == (False, False, None)
    assert served.get("/api/sequences")["sequences"][0]["length_s"] == state["length_s"]
