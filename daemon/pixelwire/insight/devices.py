"""The serial ports that could be a dongle. It opens none of them, but it can block."""

from typing import Any

from pixelwire.config.edit.confine import is_serial_port
from pixelwire.firmware.running import usb_infos
from pixelwire.insight.boards import describe_board
from pixelwire.outputs.ports import list_all, node_of
from pixelwire.patch.dongle import VIRTUAL
from pixelwire.patch.patch import Patch


def plugged_in(patch: Patch) -> list[dict[str, Any]]:
    """Our own dongles come first, and the host's built-in ports last."""
    ours = usb_infos()
    owners = {node_of(dongle.device): dongle.name for dongle in patch.dongles if dongle.device != VIRTUAL}
    owners.pop(None, None)
    ports = sorted(list_all(), key=lambda port: (port.device not in ours, port.usb_id is None))
    return [
        {
            "device": device,
            "path": port.device,
            "description": port.description,
            "is_usb": port.usb_id is not None,
            "firmware": ours.get(port.device, {}).get("firmware"),
            "board": describe_board(ours.get(port.device, {})),
            "dongle": owners.get(node_of(port.device)),
        }
        for port in ports
        if is_serial_port(device := next(iter(port.stable_paths), port.device))
    ]
