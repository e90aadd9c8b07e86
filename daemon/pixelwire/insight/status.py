"""The parts of the status, as plain data."""

from collections import Counter
from typing import TYPE_CHECKING, Any

from pixelwire.inputs.packets import DDP
from pixelwire.insight.boards import describe_board
from pixelwire.network import Network
from pixelwire.patch.assumed import assumptions
from pixelwire.patch.dongle import VIRTUAL
from pixelwire.patch.firmwares import PROTOCOL_TITLES
from pixelwire.patch.patch import StripPlan
from pixelwire.show import Show
from pixelwire.text import printable
from pixelwire.universes.router import Router
from pixelwire.universes.source import Source, Traffic
from pixelwire.universes.sync import RUN_ON_ADVICE
from pixelwire.universes.universe import Universe

if TYPE_CHECKING:  # `monitor` uses this module on Windows, which cannot import the dongles' side.
    from pixelwire.bridge import Bridge

Json = dict[str, Any]


def sources(router: Router, now: float) -> list[Json]:
    """One for each sender in each universe, mapped or not, and one for each DDP sender."""
    listed = [
        describe_source(router, source, now)
        for _, universe in sorted(router.dmx.universes.items())
        for source in universe.sources
    ]
    windows = [feed for feed in router.store.feeds.values() if feed.key.ddp] if router.ddp.sources else []
    for sender in router.ddp.sources.values():
        used = any(
            feed.key.start < sender.end
            and sender.start < feed.key.start + feed.key.size
            and feed.accepts(DDP, sender.host)
            for feed in windows
        )
        slots = max(sender.end - sender.start, 0)
        listed.append(_row(sender, now, None, "", None, slots, "winning" if used else "unmapped"))
    return listed


def describe_source(router: Router, source: Source, now: float) -> Json:
    state = _state(router, router.dmx.universes[source.universe], source)
    return _row(source, now, source.universe, printable(source.name), source.priority, source.slots, state)


def _row(
    source: Traffic, now: float, universe: int | None, name: str, priority: int | None, slots: int, state: str
) -> Json:
    return {
        "protocol": source.protocol,
        "universe": universe,
        "host": source.host,
        "name": name,
        "priority": priority,
        "rate": round(source.rate, 1),
        "slots": slots,
        "gaps": source.gaps,
        "age_s": round(now - source.seen, 1),
        "state": state,
    }


def _state(router: Router, universe: Universe, source: Source) -> str:
    if not universe.merges:
        return "unmapped"
    for merge in universe.merges:
        if source in merge.winners:
            if router.dmx.syncs.is_frozen(source):
                return "frozen"
            return "winning" if len(merge.winners) == 1 else "merged"
    if not any(merge.feed.accepts(source.protocol, source.host) for merge in universe.merges):
        return "refused"
    return "outranked" if source.joined else "waiting"


def announcements(router: Router) -> list[Json]:
    """What each sACN source says that it sends, its pages joined."""
    senders: dict[tuple[str, bytes], Json] = {}
    for (host, identity, _), page in sorted(router.announcements.items()):
        blank = {"host": host, "name": printable(page.name), "universes": []}
        senders.setdefault((host, identity), blank)["universes"] += page.universes
    return list(senders.values())


def universes(router: Router) -> list[Json]:
    """Those that are mapped or heard."""
    return [
        {"universe": number, "mapped": bool(universe.merges), "sources": len(universe.sources)}
        for number, universe in sorted(router.dmx.universes.items())
    ]


def slots(router: Router, number: int, now: float) -> Json | None:
    """One universe's merged levels, and each source's own."""
    universe = router.dmx.universes.get(number)
    if universe is None:
        return None
    return {
        "universe": number,
        "levels": universe.merges[0].feed.levels.tolist() if universe.merges else None,
        "sources": [
            describe_source(router, source, now) | {"levels": source.array[: source.extent].tolist()}
            for source in universe.sources
        ],
    }


def inputs(router: Router, network: Network) -> list[Json]:
    tally = router.tally

    def reasons(counts: Counter[tuple[str, str]], protocol: str) -> dict[str, int]:
        return {reason: count for (own, reason), count in counts.items() if own == protocol}

    return [
        {
            "protocol": protocol,
            "addresses": listener.addresses,
            "packets": tally.packets[protocol],
            "drops": listener.drops,
            "malformed": reasons(tally.malformed, protocol),
            "ignored": reasons(tally.ignored, protocol),
        }
        for protocol, listener in network.listeners.items()
    ]


def dongles(bridge: "Bridge") -> list[Json]:
    return [
        {
            "name": name,
            "device": worker.driver.dongle.device,
            "protocol": worker.driver.dongle.protocol,
            "protocol_title": PROTOCOL_TITLES[worker.driver.dongle.protocol],
            "virtual": worker.driver.dongle.device == VIRTUAL,
            "connected": worker.connected,
            "problem": worker.problem,
            "info": worker.driver.info,
            "board": describe_board(worker.driver.whole_info),
            "failsafe_s": worker.driver.failsafe_s,
            "note": worker.driver.note,
            "frames": worker.frames,
            "skipped": worker.look.skipped,
            "errors": worker.errors,
        }
        for name, worker in bridge.workers.items()
    ]


def boards(bridge: "Bridge") -> dict[str, Json]:
    """By dongle, for those that have said which they are."""
    return {each["name"]: each["board"] for each in dongles(bridge) if each["board"]}


def supplies(show: Show) -> list[Json]:
    fed: dict[str | None, list[StripPlan]] = {}
    for strip in show.patch.strips:
        fed.setdefault(strip.table.supply, []).append(strip)
    return [
        {
            "name": name,
            "budget_amps": budget.budget_ma / 1000,
            "drawn_amps": round(show.ledger.drawn_ma(name) / 1000, 3),
            "asked_amps": round(budget.asked_ma / 1000, 3),
            "share": round(budget.share, 3),
            "reserved_amps": round(show.ledger.reserved_ma(name) / 1000, 3),
            "reserved_for": sorted({board.dongle.name for board in show.ledger.reserved_for(name)}),
            "assumed": assumptions(fed.get(name, ())),
        }
        for name, budget in show.budgets.items()
    ]


def tests(show: Show, now: float) -> list[Json]:
    return [
        {"strip": name, "pattern": each.test.pattern, "left_s": round(each.test.until - now, 1)}
        for look in show.looks.values()
        for name, each in look.tests.items()
        if now < each.test.until
    ]


def problems(bridge: "Bridge", without_sync: bool = False) -> list[str]:
    """What is wrong with the bridge as a whole."""
    found = list(bridge.network.problems)
    found += bridge.fpp.problems.values() if bridge.fpp else ()
    if bridge.reload_error:
        found.append(f"The file was not reloaded, so an earlier version runs: {bridge.reload_error}")
    if bridge.rdm.changes.problem:
        found.append(bridge.rdm.changes.problem)
    found += (
        f"Sync on universe {key.address} is lost. Output is frozen until it returns. {RUN_ON_ADVICE}"
        for key, group in bridge.show.router.dmx.syncs.groups.items()
        if group.frozen and not without_sync
    )
    return found
