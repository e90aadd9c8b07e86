"""RDM in words, for `check` and `explain`."""

from collections.abc import Iterator

from pixelwire.patch.patch import Patch
from pixelwire.rdm.device import devices
from pixelwire.text import count, named


def rdm_notes(patch: Patch) -> Iterator[str]:
    found = {device.plan.name for device in devices(patch)}
    if not found:
        return
    can = f"consoles can find and identify {count(len(found), 'strip')} by RDM"
    if patch.artnet.rdm != "write":
        yield f'{can}. To let them set addresses, write rdm = "write" under [artnet].'
    else:
        advice = " RDM has no password: list the consoles in senders under [artnet]."
        yield f"{can}, and set address, label and mode in this file." + advice * (not patch.artnet.senders)
    if missing := [strip.name for strip in patch.strips if strip.name not in found]:
        yield f"RDM does not list {named('strip', missing)}, which Art-Net does not reach."


def describe_device(patch: Patch, strip: str) -> str | None:
    """None if consoles do not find it."""
    for device in devices(patch, {strip}):
        may_set = "address, label and mode" if device.is_movable else "label"
        return (
            f'{device.uid} "{device.settings.label}" in Art-Net universe {device.port_address(patch)}, '
            f"address {device.settings.channel}, footprint {device.footprint}; "
            + (f"a console may set its {may_set}" if patch.artnet.rdm == "write" else "read only")
        )
    return None
