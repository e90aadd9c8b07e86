"""From an sACN packet, through the real daemon and a pty, to the pins of the emulated board."""

import random
from functools import partial

import pytest

from promises.releases import fixtures, label
from support import packets
from support.configs import config, strip
from support.emulator import FLASH_ID, IMAGES, Board
from support.link import frame
from support.system import wait_until
from support.waveform import DATASHEETS, LONGEST_GAP_NS, bursts, decode_with_sigrok, violations

PIXELS = 60
# From the datasheets: each chip's order on the wire, and the SK9816's word for gains of 15, 8 and 4.
WIRE = {
    "sk6812": ("GRB", b""),
    "sk6813hv-rev01": ("GRB", b""),
    "sk6813hv-a2": ("RGB", b""),
    "sk6803hv": ("GRB", b""),
    "sk9816": ("RGB", b"\xf8\x40"),
}


def each_distinct_firmware():
    """Dongles keep the firmware that they were flashed with. Today's runs once if a release had it too."""
    names = {path: mcu for mcu, path in IMAGES.items()} | {
        path: label(path) for path in fixtures("pixelwire.uf2")
    }
    return {path.read_bytes(): pytest.param(path, id=name) for path, name in names.items()}.values()


@pytest.fixture(params=list(each_distinct_firmware()))
def board(request):
    with Board(request.param) as board:
        yield board.connect()


def on_the_wire(chip, slots):
    order, gain_word = WIRE[chip]
    return bytes(slots[at + "RGB".index(c)] for at in range(0, len(slots), 3) for c in order) + gain_word


def test_five_chips_at_once_get_their_bits_within_their_datasheets(board, start_daemon, tmp_path):
    chips = dict(enumerate(WIRE, 1))
    strips = [
        strip(chip, chip=chip, port=n, universe=n, pixels=PIXELS, gain=[15, 8, 4] if WIRE[chip][1] else None)
        for n, chip in chips.items()
    ]
    levels = random.Random(3)
    edges = {port: [] for port in chips}

    def last_whole_frame(port):
        now_ns = board.state["ns"]
        edges[port] += board.edges(port)
        whole = bursts(edges[port][: len(edges[port]) // 2 * 2])
        return [each.data() for each in whole if each.end_ns < now_ns - LONGEST_GAP_NS][-1:]

    def all_show(wanted):
        return all(last_whole_frame(port) == [wire] for port, wire in wanted.items())

    with board.on_pty() as path:
        daemon = start_daemon(config(*strips, dongle=[{"name": "d", "device": path, "timeout_s": 60}]))
        daemon.wait_for_log(f"id {FLASH_ID}", timeout=60)
        for sequence in range(3):
            slots = {port: levels.randbytes(3 * PIXELS) for port in chips}
            wanted = {port: on_the_wire(chip, slots[port]) for port, chip in chips.items()}
            daemon.send("sacn", *(packets.sacn(port, slots[port], sequence) for port in chips))
            wait_until(partial(all_show, wanted), 60)
        daemon.stop()
    # Under the daemon's configuration still, two frames as close as they can be put the reset to the test.
    board.write(frame(*(bytes(len(wire)) for wire in wanted.values())) * 2)
    board.run(30)

    for port, chip in chips.items():
        edges[port] += board.edges(port)
        frames = bursts(edges[port])
        assert violations(edges[port], DATASHEETS[chip]) == set(), chip
        # A gap inside a frame would have split it into shorter ones.
        assert {len(each.data()) for each in frames} == {len(wanted[port])}
        assert frames[-1].start_ns - frames[-2].end_ns < 500_000
        if not WIRE[chip][1]:
            lit = next(each for each in frames if each.data() == wanted[port])
            its_edges = [edge for edge in edges[port] if lit.start_ns <= edge <= lit.end_ns]
            assert decode_with_sigrok(its_edges, tmp_path) == wanted[port]
    assert board.ports_that_moved() == []
