"""FPP Connect and a player, from another host to the dongle."""

import socket
import time
from contextlib import contextmanager
from urllib.parse import quote

from support.configs import config, strip
from support.fpp import BLANK, BRIDGE, DESK, GROUP, PORT, START, STRANGER, SYNC, counting, cue, sequence
from support.system import in_background, wait_until

ROOF = strip(show_channel=1004)


def still(*levels):
    """A minute of one look. The first pixel's channels are another controller's."""
    return sequence([[9, 9, 9, *levels]] * 2400, first=1000)


def meta(fpp_lan, name):
    return fpp_lan.ask("GET", f"/api/sequence/{quote(name, safe='')}/meta")


@contextmanager
def playing(host, name, target=GROUP, first=400):
    """A player that is ten seconds into a sequence."""

    def play(stop):
        began = time.monotonic()
        while not stop.wait(0.05):
            frame = first + int((time.monotonic() - began) / 0.025)
            sock.sendto(cue(SYNC, name, frame), (target, PORT))

    with host.udp() as sock, in_background(play):
        yield


def send(host, *datagrams):
    with host.udp() as sock:
        for each in datagrams:
            sock.sendto(each, (BRIDGE, PORT))


def test_a_sequence_arrives_in_pieces_is_known_by_its_header_and_plays_in_step(fpp_lan, dongle):
    daemon = fpp_lan.start(strip(show_channel=1001), dongle=[dongle.table])
    name, data = "Noël (live) {1} 100%.fseq", counting(2400, first=1000, identity=2**63 + 5)
    assert meta(fpp_lan, name).status == 404
    assert fpp_lan.upload(name, b"x" * 3000, 0, len(data)).status == 200  # A try that xLights gave up.
    for offset in (0, 3000, 6000):
        assert meta(fpp_lan, name).status == 404
        piece = data[offset : offset + 3000]
        assert fpp_lan.upload(name.encode("latin-1"), piece, offset, len(data)).status == 200
    assert [path.read_bytes() for path in (daemon.path.parent / "sequences").iterdir()] == [data]
    assert meta(fpp_lan, name).json == {
        "Version": "2.2",
        "ID": "9223372036854775813",
        "StepTime": 25,
        "NumFrames": 2400,
        "ChannelCount": 3,
        "MaxChannel": 1003,
        "CompressionType": 0,
        "Ranges": [{"Start": 1000, "Length": 3}],
    }

    def shown():
        return [int.from_bytes(frame[0][1:]) for frame in list(dongle.frames) if frame[0][:1] == b"\1"]

    assert fpp_lan.ask("GET", "/api/system/status").json["status_name"] == "idle"
    with playing(fpp_lan.desk, name):
        wait_until(lambda: len(shown()) > 5)
        daemon.reload(daemon.path.read_text() + "\n[artnet]\nname = 'other'\n")
        status = fpp_lan.ask("GET", "/api/system/status").json
        (service,) = fpp_lan.page("GET", "/api/status?only=fpp").json["fpp"]
        count = len(shown())
        wait_until(lambda: len(shown()) > count + 5)
    assert shown()[0] >= 400
    assert shown() == sorted(shown())
    assert (status["status_name"], status["mode_name"], status["sequence_filename"]) == (
        "playing",
        "remote",
        name,
    )
    assert "00:10" <= status["time_elapsed"] < "01:00"
    assert service["listening"] == ["TCP port 80", "UDP port 32320"]
    assert (service["following"]["player"], service["following"]["sequence"]) == (DESK, name)
    send(fpp_lan.desk, BLANK)
    dongle.wait_for([0, 0, 0])


def test_a_refused_upload_is_told_and_leaves_what_was_stored(fpp_lan):
    folder = fpp_lan.start(ROOF).path.parent
    good = still(1, 2, 3)
    assert fpp_lan.upload("song.fseq", good).status == 200
    before = sorted(folder.parent.rglob("*"))
    for name in ("../show.toml", "../x.fseq", f"{folder}/x.fseq", "..\\x.fseq", ".x.fseq", "", "x" * 300):
        assert fpp_lan.upload(name, good).status == 400, name
        assert meta(fpp_lan, name).status == 404
    for data, offset, length in (
        (good, 5, len(good) + 5),
        (good, 0, 10),
        (good, 0, 2**40),
        (good, -1, None),
        (good, "x", None),
        (good[:-1], 0, None),
    ):
        assert fpp_lan.upload("song.fseq", data, offset, length).status == 400, (offset, length)
    (problem,) = fpp_lan.problems()
    assert problem.startswith('FPP Connect could not upload "song.fseq": song.fseq: the file is cut short')
    assert problem in fpp_lan.daemon.log
    wait_until(lambda: sorted(folder.parent.rglob("*")) == before)
    assert (folder / "sequences/song.fseq").read_bytes() == good
    assert fpp_lan.upload("song.fseq", good).status == 200
    assert fpp_lan.problems() == []


def test_the_file_is_chosen_as_fpp_does_and_a_missing_one_is_a_problem(fpp_lan, dongle):
    daemon = fpp_lan.start(ROOF, dongle=[dongle.table])
    (daemon.path.parent / "outside.fseq").write_bytes(still(6, 6, 6))
    assert fpp_lan.upload("song.fseq", still(1, 1, 1)).status == 200
    send(fpp_lan.desk, cue(START, "../outside.fseq"), cue(START, "<b>\x1b\n.fseq"))
    wait_until(lambda: "<b>" in "".join(fpp_lan.problems()))
    assert fpp_lan.problems()[0].startswith(
        f'The FPP player at {DESK} plays "<b>��.fseq", but it is not stored'
    )
    assert "<b>" not in fpp_lan.ask("GET", "/api/system/status").json["warnings"][0]

    with playing(fpp_lan.desk, "other.fseq", "255.255.255.255"):
        assert fpp_lan.upload("fallback.fseq", still(2, 2, 2)).status == 200
        dongle.wait_for([2, 2, 2])
    assert fpp_lan.problems() == []
    with playing(fpp_lan.desk, "song.fseq", BRIDGE):
        dongle.wait_for([1, 1, 1])
    for name, level in ("both.fseq", 3), (f"both-{socket.gethostname().partition('.')[0]}.fseq", 4):
        assert fpp_lan.upload(name, still(level, level, level)).status == 200
    with playing(fpp_lan.desk, "both.fseq"):
        dongle.wait_for([4, 4, 4])
    assert [bytes([6, 6, 6])] not in dongle.frames

    daemon.reload(config(ROOF, dongle=[dongle.table]))
    dongle.wait_for([0, 0, 0])


def test_only_the_listed_senders_lead(fpp_lan, dongle):
    on = {"enabled": True, "trusted": [DESK], "senders": [DESK]}
    daemon = fpp_lan.start(ROOF, dongle=[dongle.table], fpp=on)
    for name, level in ("ours.fseq", 1), ("theirs.fseq", 2):
        fpp_lan.upload(name, still(level, level, level))
    send(fpp_lan.lan.host(STRANGER), cue(START, "theirs.fseq"))
    daemon.wait_for_log(f"MultiSync from {STRANGER} is ignored")
    send(fpp_lan.desk, cue(START, "ours.fseq"))
    dongle.wait_for([1, 1, 1])
    assert [bytes([2, 2, 2])] not in dongle.frames
