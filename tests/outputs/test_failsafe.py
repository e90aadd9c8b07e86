"""The real daemon dies or hangs, and the virtual dongle, in another process than the daemon, fails dark."""

import asyncio
import itertools
import json
import signal
from contextlib import closing
from urllib.request import ProxyHandler, Request, build_opener

import pytest

from pixelwire.outputs.virtual import VirtualDongle
from support import packets
from support.configs import config, strip
from support.dongle import PtyDongle
from support.link import CONFIGURE, FAILSAFE, FRAME, HELLO
from support.stage import Stage
from support.strips import Strip
from support.system import in_background, pixelwire, wait_until

pytestmark = pytest.mark.slow

LIT, DARK = b"\x11\x22\x33", bytes(3)
# From the datasheets: an SK9816's gains of 15, 8 and 4, and a TM1814's of 12 mA with their complements.
SK9816_WORD, TM1814_WORD = b"\xf8\x40", b"\x0b" * 4 + b"\xf4" * 4
FRAMED = {"name": "framed", "header": "AA BB", "trailer": "CC"}
OWN_CHIP = {"order": "RGB", "t0h_ns": 320, "t1h_ns": 880, "period_ns": 1208, "reset_us": 300}


class Watched:
    def __init__(self, dongle):
        self.path, self.board, self.frames = dongle.path, dongle.board, []
        self.board.on_frame = self.frames.append

    def config(self, *strips, failsafe_s=0.5, **tables):
        return config(
            *strips, dongle=[{"name": "d", "device": self.path, "failsafe_s": failsafe_s}], **tables
        )

    def wait_for(self, *ports):
        shown = self.board.ports
        wait_until(lambda: shown[: len(ports)] == list(ports), 10, lambda: f"{shown} != {ports}")


@pytest.fixture
def virtual():
    made = []

    async def serve(stop):
        with closing(VirtualDongle()) as dongle:
            made.append(Watched(dongle))
            await asyncio.to_thread(stop.wait)

    with in_background(lambda stop: asyncio.run(serve(stop))):
        wait_until(lambda: made)
        yield made[0]


class Recorder(PtyDongle):
    def plug(self):
        self.messages = []
        super().plug()

    def on_message(self, kind, payload):
        self.messages.append((kind, payload))
        return (0x80, b"\0") if kind == FAILSAFE else super().on_message(kind, payload)


def lit(start_daemon, text):
    daemon = start_daemon(text)
    daemon.send("sacn", packets.sacn(1, LIT * 4))
    return daemon


def start_test(daemon, **keys):
    daemon.wait_for_log(daemon.url)
    body = json.dumps({"pattern": "solid", "colour": "112233"} | keys).encode()
    request = Request(f"{daemon.url}/api/test", body, {"Content-Type": "application/json"})
    build_opener(ProxyHandler({})).open(request).close()


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGSTOP], ids=["killed", "stopped"])
def test_strips_go_dark_with_their_headers_and_gain_words_and_those_that_hold_stay_lit(
    virtual, start_daemon, number
):
    strips = [
        strip("plain", pixels=2),
        strip("holds", port=2, on_exit="hold"),
        strip("gain", port=4, chip="sk9816", gain=[15, 8, 4]),
        strip("tm", port=5, chip="tm1814", input_order="WRGB"),
        strip("own", port=6, chip="framed"),
    ]
    daemon = lit(start_daemon, virtual.config(*strips, chip=[OWN_CHIP | FRAMED]))
    look = LIT * 2, LIT, b"", LIT + SK9816_WORD, TM1814_WORD + LIT + b"\x11", b"\xaa\xbb" + LIT + b"\xcc"
    virtual.wait_for(*look)
    daemon.process.send_signal(number)
    try:
        virtual.wait_for(
            DARK * 2, LIT, b"", DARK + SK9816_WORD, TM1814_WORD + bytes(4), b"\xaa\xbb\0\0\0\xcc"
        )
    finally:
        daemon.process.send_signal(signal.SIGCONT)
    if number == signal.SIGSTOP:
        virtual.wait_for(*look)
        assert daemon.log.count("connected on") == 1


def test_a_still_look_is_sent_well_within_the_shortest_time(tmp_path, monkeypatch):
    stage = Stage(tmp_path, monkeypatch)
    stage.add_dongle("/d", Strip("sk6812", 1))

    async def story():
        await stage.start(strip(), dongle=[{"name": "d", "device": "/d", "failsafe_s": 0.5}])
        await asyncio.sleep(5)

    stage.run(story())
    assert max(after[0] - before[0] for before, after in itertools.pairwise(stage.latches)) < 0.25


def test_a_gain_that_was_turned_down_is_not_raised_by_going_dark(virtual, start_daemon):
    live = strip(chip="sk9816", gain_input={"universe": 1, "channel": 4})
    daemon = start_daemon(virtual.config(live))
    daemon.send("sacn", packets.sacn(1, LIT + bytes(3)))
    virtual.wait_for(LIT + b"\0\0")
    daemon.process.kill()
    virtual.wait_for(DARK + b"\0\0")


@pytest.mark.parametrize(
    ("options", "look", "dark"),
    [
        ({"pixels": 4}, LIT * 4, DARK * 4),
        ({"pixels": 1}, LIT + DARK, DARK * 2),
        ({"chip": "framed"}, b"\xaa\xbb" + LIT * 2 + b"\xcc", b"\xaa\xbb" + DARK * 2 + b"\xcc"),
    ],
    ids=["longer", "shorter", "another chip"],
)
def test_a_test_pattern_goes_dark_as_far_as_it_reached(virtual, start_daemon, options, look, dark):
    chips = [OWN_CHIP | FRAMED, OWN_CHIP | {"name": "bare"}]
    daemon = start_daemon(virtual.config(strip(chip="bare", pixels=2), chip=chips))
    start_test(daemon, **options)
    virtual.wait_for(look)
    daemon.process.kill()
    virtual.wait_for(dark)


def test_the_header_of_a_tried_chip_is_forgotten_though_frames_stream(virtual, start_daemon):
    chips = [OWN_CHIP | FRAMED, OWN_CHIP | {"name": "bare"}]
    daemon = start_daemon(virtual.config(strip(chip="bare", pixels=2), chip=chips))

    def stream(stop):
        for sequence in itertools.cycle(range(256)):
            daemon.send("sacn", packets.sacn(1, b"\x77" * 6, sequence))
            if stop.wait(0.005):
                return

    with in_background(stream):
        start_test(daemon, chip="framed", seconds=0.3)
        wait_until(lambda: any(frame[0].startswith(b"\xaa") for frame in virtual.frames))
        wait_until(lambda: virtual.frames[-10:] == [[b"\x77" * 6]] * 10)
        daemon.process.kill()
    virtual.wait_for(DARK * 2)


def test_a_reload_changes_lengths_on_exit_and_the_time_on_the_open_port(virtual, start_daemon):
    daemon = lit(start_daemon, virtual.config(strip("a"), strip("b", port=2, on_exit="hold"), failsafe_s=0))
    virtual.wait_for(LIT, LIT)
    after = strip("a", on_exit="hold"), strip("b", port=2, pixels=3)
    daemon.reload(virtual.config(*after, failsafe_s=600))
    virtual.wait_for(LIT, LIT * 3)
    daemon.reload(virtual.config(*after))
    sent = len(virtual.frames)
    wait_until(lambda: len(virtual.frames) > sent + 1)
    daemon.process.kill()
    virtual.wait_for(LIT, DARK * 3)
    assert daemon.log.count("connected on") == 1


def test_a_daemon_that_returns_and_waits_for_its_sender_still_darkens_what_the_last_one_left(
    virtual, start_daemon
):
    strips = strip("a"), strip("b", port=2, on_exit="hold")
    first = lit(start_daemon, virtual.config(*strips, failsafe_s=600))
    virtual.wait_for(LIT, LIT)
    first.stop(signal.SIGKILL)
    start_daemon(virtual.config(*strips))
    virtual.wait_for(DARK, LIT)


def test_after_a_clean_exit_a_chip_with_a_show_of_its_own_is_kept_fed(virtual, start_daemon):
    keys = {"chip": "tm1814", "input_order": "WRGB"}
    daemon = lit(start_daemon, virtual.config(strip("a", **keys), strip("b", port=2, on_exit="hold", **keys)))
    look = TM1814_WORD + LIT + b"\x11"
    virtual.wait_for(look, look)
    assert daemon.stop() == 0
    virtual.frames.clear()
    wait_until(lambda: len(virtual.frames) > 7)
    assert virtual.frames[-7:] == [[TM1814_WORD + bytes(4), look]] * 7


@pytest.mark.parametrize(
    ("extensions", "keys", "payload", "has_note"),
    [
        (["failsafe"], {}, "f401 0100 0000 0000", False),
        (["failsafe"], {"failsafe_s": 0}, None, False),
        (["bootsel"], {}, None, True),
        ("failsafe", {}, None, True),
        ([], {"failsafe_s": 0}, None, False),
    ],
)
def test_it_is_asked_for_once_and_only_of_a_dongle_that_has_it(
    make_dongle, start_daemon, extensions, keys, payload, has_note
):
    dongle = make_dongle(kind=Recorder, extensions=extensions)
    daemon = lit(start_daemon, config(strip(), dongle=[dongle.table | keys]))
    dongle.wait_for(LIT)
    daemon.wait_for_log(daemon.url)
    said = [pixelwire(*command, "--url", daemon.url).stdout for command in (["status"], ["explain", "s"])]
    assert ["its firmware has no failsafe" in text for text in (*said, daemon.log)] == [has_note] * 3
    assert ("darkens it after 5 s without a frame" in said[1]) == bool(payload)
    told = [(kind, data) for kind, data in dongle.messages if kind not in (HELLO, CONFIGURE, FRAME)]
    assert told == ([(FAILSAFE, bytes.fromhex(payload))] if payload else [])


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({}, "dark after 5 s"),
        ({"failsafe_s": 0.5, "baud": 2400}, "dark after 3.8 s"),  # Three times 300 bytes of 10 bits.
        ({"failsafe_s": 2, "protocol": "tpm2"}, 'note: dongle "d": failsafe_s does nothing, since TPM2'),
        ({"failsafe_s": 0.1}, "must be at least 0.5, or 0 to turn it off."),
        ({"failsafe_s": 601}, "600"),
    ],
)
def test_check_says_what_the_key_will_do(tmp_path, keys, said):
    path = tmp_path / "show.toml"
    path.write_text(config(strip(pixels=100), dongle=[{"name": "d", "device": "/dev/ttyACM0"} | keys]))
    result = pixelwire("check", path)
    assert said in result.stdout + result.stderr
