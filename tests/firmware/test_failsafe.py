"""FAILSAFE on the firmware and the virtual dongle alike, and from the daemon to the pins."""

import json
import signal

import pytest

from pixelwire.outputs import virtual
from support import packets
from support.configs import config, strip
from support.emulator import IMAGES, Board
from support.link import (
    BAD_LENGTH,
    CORE_TIMING,
    DARKEN,
    FAILSAFE,
    HELLO,
    NOT_CONFIGURED,
    REPEAT,
    ack,
    configure,
    failsafe,
    frame,
    message,
)
from support.system import wait_until
from support.waveform import LONGEST_GAP_NS, bursts, shown

LIT = b"\x11\x22\x33\x44\x55"
DARK = bytes(5)


class Firmware:
    def __init__(self, board):
        self.board = board

    def ask(self, data):
        self.board.write(data)
        return self.board.run(2)

    def wait(self, ms):
        """Returns the frames that each port has sent since the last call."""
        assert self.board.run(ms) == b""
        return {port: frames for port in range(1, 9) if (frames := shown(self.board.edges(port)))}


class Virtual:
    def __init__(self):
        self.board, self.now, self.frames = virtual.Board(), 0, []
        self.board.on_frame = self.frames.append

    def ask(self, data):
        self.now += 0.002
        return self.board.receive(data, self.now)

    def wait(self, ms):
        self.now += ms / 1000
        while self.board.failsafe_due <= self.now:
            assert self.board.advance(self.board.failsafe_due) == b""
        wires = {}
        for ports in self.frames:
            for port, wire in enumerate(ports, 1):
                wires.setdefault(port, []).extend([wire] if wire else [])
        self.frames.clear()
        return {port: frames for port, frames in wires.items() if frames}


@pytest.fixture(scope="module", params=[*IMAGES, "virtual"])
def powered(request):
    if request.param == "virtual":
        yield Virtual()
        return
    with Board(IMAGES[request.param]) as board:
        yield Firmware(board.connect())


@pytest.fixture
def dongle(powered):
    """Five ports are configured, and the first four lit."""
    tell(powered, configure(*[CORE_TIMING] * 5), frame(*[LIT] * 4))
    powered.wait(1)
    return powered


def tell(dongle, *messages):
    for each in messages:
        assert dongle.ask(each) == ack()


def test_each_port_does_as_its_flags_say(dongle):
    tell(dongle, failsafe(200, (DARKEN, 1, 2), (REPEAT, 0, 0), (DARKEN | REPEAT, 0, 0), (0, 0, 0), (3, 0, 0)))
    assert dongle.wait(90) == {}
    assert dongle.wait(100) == {2: [LIT], 3: [LIT]}
    assert dongle.wait(130) == {1: [b"\x11\0\0\x44\x55"] * 2, 2: [LIT] * 2, 3: [DARK] * 2}


def test_a_frame_starts_the_time_again_and_is_the_one_that_goes_dark(dongle):
    tell(dongle, failsafe(100, (DARKEN, 0, 1), (DARKEN, 0, 0)))
    assert dongle.wait(110) == {1: [b"\0\0\0\0\x55"], 2: [DARK]}
    for wire in (LIT, b"\x66\x77"):
        tell(dongle, frame(wire))
        assert dongle.wait(70) == {1: [wire]}
    assert "failsafe" in json.loads(dongle.ask(message(HELLO))[8:-4])["extensions"]
    assert dongle.wait(40) == {1: [b"\0\x77"]}


def test_a_head_and_tail_that_cover_everything_change_nothing(dongle):
    tell(dongle, failsafe(0, (DARKEN, 3, 2), (DARKEN, 4, 4), (DARKEN, 0, 65535), (DARKEN, 65535, 65535)))
    assert dongle.wait(110) == {port: [LIT] for port in (1, 2, 3, 4)}


def test_configure_turns_it_off_for_an_older_host_and_keeps_the_frame_for_a_newer(dongle):
    tell(dongle, failsafe(100, (DARKEN | REPEAT, 0, 0)), configure(CORE_TIMING))
    assert dongle.wait(110) == {}
    tell(dongle, failsafe(100, (DARKEN, 0, 0)))
    assert dongle.wait(110) == {1: [DARK]}


def test_a_refused_message_changes_nothing(dongle):
    tell(dongle, failsafe(100, (DARKEN, 0, 0)))
    for refused, status in (
        (message(FAILSAFE), BAD_LENGTH),
        (failsafe(900), BAD_LENGTH),
        (message(FAILSAFE, bytes(9)), BAD_LENGTH),
        (failsafe(900, *[(0, 0, 0)] * 9), BAD_LENGTH),
        (failsafe(900, *[(0, 0, 0)] * 6), NOT_CONFIGURED),
        (configure(), BAD_LENGTH),
        (frame(*[b"\x99"] * 6), NOT_CONFIGURED),
    ):
        assert dongle.ask(refused) == ack(status)
    assert dongle.wait(92) == {1: [DARK]}


def test_the_pins_go_dark_when_the_daemon_hangs_and_when_it_is_killed(board, start_daemon):
    strips = (
        strip("a"),
        strip("b", port=2, on_exit="hold"),
        strip("c", port=3, chip="sk9816", gain=[15, 8, 4]),
    )
    lit, gain_word = LIT[:3], b"\xf8\x40"
    edges = {port: [] for port in (1, 2, 3)}

    def last_whole_frame(port):
        now_ns = board.state["ns"]
        edges[port] += board.edges(port)
        whole = bursts(edges[port][: len(edges[port]) // 2 * 2])
        return next((x.data() for x in reversed(whole) if x.end_ns < now_ns - LONGEST_GAP_NS), None)

    def wait_for(*wires):
        wait_until(lambda: tuple(map(last_whole_frame, edges)) == wires, 60)

    with board.on_pty() as path:
        table = {"name": "d", "device": path, "timeout_s": 60, "failsafe_s": 0.5}
        daemon = start_daemon(config(*strips, dongle=[table]))
        daemon.wait_for_log("connected on", timeout=60)
        daemon.send("sacn", packets.sacn(1, lit))
        for number in (signal.SIGSTOP, signal.SIGKILL):
            wait_for(lit, lit, lit + gain_word)
            daemon.process.send_signal(number)
            try:
                wait_for(bytes(3), lit, bytes(3) + gain_word)
            finally:
                daemon.process.send_signal(signal.SIGCONT)
