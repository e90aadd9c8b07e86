"""The released protocol vectors, for today's firmware and the virtual dongle alike."""

import json
import re

import pytest

from pixelwire.chips.table import CHIPS
from pixelwire.outputs import virtual
from promises.releases import fixtures, read
from support.emulator import IMAGES, Board
from support.link import INFO, ack, configure, message
from support.waveform import shown

FILES = [read(path) for path in fixtures("vectors.toml")]
VECTORS = [
    pytest.param([file["before_each"], *steps, file["after_each"]], id=name)
    for file in FILES
    for name, steps in file["vectors"].items()
]


class Firmware:
    def __init__(self, board):
        self.board = board.connect()

    def send(self, data, wait_ms):
        """Returns the replies, and each port's bytes that went on the wire."""
        self.board.write(data)
        replies = self.board.run(wait_ms + len(data) / 1000)
        return replies, {port: frames for port in range(1, 9) if (frames := shown(self.board.edges(port)))}


class Virtual:
    def __init__(self):
        self.board = virtual.Board()
        self.now = 0

    def send(self, data, wait_ms):
        wires = {}

        def on_frame(ports):
            for port, sent in enumerate(ports, 1):
                if sent:
                    wires.setdefault(port, []).append(sent)

        self.board.on_frame = on_frame
        replies = self.board.receive(data, self.now)
        self.now += wait_ms / 1000
        while self.board.deadline <= self.now:
            replies += self.board.advance(self.board.deadline)
        return replies, wires


def from_hex(text):
    return bytes.fromhex(re.sub(r"00\*(\d+)", lambda run: "00" * int(run[1]), text))


def check(step, reply, ports):
    if "info" in step:  # It holds the firmware's version and may gain keys, so its bytes are not fixed.
        assert reply == message(INFO, reply[8:-4], sequence=from_hex(step["send"])[3])
        info = json.loads(reply[8:-4])
        assert info.items() >= step["info"].items()
        assert info["id"] and info["firmware"]
    else:
        assert reply == from_hex(step["reply"])
    assert ports == {int(port): [*map(from_hex, frames)] for port, frames in step.get("ports", {}).items()}


def answer(dongle, step):
    return dongle.send(from_hex(step["send"]), step["wait_ms"])


@pytest.fixture(scope="module", params=[*IMAGES, "virtual"])
def powered(request):
    """The dongle, and its answers to frames before anything else."""

    def with_first_answers(dongle):
        return dongle, [answer(dongle, file["at_power_on"]) for file in FILES]

    if request.param == "virtual":
        yield with_first_answers(Virtual())
        return
    with Board(IMAGES[request.param]) as board:
        yield with_first_answers(Firmware(board))


@pytest.fixture
def dongle(powered):
    return powered[0]


def test_frame_before_configure_is_refused(powered):
    for file, first_answer in zip(FILES, powered[1], strict=True):
        check(file["at_power_on"], *first_answer)


@pytest.mark.parametrize("steps", VECTORS)
def test_a_released_vector_gets_the_same_answer(dongle, steps):
    for step in steps:
        check(step, *answer(dongle, step))


def test_the_timing_of_every_built_in_chip_is_taken(dongle):
    for timing in {chip.timing[:3] for chip in CHIPS.values()}:
        assert dongle.send(configure((*timing, 300, 0)), 1) == (ack(), {})
