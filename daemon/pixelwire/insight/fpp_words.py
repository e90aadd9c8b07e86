"""The status's `fpp` as a line of text. A client needs nothing of the daemon for it."""

from typing import Any


def describe_fpp(service: dict[str, Any]) -> str:
    listening = (
        f"listening on {' and '.join(service['listening'])}" if service["listening"] else "not listening"
    )
    if not (following := service["following"]):
        return f"FPP remote: {listening}."
    where = f'"{following["sequence"]}" at {following["position_s"]:.1f} s'
    return f"FPP remote: {listening}. Following {following['player']}: {where}."
