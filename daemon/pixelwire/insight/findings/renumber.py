"""The cure for a sender that numbers its universes otherwise than the strips do."""

from collections.abc import Container, Iterator
from typing import Any

from pixelwire.inputs.packets import ARTNET
from pixelwire.insight.findings.finding import Change, Cure, change
from pixelwire.patch.patch import Patch
from pixelwire.patch.strips import Location
from pixelwire.text import count


def renumber(patch: Patch, protocol: str, universes: Container[int], step: int) -> Cure:
    """For `universes` whose data arrives `step` lower. Only Art-Net has an offset of its own."""
    if protocol == ARTNET:
        offset = patch.artnet.universe_offset + step
        return Cure(f"Set the Art-Net offset to {offset}", [change(ARTNET, universe_offset=offset)])
    label = f"Move the strips {'down' if step > 0 else 'up'} by {count(abs(step), 'universe')}"
    return Cure(label, list(_moves(patch, universes, step)))


def _moves(patch: Patch, universes: Container[int], step: int) -> Iterator[Change]:
    def moved(place: Location | None) -> dict[str, Any]:
        number = place.universe if place else None
        return {"universe": number - step} if number is not None and number in universes else {}

    for matrix in patch.matrices:
        if keys := moved(matrix):
            yield change("matrix", matrix.name, **keys)
    for strip in patch.strips:
        table = strip.table
        segments = [moved(segment) for segment in table.segment]
        inner = {
            "segment": segments if any(segments) else None,
            "dimmer": moved(table.dimmer),
            "gain_input": moved(table.gain_input),
        }
        if keys := moved(table) | {key: value for key, value in inner.items() if value}:
            yield change("strip", strip.name, **keys)
