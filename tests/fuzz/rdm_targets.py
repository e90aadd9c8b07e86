"""RDM requests, through the parser to the strips and into the file's tables."""

import asyncio
import contextlib
import struct
import tomllib
from pathlib import Path

from pixelwire.config.edit.changes import Change
from pixelwire.config.edit.editing import check
from pixelwire.config.edit.tables import apply_changes
from pixelwire.config.load import parse
from pixelwire.inputs import artnet, rdm
from pixelwire.inputs.packets import Malformed
from pixelwire.rdm.changes import Changes
from pixelwire.rdm.device import devices
from pixelwire.rdm.parameters import Pid, answer
from pixelwire.rdm.rig import Rig
from pixelwire.show import Show
from support import rdm as console
from support.configs import config, strip

_SEGMENTS = [
    {"pixels": 2, "channel": 7},
    {"pixels": 200, "input_order": "XBGR"},
    {"pixels": 1, "universe": 9},
]
_TEXT = config(
    strip(pixels=100, chip="sk6812"),
    strip("long", port=2, pixels=400, channel=512, input_bits=16),
    strip("cut", port=3, pixels=None, segment=_SEGMENTS, channels_per_universe=[300, 510]),
    strip("wash", port=4, chip="sk6812rgbw", mode="dimmer-colour", channel=509),
    strip("panel", port=5, pixels=4, universe=None),
    strip("late", port=6, pixels=None, universe=None, ddp_offset=0, segment=[{"pixels": 1}, _SEGMENTS[2]]),
    matrix=[{"name": "m", "width": 2, "height": 2, "strips": ["panel"], "universe": 4}],
    artnet={"rdm": "write"},
)
_TABLES, _PATCH = tomllib.loads(_TEXT), parse(_TEXT)
_DEVICES, _SHOW = list(devices(_PATCH)), Show(_PATCH, 0)
_CONSOLE = rdm.Uid(*struct.unpack(">HI", console.CONSOLE))
_PIDS = [*Pid, 0x7777]


def rdm_packets(data):
    """One datagram. Its checksum is mended too, which a fuzzer would seldom get right."""
    for packet in (data, console.with_checksum(data[:-2][:279])):
        with contextlib.suppress(Malformed):
            parsed = artnet.parse(packet)
            if isinstance(parsed, artnet.TableRequest):
                assert len(parsed.port_addresses) <= 32
            elif isinstance(parsed, artnet.RdmRequest):
                _ask(Changes(_SHOW, asyncio.Lock(), None), _DEVICES[0], parsed.request)


def rdm_console(data):
    """Requests to one strip. What it then reports must be what the saved file gives."""
    if not data:
        return
    device, changes = _DEVICES[data[0] % len(_DEVICES)], Changes(_SHOW, asyncio.Lock(), None)
    for step in filter(None, data[1:].split(b"\xa5")[:16]):
        command, pid = console.SET if step[0] & 0x80 else console.GET, _PIDS[step[0] % len(_PIDS)]
        _ask(
            changes,
            device,
            artnet.parse(console.request(1, bytes(device.uid), command, pid, step[1:232])).request,
        )
    promised = changes.applied_to(device)
    if keys := device.keys_for(promised.settings):
        after, _ = apply_changes(_TABLES, [Change(table="strip", name=device.plan.name, set=keys)])
        (saved,) = devices(check(Path("show.toml"), _TABLES, after), {device.plan.name})
        assert (saved.uid, saved.settings, saved.stretches) == (
            promised.uid,
            promised.settings,
            promised.stretches,
        )
        assert saved.start.universe == device.start.universe


def _ask(changes, device, request):
    """The reply must be well formed, and a setting that is taken must be read back."""
    rig, request = Rig(_SHOW, {}, changes, "192.0.2.1"), request._replace(source=_CONSOLE)
    outcome = answer(rig, changes.applied_to(device), request)
    asked = console.request(
        1, bytes(request.destination), *request[4:], request.sub_device, request.transaction
    )
    assert console.outcome(asked, artnet.rdm_reply(1, rdm.reply(request, outcome))) == outcome
    if outcome == b"" and request.pid in (Pid.DMX_START_ADDRESS, Pid.DMX_PERSONALITY):
        again = request._replace(command=console.GET, sub_device=0, data=b"")
        assert answer(rig, changes.applied_to(device), again).startswith(request.data)


def _step(command, pid, data):
    return bytes([_PIDS.index(pid) | 0x80 * (command == console.SET), *data])


_SETS = (Pid.DMX_PERSONALITY, b"\3"), (Pid.DMX_START_ADDRESS, b"\0\x64"), (Pid.DEVICE_LABEL, b"x")
_GETS = (Pid.SLOT_INFO, b""), (Pid.SLOT_DESCRIPTION, b"\0\1"), (Pid.SENSOR_VALUE, b"\0")
_STEPS = [*(_step(console.SET, *each) for each in _SETS), *(_step(console.GET, *each) for each in _GETS)]
SEEDS = {
    rdm_packets: [
        console.table_request(1, 2),
        console.table_control(1),
        *(console.request(1, console.EVERYONE, console.SET, *each) for each in _SETS),
        *(console.request(1, console.EVERYONE, console.GET, *each) for each in _GETS),
    ],
    rdm_console: [bytes([number]) + b"\xa5".join(_STEPS) for number in range(len(_DEVICES))],
}
