"""pixelwire status"""

import json
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from pixelwire.cli.client import Client, JsonOption, UrlOption
from pixelwire.cli.common import ConfigOption, format_table
from pixelwire.inputs.packets import TITLES
from pixelwire.insight.findings.causes import Causes, describe_cause
from pixelwire.insight.findings.finding import Finding
from pixelwire.insight.fpp_status import describe_fpp
from pixelwire.text import count, printable

Rows = Iterator[Sequence[object]]


def status(config: ConfigOption = None, url: UrlOption = None, as_json: JsonOption = False) -> None:
    """Show a running daemon's sources, strips, dongles and supplies."""
    state = Client(url, config).ask("GET", "/api/status")
    if as_json:
        print(json.dumps(state, indent=2))
        return
    print(printable(f"pixelwire {state['version']}, up for {_duration(state['uptime_s'])}."))
    if "addresses" in state:
        from pixelwire.insight.host import describe_addresses

        print(printable(describe_addresses(state["addresses"])))
    _table(("Input", "Listening on", "Packets", "Kernel drops", "Malformed", "Ignored"), _inputs(state))
    _table(
        ("Universe", "Protocol", "Host", "Name", "Priority", "Rate", "Channels", "Gaps", "State"),
        _sources(state),
    )
    if not state["sources"]:
        print("\nNo source is sending.")
    # Without scenes, the state says it all.
    headings = ("Strip", "Dongle", "Port", "State", "Held by")[: 5 if state.get("playing") else 4]
    _table(headings, (row[: len(headings)] for row in _strips(state)))
    _table(("Playing", "By", "Brightness", "Position", "Shown on"), _playing(state))
    _table(("Dongle", "Device", "State", "Rate", "Frames", "Skipped", "Errors"), _dongles(state))
    _table(("Dongle", "Board"), _boards(state))
    _table(("Supply", "Drawn", "Asked", "Budget", "Output", "Reserved"), _supplies(state))
    if remarks := "\n".join(_remarks(state)):
        print("", *map(printable, remarks.split("\n")), "", "`pixelwire explain STRIP` says more.", sep="\n")


def _table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    if cells := [["-" if cell in (None, "") else cell for cell in row] for row in rows]:
        print(f"\n{format_table(headings, cells)}")


def _duration(seconds: float) -> str:
    minutes = int(seconds // 60)
    return f"{minutes // 60} h {minutes % 60} min" if minutes else f"{seconds:.0f} s"


def _inputs(state: Any) -> Rows:
    for each in state["inputs"]:
        refused = (sum(each[key].values()) for key in ("malformed", "ignored"))
        yield TITLES[each["protocol"]], ", ".join(each["addresses"]), each["packets"], each["drops"], *refused


def _sources(state: Any) -> Rows:
    for each in state["sources"]:
        sender = (TITLES[each["protocol"]], each["host"], each["name"], each["priority"])
        yield each["universe"], *sender, f"{each['rate']:.1f}/s", each["slots"], each["gaps"], each["state"]


def _strips(state: Any) -> Rows:
    for each in state["strips"]:
        titles = "; ".join(finding["title"] for finding in each["findings"])
        holder = each.get("holder", {"kind": "sender", "text": ""})  # An older daemon has no such key.
        all_well = "Live" if holder["kind"] == "sender" else "Lit"
        yield each["name"], each["dongle"], each["port"], titles or all_well, holder["text"]


def _playing(state: Any) -> Rows:
    for each in state.get("playing", ()):
        position = each["length_s"] and f"{each['position_s']:.0f} of {each['length_s']:.0f} s"
        position = position and position + ", looping" * each["loop"]
        shown = count(len(each["shown_on"]), "strip")
        yield each["name"], each["by"], f"{each['brightness']:.0%}", position, shown


def _remarks(state: Any) -> Iterator[str]:
    yield from map(describe_cause, _causes(state))
    if 0 < state.get("master", 1) < 1:
        yield f"note: The master brightness dims scenes to {state['master']:.0%}."
    if (recording := state.get("recording")) and recording["running"]:
        yield f'note: "{recording["name"]}" is being recorded, for {recording["length_s"]:.0f} s so far.'
    in_use = {strip["dongle"] for strip in state["strips"]}
    for each in state["dongles"]:
        if each["problem"] and each["name"] not in in_use:
            yield f'warning: Dongle "{each["name"]}": {each["problem"]}'
        if each.get("note"):
            yield f'note: Dongle "{each["name"]}": {each["note"]}'
    for supply in state["supplies"]:
        yield from (f"note: {sentence}" for sentence in supply.get("assumed", ()))
    yield from (f"note: {describe_fpp(each)}" for each in state.get("fpp", ()))


def _causes(state: Any) -> Any:
    """A daemon that has run since before an upgrade has only each strip's findings."""
    if "causes" in state:
        return state["causes"]
    causes = Causes()
    for strip in state["strips"]:
        causes.add(strip["name"], [Finding(**finding) for finding in strip["findings"]])
    return causes.as_json(state["problems"])


def _dongles(state: Any) -> Rows:
    for each in state["dongles"]:
        link = "connected" if each["connected"] else "absent"
        link = "lights nothing" if each["device"] == "virtual" else link
        counts = (each["frames"], each["skipped"], each["errors"])
        yield each["name"], each["device"], link, f"{each['fps']:.1f} fps", *counts


def _boards(state: Any) -> Rows:
    from pixelwire.insight.boards import board_in_words

    return ((each["name"], board_in_words(each["board"])) for each in state["dongles"] if each.get("board"))


def _supplies(state: Any) -> Rows:
    for each in state["supplies"]:
        amps = (f"{each[key]:.2f} A" for key in ("drawn_amps", "asked_amps", "budget_amps"))
        dongles = ", ".join(each.get("reserved_for", ()))  # An older daemon has no such key.
        reserve = dongles and f"{each['reserved_amps']:.2f} A for {dongles}"
        yield each["name"], *amps, f"{each['share']:.0%}", reserve
