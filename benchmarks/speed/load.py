"""A show for the benchmark: its configuration, its packets, and the frames that they must give."""

import itertools
import math
import socket
import time
from dataclasses import dataclass

import numpy as np

from support import packets
from support.configs import config

SLOTS = 510
UNIVERSES_A_PORT, PORTS = 4, 8  # 680 pixels on each port.
UNIVERSES_A_DONGLE = UNIVERSES_A_PORT * PORTS
LOOKS = 32  # Of random levels, in turn. A frame's look tells how old it is.
GAMMA = 2.2
SYNC_UNIVERSE = 60000
BRIGHTNESS = 0.3
CHANNEL_MA, IDLE_MA = 12, 1  # Of the SK6812.
BASE_MA, STEP_MA, HIGHEST_GAIN = 1.75, 1.15, 15  # Of the SK9816.
_PORTS = {"sacn": 5568, "artnet": 6454, "ddp": 4048}
_SEQUENCE_AT = {"sacn": 111, "artnet": 12}
_DDP_BYTES = 1440
_UDP_SEGMENT, _SEGMENTS = 103, 64


@dataclass(frozen=True)
class Load:
    universes: int = 256
    protocol: str = "sacn"
    fps: float = 44
    multicast: bool = False
    sync: bool = False
    sources: int = 1
    amps: float | None = None  # With gamma and a supply of this size for each dongle.
    # Each strip's first channels are also its dimmer or its gains, so those change in every frame.
    dimmer: bool = False
    live_gain: bool = False
    by_current: bool = False  # SK9816 strips that dim by their gain.
    dither: bool = False  # With gamma, and dongles that take their wire time.
    spacing_us: float = 0  # From packet to packet, as a wire would space them.
    segmented: bool = False  # The kernel cuts large writes into packets, or the sender would be the limit.

    def dongles(self) -> list[range]:
        """The universes of each, from 0."""
        starts = range(0, self.universes, UNIVERSES_A_DONGLE)
        return [range(start, min(start + UNIVERSES_A_DONGLE, self.universes)) for start in starts]

    def config(self, devices: list[str]) -> str:
        strips = []
        for number, universes in enumerate(self.dongles()):
            for port, first in enumerate(universes[::UNIVERSES_A_PORT], 1):
                strip = {"name": f"s{first}", "dongle": f"d{number}", "port": port, **self._settings(first)}
                strip["pixels"] = UNIVERSES_A_PORT * SLOTS // 3
                strip |= {"ddp_offset": first * SLOTS} if self.protocol == "ddp" else {"universe": first + 1}
                strips.append(strip | ({"supply": f"d{number}"} if self.amps else {}))
        dongles = [{"name": f"d{number}", "device": device} for number, device in enumerate(devices)]
        supplies = [{"name": dongle["name"], "amps": self.amps} for dongle in dongles if self.amps]
        return config(*strips, dongle=dongles, supply=supplies)

    def _settings(self, first: int) -> dict[str, object]:
        control = {"universe": first + 1}
        settings = {
            "chip": "sk9816" if self._has_gain else "sk6812",
            "gamma": (self.amps or self.dither) and GAMMA,
            "dither": self.dither,
            "dimmer": self.dimmer and control,
            "gain_input": self.live_gain and control,
            "dimming": self.by_current and "current",
            "brightness": self.by_current and not self.dimmer and BRIGHTNESS,
        }
        return {key: value for key, value in settings.items() if value}

    @property
    def _has_gain(self) -> bool:
        return self.by_current or self.live_gain

    def levels(self, look: int, source: int) -> np.ndarray:
        return np.random.default_rng([look, source]).integers(0, 256, (self.universes, SLOTS), np.uint8)

    def light(self, look: int, lag: int = 0) -> list[np.ndarray]:
        """What each dongle must send, before limiting and rounding: the highest level, in its chips' order.

        The second source is `lag` frames behind the first.
        """
        levels = np.maximum.reduce([self.levels((look - lag * n) % LOOKS, n) for n in range(self.sources)])
        strips = [self._wire(each) for each in levels.reshape(-1, UNIVERSES_A_PORT * SLOTS)]
        return [np.concatenate(strips[at : at + PORTS]) for at in range(0, len(strips), PORTS)]

    def _wire(self, levels: np.ndarray) -> np.ndarray:
        dim = levels[0] / 255 if self.dimmer else BRIGHTNESS if self.by_current else 1
        if self.by_current:
            return _dimmed_by_current(levels, dim)
        if self.live_gain:
            return np.append(levels, _gain_word(*levels[:3] // 16))
        wire = levels.reshape(-1, 3)[:, [1, 0, 2]].ravel()
        return (wire / 255) ** GAMMA * 255 if self.amps or self.dither else wire * dim


def _dimmed_by_current(levels: np.ndarray, dim: float) -> np.ndarray:
    """The lowest gain that is enough, and levels for the rest, but never less light than the gain below."""
    wanted_ma = (BASE_MA + STEP_MA * HIGHEST_GAIN) * dim
    gain = max(math.ceil(round((wanted_ma - BASE_MA) / STEP_MA, 9)), 0)
    gain_ma = BASE_MA + STEP_MA * gain
    wanted, below = (levels * (ma / gain_ma) ** (1 / GAMMA) for ma in (wanted_ma, gain_ma - STEP_MA))
    return np.append(np.maximum(wanted, np.ceil(below)) if gain else wanted, _gain_word(gain, gain, gain))


def _gain_word(red: int, green: int, blue: int) -> np.ndarray:
    return np.array([red << 4 | green, blue << 4], np.uint8)


class Sender:
    """One system call for each packet, as fast as they go: that is how xLights and FPP send a frame."""

    def __init__(self, load: Load, sock: socket.socket, address: str) -> None:
        self.frames = self.packets = 0
        self.load, self._sock = load, sock
        self._looks = [self._packets(look) for look in range(LOOKS)]
        port = _PORTS[load.protocol]
        groups = [(_group(universe + 1), port) for universe in range(load.universes)] * load.sources
        self._targets = groups if load.multicast else itertools.repeat((address, port))
        self._sync_target = (_group(SYNC_UNIVERSE), port)

    def send_frame(self) -> float:
        """Returns the time just before its last packet."""
        load, rows = self.load, self._looks[self.frames % LOOKS]
        self.frames += 1
        self.packets += len(rows) + load.sync
        if load.protocol in _SEQUENCE_AT:
            rows[:, _SEQUENCE_AT[load.protocol]] = self.frames % 256
        if load.segmented:
            self._sock.setsockopt(socket.SOL_UDP, _UDP_SEGMENT, rows.shape[1])
            rows = [rows[at : at + _SEGMENTS] for at in range(0, len(rows), _SEGMENTS)]
        sends = list(zip(rows, self._targets, strict=False))
        if load.sync:
            sends.append((packets.sacn_sync(SYNC_UNIVERSE, self.frames % 256), self._sync_target))
        due = time.monotonic()
        for packet, target in sends[:-1]:
            self._sock.sendto(packet, target)
            due += load.spacing_us / 1e6
            while load.spacing_us and time.monotonic() < due:
                pass
        before_last = time.monotonic()
        self._sock.sendto(*sends[-1])
        return before_last

    def _packets(self, look: int) -> np.ndarray | list[bytes]:
        load = self.load
        if load.protocol == "ddp":
            stream = load.levels(look, 0).tobytes()
            return [
                packets.ddp(at, stream[at : at + _DDP_BYTES], push=at + _DDP_BYTES >= len(stream))
                for at in range(0, len(stream), _DDP_BYTES)
            ]
        made = [
            packets.artdmx(universe, slots)
            if load.protocol == "artnet"
            else packets.sacn(
                universe, slots, cid=packets.CID[source:].ljust(16), sync=SYNC_UNIVERSE * load.sync
            )
            for source in range(load.sources)
            for universe, slots in enumerate(load.levels(look, source), 1)
        ]
        return np.frombuffer(bytearray(b"".join(made)), np.uint8).reshape(len(made), -1)


def _group(universe: int) -> str:
    return f"239.255.{universe >> 8}.{universe & 255}"
