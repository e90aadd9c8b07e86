"""Packets arrive, and the bridge drops them: whose, and why."""

from collections.abc import Collection, Iterable, Iterator

from pixelwire.inputs.packets import ARTNET, TITLES
from pixelwire.insight.findings.finding import Cure, Finding, Severity, change
from pixelwire.patch.patch import Patch
from pixelwire.universes.source import TIMEOUT_S
from pixelwire.universes.store import is_listed
from pixelwire.universes.tally import Drop, Streak
from pixelwire.universes.universe import MAX_SOURCES

_UNLISTED = "sender not listed"
# The other reasons are part of normal traffic.
_CAUSES = {
    _UNLISTED: "that address is not in senders under [{protocol}]. Add it there",
    "preview": "they are marked as preview data. Take the desk out of blind, or turn its preview option off",
    "other start code": "their start code is not 0, so they hold no levels. Check the sender's output type",
    "other id": "they are not for DDP id 1. Set the sender's destination id to 1",
    "out of sequence": "they come late or twice. Look for a loop or a second route in the network",
    "too many sources": f"there are too many senders. A universe takes {MAX_SOURCES}. Stop some",
    "merge cancelled": "a desk has cancelled the merge, so only one sender is heard. Stop that one",
}
_MALFORMED = "they are malformed ({reason}). Check the sender's protocol, port and packet size"
_OFTEN = 10  # Packets. Beside a live source, fewer are not worth a word.
_LATELY_S = TIMEOUT_S[ARTNET]

Drops = Iterable[tuple[Drop, Streak]]


def is_telling(patch: Patch, drop: Drop) -> bool:
    if drop.reason == _UNLISTED:  # It may have been listed since.
        return not is_listed(drop.host, frozenset(getattr(patch, drop.protocol).senders))
    return drop.is_malformed or drop.reason in _CAUSES


def describe_drop(drop: Drop, streak: Streak, now: float) -> str:
    place = "" if drop.universe is None else f" for universe {drop.universe}"
    when = "are being dropped" if is_lately(streak, now) else f"were dropped {now - streak.last_at:.0f} s ago"
    return f"{TITLES[drop.protocol]} packets from {drop.host}{place} {when}: {_cause(drop)}."


def _cause(drop: Drop) -> str:
    return (_MALFORMED if drop.is_malformed else _CAUSES[drop.reason]).format(**drop._asdict())


def _finding(patch: Patch, severity: Severity, drop: Drop, streak: Streak, now: float) -> Finding:
    cures = []
    if drop.reason == _UNLISTED:
        senders = [*getattr(patch, drop.protocol).senders, drop.host]
        cures.append(Cure(f"Accept {drop.host}", [change(drop.protocol, senders=senders)]))
    return Finding(
        "packets_dropped",
        severity,
        "Packets dropped",
        describe_drop(drop, streak, now),
        cures,
        general=f"{TITLES[drop.protocol]} packets from {drop.host} are dropped: {_cause(drop)}.",
        universes=[] if drop.universe is None else [drop.universe],
    )


def is_lately(streak: Streak, now: float) -> bool:
    return now - streak.last_at < _LATELY_S


def dropped_instead(patch: Patch, drops: Drops, since: float, now: float) -> Finding | None:
    """For a strip that has had no source since then."""
    for drop, streak in drops:
        if streak.last_at >= since:
            return _finding(patch, "fault", drop, streak, now)
    return None


def dropped_beside(patch: Patch, drops: Drops, live_hosts: Collection[str], now: float) -> Iterator[Finding]:
    """For a strip that has a source. A live desk may well send other kinds of data too."""
    for drop, streak in drops:
        is_extra = drop.host in live_hosts and drop.reason in ("preview", "other start code", "other id")
        if streak.packets >= _OFTEN and is_lately(streak, now) and not is_extra:
            yield _finding(patch, "note", drop, streak, now)
