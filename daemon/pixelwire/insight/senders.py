"""What a sender must be set to, so that it reaches the strips."""

from collections.abc import Iterator
from typing import Any

from pixelwire.inputs.interfaces import ANY_IPV4, ANY_IPV6, LOCALHOST
from pixelwire.inputs.packets import ARTNET, DDP, HIGHEST_PORT_ADDRESS, SACN
from pixelwire.insight import host
from pixelwire.patch.fields import HIGHEST_UNIVERSE, SLOTS
from pixelwire.patch.network import Input
from pixelwire.patch.patch import Patch, Run

Json = dict[str, Any]
_RGB_SLOTS = 510  # xLights' default.


def sender_settings(patch: Patch) -> list[Json]:
    """For each protocol that reaches a strip. Universes are numbered as that protocol's sender does."""
    listed = []
    for protocol, table in ((SACN, patch.sacn), (ARTNET, patch.artnet), (DDP, patch.ddp)):
        parts = list(_parts(patch, protocol))
        reached = [(name, run) for name, run in parts if run]
        if not (table.enabled and reached):
            continue
        shift = patch.artnet.universe_offset if protocol == ARTNET else 0
        listed.append(
            {
                "protocol": protocol,
                "addresses": _targets(table),
                "port": table.port,
                "multicast": protocol == SACN and patch.sacn.multicast,
                "universes": [] if protocol == DDP else _universes([run for _, run in reached], shift),
                "parts": [_describe(name, run, protocol, shift) for name, run in reached],
                "unreached": [name for name, run in parts if not run],
            }
        )
    return listed


def _parts(patch: Patch, protocol: str) -> Iterator[tuple[str, Run | None]]:
    """Each strip, segment or matrix as one run, or None if the protocol cannot reach it."""
    strips = {strip.name: strip for strip in patch.strips}
    named = []
    for matrix in patch.matrices:
        strip, *_ = [strips.pop(name) for name in matrix.strips]
        run = strip.runs[0]
        whole = Run(
            address=run.address,
            pixels=matrix.width * matrix.height,
            order=run.order,
            input_order=run.input_order,
            input_bits=run.input_bits,
        )
        named.append((matrix.name, strip, whole))
    for strip in strips.values():
        for number, run in enumerate(strip.inputs, 1):
            name = strip.name if len(strip.inputs) == 1 else f"{strip.name}: {run.name or number}"
            named.append((name, strip, run))
    for name, strip, run in named:
        yield name, run if strip.accept.allows(protocol) and _has_address(patch, run, protocol) else None


def _has_address(patch: Patch, run: Run, protocol: str) -> bool:
    if protocol == DDP:
        return run.address.ddp_offset is not None
    offset = patch.artnet.universe_offset
    lowest, highest = (1, HIGHEST_UNIVERSE) if protocol == SACN else (offset, offset + HIGHEST_PORT_ADDRESS)
    return run.address.universe is not None and lowest <= run.address.universe <= highest


def _describe(name: str, run: Run, protocol: str, shift: int) -> Json:
    pixels = run.input_pixels - run.first_input_pixel
    part = {"name": name, "pixels": pixels, "order": run.input_order, "bits": run.input_bits}
    part["dimmer"] = run.has_dimmer
    if protocol == DDP:
        stretch = run.ddp_bytes()
        return part | {"channel": stretch.start + 1, "last_channel": stretch.stop}
    spans = list(run.spans())
    first, last = spans[0], spans[-1]
    return part | {
        "universe": first.universe - shift,
        "channel": first.channel,
        "last_universe": last.universe - shift,
        "last_channel": last.channel + last.slots - 1,
    }


def _universes(runs: list[Run], shift: int) -> list[Json]:
    """With the size that each must have for a sender that lays them end to end, as xLights does."""
    used: dict[int, int] = {}
    exact: dict[int, int] = {}  # Where a run goes on in the next universe.
    for run in runs:
        ends = [(span.universe, span.channel + span.slots - 1) for span in run.spans()]
        exact.update(ends[:-1])
        for universe, end in ends:
            used[universe] = max(used.get(universe, 0), end)
    usual = next(iter(exact.values()), _RGB_SLOTS)
    return [
        {"universe": universe - shift, "channels": exact.get(universe, usual if end <= usual else SLOTS)}
        for universe, end in sorted(used.items())
    ]


def _targets(table: Input) -> list[str]:
    """The addresses that an input listens on."""
    own = host.addresses()
    if {ANY_IPV4, ANY_IPV6} & set(table.bind):
        return [each["address"] for each in own] or [LOCALHOST]
    by_name = [each["address"] for each in own if each["interface"] in table.bind]
    return by_name + [bind for bind in table.bind if bind[0].isdigit() or bind.count(":") > 1]
