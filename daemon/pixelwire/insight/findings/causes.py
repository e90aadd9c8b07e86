"""Joins the findings of all strips, so that one cause is told once, with the strips that it affects."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from pixelwire.insight.findings.finding import Change, Cure, Finding, listing
from pixelwire.text import named

_MISNUMBERED = {"neighbour_universe", "shifted_universes"}
_SHUT_OUT = {*_MISNUMBERED, "sender_refused", "not_listening", "packets_dropped", "waiting_for_sync"}
# A finding only follows from another, if the same strip has one of these.
_FOLLOWS_FROM = {
    "no_data": _SHUT_OUT,
    "source_lost": _SHUT_OUT,
    "dimmer_zero": {*_SHUT_OUT, "no_data"},
    "packing": _MISNUMBERED,
    "short_data": {*_MISNUMBERED, "packing"},
}


@dataclass
class _Cause:
    finding: Finding
    strips: list[str] = field(default_factory=list)
    messages: set[str] = field(default_factory=set)
    universes: set[int] = field(default_factory=set)
    cures: dict[str, Cure] = field(default_factory=dict)  # By label.
    changes: dict[str, dict[object, Change]] = field(default_factory=dict)  # By label, then by table.

    def add(self, strip: str, finding: Finding) -> None:
        self.strips.append(strip)
        self.messages.add(finding.message)
        self.universes.update(finding.universes)
        for cure in finding.cures:
            if self.cures.get(cure.label) is not cure:  # A cure of the whole rig comes with every strip.
                self.cures[cure.label] = cure
                joined = self.changes.setdefault(cure.label, {})
                joined.update(((each["table"], each.get("name")), each) for each in cure.changes)

    def as_json(self) -> dict[str, Any]:
        message = self.finding.message
        if len(self.messages) > 1:
            message = self.finding.general
            message += f" This is about {listing(self.universes)}." if self.universes else ""
        cures = [x._replace(changes=[*self.changes.get(x.label, {}).values()]) for x in self.cures.values()]
        return self.finding._replace(message=message, cures=cures).as_json() | {"strips": self.strips}


class Causes:
    def __init__(self, of_no_strip: Sequence[Finding] = ()) -> None:
        self._causes = {
            (each.code, each.severity, each.message): _Cause(each, cures={x.label: x for x in each.cures})
            for each in of_no_strip
        }

    def add(self, strip: str, findings: Sequence[Finding]) -> None:
        for finding in _own_causes(findings):
            key = finding.code, finding.severity, finding.general or finding.message
            self._causes.setdefault(key, _Cause(finding)).add(strip, finding)

    def has(self, code: str) -> bool:
        return any(cause.finding.code == code for cause in self._causes.values())

    def as_json(self, problems: Sequence[str]) -> list[dict[str, Any]]:
        """The gravest first. Those of the bridge's `problems` that no strip tells of have no strips."""
        causes = sorted(self._causes.values(), key=lambda cause: cause.finding.gravity)
        told = {cause.finding.message for cause in causes}
        others = [
            _Cause(Finding("problem", "fault", "Problem", each)) for each in problems if each not in told
        ]
        return [cause.as_json() for cause in (*others, *causes)]


def describe_cause(cause: dict[str, Any]) -> str:
    strips = f" ({named('strip', cause['strips'], most=6)})" if cause["strips"] else ""
    return f"{cause['severity']}: {cause['title']}{strips}. {cause['message']}"


def _own_causes(findings: Sequence[Finding]) -> Iterator[Finding]:
    grave = {finding.code for finding in findings if finding.severity != "note"}
    return (finding for finding in findings if grave.isdisjoint(_FOLLOWS_FROM.get(finding.code, ())))
