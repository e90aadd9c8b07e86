"""A strip as a console sees it: one fixture, in the universe where it begins."""

import unicodedata
from collections.abc import Container, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

from pixelwire.config.runs import address_of
from pixelwire.inputs.packets import ARTNET, HIGHEST_PORT_ADDRESS
from pixelwire.inputs.rdm import MAX_TEXT_BYTES, Uid
from pixelwire.patch.address import Span
from pixelwire.patch.fields import SLOTS
from pixelwire.patch.modes import MODES, in_mode
from pixelwire.patch.patch import Patch, Run, StripPlan
from pixelwire.patch.strips import Mode
from pixelwire.rdm.uids import uids


class Settings(NamedTuple):
    """What a console may change."""

    label: str
    channel: int
    mode: Mode


def ascii_text(text: str) -> str:
    """As RDM can carry it: "Bühne" becomes "Buhne"."""
    letters = (char for char in unicodedata.normalize("NFKD", text) if not unicodedata.combining(char))
    return "".join(letters).encode("ascii", "replace")[:MAX_TEXT_BYTES].decode()


@dataclass(frozen=True)
class Device:
    uid: Uid
    plan: StripPlan
    in_matrix: bool

    @cached_property
    def stretches(self) -> list[tuple[Run, Span]]:
        """Its footprint: the slots that follow its first without a gap, to the end of that universe."""
        found: list[tuple[Run, Span]] = []
        for run in self.plan.inputs:
            if span := next(self._spans(run), None):
                last = found[-1][1] if found else span._replace(slots=0)
                if (span.universe, span.channel) != (last.universe, last.channel + last.slots):
                    break
                found.append((run, span))
        return found

    def _spans(self, run: Run) -> Iterator[Span]:
        """A map may leave out the first pixels, but the address stays that of the file."""
        return run.spans() if self.in_matrix else run.address.spans(run.input_pixels, run.input_width)

    @property
    def start(self) -> Span:
        return self.stretches[0][1]

    def port_address(self, patch: Patch) -> int:
        return self.start.universe - patch.artnet.universe_offset

    @property
    def footprint(self) -> int:
        return sum(span.slots for _, span in self.stretches)

    @property
    def universes(self) -> int:
        return len({span.universe for run in self.plan.inputs for span in self._spans(run)})

    @property
    def is_movable(self) -> bool:
        """Not if its matrix has the address, or if it begins with a segment that only DDP reaches."""
        return not self.in_matrix and self.plan.start.universe is not None

    @property
    def modes(self) -> tuple[Mode, ...]:
        """Its personalities."""
        return MODES if self.is_movable else (self.plan.table.mode,)

    @cached_property
    def settings(self) -> Settings:
        table = self.plan.table
        label = table.name if table.label is None else table.label
        return Settings(ascii_text(label), self.start.channel, table.mode)

    def fits(self, settings: Settings) -> bool:
        """Whether its first pixel stays in this universe. A strip that lies in one must not leave it."""
        if not self.is_movable:
            return True
        sizes, width = self.plan.start.sizes, in_mode(self.plan, settings.mode).inputs[0].input_width
        is_whole = settings.mode == self.settings.mode and self.universes == 1
        return settings.channel + (self.footprint if is_whole else width) - 1 <= (*sizes, SLOTS)[0]

    def keys_for(self, settings: Settings) -> dict[str, Any]:
        """What must change in the strip's table, as an edit of the configuration takes it."""
        table, keys = self.plan.table, dict[str, Any]()
        if settings.label != self.settings.label:
            keys["label"] = None if settings.label == ascii_text(table.name) else settings.label
        if settings.mode != self.settings.mode:
            keys["mode"] = settings.mode
        # A first pixel that does not fit begins the next universe, and that is the one the console means.
        written = self.plan.laid_out[0].address
        address = {"channel": settings.channel} if settings.channel != written.channel else {}
        if self.start.universe != written.universe:
            address |= {"universe": self.start.universe, "channel": settings.channel}
        if self.is_movable and settings[1:] != self.settings[1:] and address:
            if table.segment and table.segment[0].model_fields_set & {"universe", "channel"}:
                keys["segment"] = [address, *[{}] * (len(table.segment) - 1)]
            else:
                keys |= address
        return keys

    def changed(self, settings: Settings) -> "Device":
        """As it will be once that is saved. Reading the whole file again would take too long for a reply."""
        keys = self.keys_for(settings)
        if own := keys.get("segment"):
            keys["segment"] = [
                part.model_copy(update=update)
                for part, update in zip(self.plan.table.segment, own, strict=True)
            ]
        table = self.plan.table.model_copy(update=keys)
        if not self.is_movable:
            return replace(self, plan=replace(self.plan, table=table))
        pixels, runs, address = in_mode(self.plan, "pixels"), [], address_of(table, ())
        for index, run in enumerate(pixels.runs):
            if table.segment:
                address = address_of(
                    table.segment[index], (), address, tuple(table.channels_per_universe or ())
                )
            runs.append(replace(run, address=address))
            address = address.after(run.input_pixels, run.input_width)
        return replace(self, plan=in_mode(replace(pixels, table=table, runs=tuple(runs)), table.mode))


def devices(patch: Patch, names: Container[str] | None = None) -> Iterator[Device]:
    """The strips that begin in a universe which Art-Net reaches: all of them, or those with these names."""
    if not patch.artnet.enabled or patch.artnet.rdm == "off":
        return
    for uid, plan in zip(uids(patch), patch.strips, strict=True):
        if (names is None or plan.name in names) and plan.accept.allows(ARTNET):
            device = Device(uid, plan, plan.name in patch.matrix_of)
            if device.stretches and 0 <= device.port_address(patch) <= HIGHEST_PORT_ADDRESS:
                yield device
