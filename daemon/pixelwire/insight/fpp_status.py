"""The FPP service's part of the status."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:  # `status` uses this module on Windows, which cannot import the dongles' side.
    from pixelwire.bridge import Bridge


def fpp(bridge: "Bridge", now: float) -> list[dict[str, Any]]:
    """One item while the service is on."""
    if not bridge.fpp:
        return []
    run, following = bridge.fpp.follower.run(now), None
    if run and not run.playing.has_ended:
        following = {
            "player": run.host,
            "sequence": run.file.name,
            "position_s": round(run.playing.position_s(now), 2),
            "heard_s": round(now - run.heard_at, 1),
        }
    return [{"listening": sorted(bridge.fpp.listening), "following": following}]


def describe_fpp(service: dict[str, Any]) -> str:
    line = f"The FPP remote listens on {' and '.join(service['listening']) or 'nothing'}."
    if following := service["following"]:
        line += ' It follows {player}: "{sequence}" at {position_s:.1f} s.'.format_map(following)
    return line
