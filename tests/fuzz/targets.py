"""What the fuzzer feeds. Each target takes any bytes, and raises only for a bug."""

import contextlib
import json
import math
import time

from pixelwire.config.load import parse
from pixelwire.inputs import artnet, ddp, sacn
from pixelwire.inputs.packets import Levels, Malformed
from pixelwire.insight import status
from pixelwire.outputs.driver import LinkFault
from pixelwire.outputs.drivers import DRIVERS
from pixelwire.outputs.virtual import Board
from support import link, packets
from support.configs import config, strip
from support.drivers import dongle_config
from support.rig import Rig

# An input is steps with this between them. A step's first byte says how the rest is delivered.
BETWEEN = b"\xa5\x5a\xa5"
_PROTOCOLS = ("sacn", "artnet", "ddp", "sacn")
_HOSTS = ("192.0.2.1", "192.0.2.2", "192.0.2.3", "2001:db8::1")  # Only labels: a rig has no sockets.
_WAITS_S = (0, 0, 0, 0.004, 0.02, 0.06, 1.1, 2.6)
_SHOW = config(
    strip(pixels=200, ddp_offset=0, on_loss="fade", fade_s=0.1),
    strip("t", port=2, universe=2, channel=100, protocols="sacn"),
    strip("witness", dongle="other", universe=900),
    sacn={"sync_universe": 5},
    artnet={"merge": "ltp"},
)
_PATCHES = {name: parse(dongle_config(name, strip())) for name in ("pixelwire", "adalight", "awa")}


def _steps(data):
    return [(step[0], step[1:]) for step in data.split(BETWEEN)[:16] if step]


def _script(*steps):
    return BETWEEN.join(bytes([how]) + data for how, data in steps)


def _check_text(text):
    """It goes into the log and the status, as one short line of UTF-8."""
    assert len(text) <= 64
    assert len(f"<{text}>".encode().decode().splitlines()) == 1


def parsers(data):
    """One datagram through each parser. It is far quicker than `network`."""
    for protocol in (sacn, artnet, ddp):
        with contextlib.suppress(Malformed):
            parsed = protocol.parse(data)
            if isinstance(parsed, Levels):
                assert len(parsed.slots) <= 512
                assert data[parsed.slots_at :].startswith(parsed.slots)
                _check_text(parsed.name)
            elif isinstance(parsed, sacn.Discovery):
                assert len(parsed.universes) <= 512
                _check_text(parsed.name)
            elif isinstance(parsed, ddp.Write):
                assert parsed.data_at + parsed.length <= len(data)


def network(data):
    """Datagrams from four hosts, through parsing, merging and sync to the wire and the status."""
    rig = Rig(_SHOW)
    for how, packet in _steps(data):
        rig.receive(_PROTOCOLS[how & 3], packet, _HOSTS[how >> 2 & 3])
        wait_s = _WAITS_S[how >> 5]
        rig.now += max(wait_s - 0.1, 0)  # Stepping through all of a long wait would be slow.
        rig.wait(min(wait_s, 0.1))
        json.dumps([status.sources(rig.router, rig.now), status.announcements(rig.router)], allow_nan=False)
    assert all(len(frame[0]) == 600 for frame in rig.frames["d"])
    for _ in range(3):  # Every source of the above has now gone, and must have left nothing behind.
        rig.now += 11
        rig.wait(0.1)
    assert not status.sources(rig.router, rig.now)
    rig.sacn(1, [1, 2, 3])
    rig.wait(0.01)
    assert rig.wire()[:3] == [1, 2, 3]


class _Replies:
    """Stands in for a line and a pacer. A step with an odd first byte gets a good frame around it."""

    longest_pause_s = 0

    def __init__(self, steps):
        self._steps, self._sequence = iter(steps), 0

    def put(self, message):
        self._sequence = message[3]

    async def write(self, frame):
        pass

    def take(self, expected):
        return False

    async def usb_id(self):
        return None

    async def written(self, timeout_s):
        return time.monotonic()

    async def read(self, deadline=0):
        how, data = next(self._steps, (0, b""))
        return link.message(link.ACK + (how >> 1 & 1), data[:65535], self._sequence) if how & 1 else data

    read_after = read

    async def listen(self, wanted, seconds):
        return heard if wanted.search(heard := await self.read()) else b""


def replies(data):
    """A dongle's answers, through each driver that reads any."""

    async def converse(driver, line):
        with contextlib.suppress(LinkFault):
            if driver.dongle.protocol == "pixelwire":
                await driver.start(line)
                await driver.send(line, [bytes(3)])
                await driver.wait_until_ready(line)
            else:
                await driver.greet(line)

    for name, patch in _PATCHES.items():
        driver = DRIVERS[name](patch.dongles[0], patch.strips)
        with contextlib.suppress(StopIteration):  # Nothing here waits, so it needs no event loop.
            converse(driver, _Replies(_steps(data))).send(None)
        for text in driver.info.values():
            _check_text(text)


def messages(data):
    """A host's messages, through the virtual dongle, which must answer a HELLO after any of them."""
    board, now = Board(), 0.0
    for how, part in _steps(data):
        now += _WAITS_S[how >> 5]
        board.advance(now)
        board.receive(link.message(how >> 1 & 3 | how & 0x10, part[:65535]) if how & 1 else part, now)
    while board.deadline < math.inf:
        board.advance(now := now + 1)
    assert board.receive(link.message(link.HELLO), now + 1)[2] == link.INFO


_INFO = b'{"protocol": 1, "id": "E6\\u0041", "firmware": "1.0", "ports": 8, "max_port_bytes": 6200}'
_OTHER = {"cid": bytes(16), "name": "backup"}
SEEDS = {
    network: [
        _script((0, packets.sacn(1, b"abc")), (0x64, packets.sacn(1, b"de", priority=150, **_OTHER))),
        _script((0, packets.sacn(2, b"\1\0", start_code=0xDD)), (0, packets.sacn(2, b"ab", 1))),
        _script((0, packets.sacn_sync(7)), (0, packets.sacn(1, b"a", sync=7)), (0, packets.sacn_sync(7, 1))),
        _script((0, packets.sacn_draft(1, b"abc")), (0, packets.sacn(1, b"", 1, options=packets.TERMINATED))),
        _script((0, packets.sacn_discovery([1, 2])), (0, packets.sacn_sync(5)), (0, packets.sacn(1, b"a"))),
        _script((1, packets.artsync()), (1, packets.artdmx(1, b"ab")), (5, packets.artdmx(1, b"cd"))),
        _script((1, packets.artdmx(1, b"ab")), (1, packets.artaddress(1)), (1, packets.artpoll(1, 2))),
        _script((2, packets.ddp(0, b"abc", push=False)), (2, packets.ddp(597, b"defg", timecode=1))),
    ],
    replies: [
        _script((3, _INFO), (1, b"\0"), (1, b"\0")),
        _script((0, link.message(link.INFO, _INFO)), (0, link.ack(sequence=1))),
        _script((0, b"WLED 2412100\r\n")),
        _script((0, b""), (0, b"Ada\r\n"), (0, b"WLED 2412100\r\n")),
        _script((0, b"Awa driver 11.\r\n"), (0, b"RGBW => ")),
    ],
    messages: [
        _script((0, link.configure(link.CORE_TIMING)), (0, link.frame(b"abc")), (0, link.frame(b"def"))),
        _script((0, link.configure(link.CORE_TIMING)), (0, link.frame(b"abc") * 24)),
        _script((5, link.configure(link.CORE_TIMING)[8:-4]), (7, link.frame(b"abc")[8:-4])),
        _script(
            (0, link.configure(link.CORE_TIMING) + link.frame(b"abc")),
            (0x13, link.failsafe(0, (link.DARKEN, 1, 1))[8:-4]),
            (0xE0, b""),
        ),
    ],
}
SEEDS[parsers] = [packet for seed in SEEDS[network] for _, packet in _steps(seed)]
