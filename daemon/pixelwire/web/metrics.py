"""The status in Prometheus' text format. No label holds anything that a sender chose."""

from collections import Counter
from collections.abc import Iterator

from prometheus_client import generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from pixelwire import __version__
from pixelwire.bridge import Bridge
from pixelwire.insight import playback, status

_COUNTER, _GAUGE = CounterMetricFamily, GaugeMetricFamily
# By label: each metric's kind, name and help, and its key in the status.
_METRICS = {
    "protocol": (
        (_COUNTER, "packets", "Datagrams received.", "packets"),
        (_COUNTER, "kernel_drops", "Datagrams that the kernel dropped for want of buffer.", "drops"),
        (_GAUGE, "sources", "Live sources, one for each universe of a sender.", "sources"),
    ),
    "dongle": (
        (_GAUGE, "dongle_connected", "1 while the dongle takes frames.", "connected"),
        (_COUNTER, "dongle_frames", "Frames that the dongle took.", "frames"),
        (_COUNTER, "dongle_skipped_frames", "Frames replaced by a newer one before they left.", "skipped"),
        (_COUNTER, "dongle_errors", "Refused frames and lost connections.", "errors"),
    ),
    "supply": (
        (_GAUGE, "supply_budget_amperes", "The supply's budget.", "budget_amps"),
        (_GAUGE, "supply_drawn_amperes", "Estimated current after limiting.", "drawn_amps"),
        (_GAUGE, "supply_asked_amperes", "Estimated current before limiting.", "asked_amps"),
        (_GAUGE, "supply_reserved_amperes", "Current kept for strips that get no frames.", "reserved_amps"),
    ),
}


class Metrics(Collector):
    def __init__(self, bridge: Bridge, now: float) -> None:
        self._bridge = bridge
        self._now = now

    def text(self) -> bytes:
        return generate_latest(self)

    def collect(self) -> Iterator[Metric]:
        bridge, show = self._bridge, self._bridge.show
        live = Counter(
            each.protocol for each in (*show.router.dmx.sources(), *show.router.ddp.sources.values())
        )
        inputs = [
            each | {"name": each["protocol"], "sources": live[each["protocol"]]}
            for each in status.inputs(bridge.show.router, bridge.network)
        ]
        rows = {"protocol": inputs, "dongle": status.dongles(bridge), "supply": status.supplies(show)}
        for label, metrics in _METRICS.items():
            for kind, name, meaning, key in metrics:
                family = kind(f"pixelwire_{name}", meaning, labels=[label])
                for row in rows[label]:
                    family.add_metric([row["name"]], row[key])
                yield family
        for key in ("malformed", "ignored"):
            family = _COUNTER(f"pixelwire_{key}_packets", f"Packets {key}.", labels=["protocol", "reason"])
            for row in inputs:
                for reason, count in row[key].items():
                    family.add_metric([row["protocol"], reason], count)
            yield family
        mapped = [universe for universe in show.router.dmx.universes.values() if universe.merges]
        playing = playback.playing(show, self._now)
        syncs = show.router.dmx.syncs.groups.values()
        for name, meaning, value in (
            ("universes_mapped", "Universes that strips use.", len(mapped)),
            ("universes_live", "Those of them with a source.", sum(bool(each.sources) for each in mapped)),
            ("sync_frozen", "1 while lost sync freezes output.", any(group.frozen for group in syncs)),
            ("blackout", "1 during a blackout.", show.blackout),
            ("test_patterns", "Strips that show a test pattern.", len(status.tests(show, self._now))),
            ("scene_strips", "Strips that show a scene.", sum(len(x["shown_on"]) for x in playing)),
            (
                "sequences_failed",
                "Started sequences that cannot play.",
                sum(bool(x["problem"]) for x in playing),
            ),
            ("master_brightness_ratio", "The master brightness of scenes.", show.player.master),
            ("reload_failed", "1 if the last reload was refused.", bridge.reload_error is not None),
            ("uptime_seconds", "Time since the start.", self._now - bridge.started),
        ):
            yield _GAUGE(f"pixelwire_{name}", meaning, value)
        build = _GAUGE("pixelwire_build_info", "The version.", labels=["version"])
        build.add_metric([__version__], 1)
        yield build
