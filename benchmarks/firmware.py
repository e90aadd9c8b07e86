"""The firmware's frame rate in emulated time, fed over modelled full-speed USB as the daemon feeds it.

    .venv/bin/python benchmarks/firmware.py [UF2]

The host sends each packet straight after the last, quicker than any firmware can re-arm a buffer.
Fails if eight ports of 1,024 pixels get less than 32 fps, or if any bit is wrong.
"""

import random
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from support.emulator import SHIPPED_UF2, Board
from support.link import CORE_TIMING, ack, configure, frame
from support.waveform import bursts

# Ports, and RGB pixels on each.
CASES = ((1, 100), (8, 100), (1, 300), (8, 300), (8, 600), (8, 1024), (8, 2066))
TARGET_CASE, TARGET_FPS = (8, 1024), 32
FRAMES = 5
HOST_TURNAROUND_MS = 1  # From an ACK to the first byte of the next frame.


def measure(board: Board, ports: int, pixels: int) -> float:
    levels = random.Random(pixels)
    frames = [[levels.randbytes(3 * pixels) for _ in range(ports)] for _ in range(FRAMES)]
    for each in frames:
        if board.ask(frame(*each)) != ack():
            sys.exit("a frame was refused")
        board.run(HOST_TURNAROUND_MS)
    board.run(wire_ms(pixels))
    for port in range(ports):
        sent = bursts(board.edges(port + 1))
        if [burst.data() for burst in sent] != [each[port] for each in frames]:
            sys.exit(f"port {port + 1} sent the wrong bits")
    return (FRAMES - 1) * 1e9 / (sent[-1].start_ns - sent[0].start_ns)


def wire_ms(pixels: int) -> float:
    _, _, period_ns, reset_us, _ = CORE_TIMING
    return 24 * pixels * period_ns / 1e6 + reset_us / 1e3


def main() -> None:
    rates = {}
    print("Ports  Pixels     fps  Wire's limit  USB packets refused")
    with Board(sys.argv[1] if sys.argv[1:] else SHIPPED_UF2) as board:
        board.connect().ask(configure(*[CORE_TIMING] * 8))
        for ports, pixels in CASES:
            before = board.state["refused_packets"]
            rates[ports, pixels] = fps = measure(board, ports, pixels)
            refused = board.state["refused_packets"] - before
            print(f"{ports:5}  {pixels:6}  {fps:6.1f}  {1000 / wire_ms(pixels):12.1f}  {refused:19}")
    if rates[TARGET_CASE] < TARGET_FPS:
        sys.exit(f"under the target of {TARGET_FPS} fps")


if __name__ == "__main__":
    main()
