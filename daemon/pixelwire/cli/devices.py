"""pixelwire devices"""

from typing import Annotated

import typer

from pixelwire.cli.common import format_table, refuse_on_windows


def devices(
    probe: Annotated[
        str | None,
        typer.Option(
            metavar="DEVICE", help="Open this path or serial:ID, and ask the dongle there who it is."
        ),
    ] = None,
) -> None:
    """List serial ports, with the id and firmware of our dongles.

    No port is opened, unless --probe names it.
    """
    print(_listing() if probe is None else _answer(probe))


def _listing() -> str:
    from pixelwire.firmware.running import versions
    from pixelwire.outputs.ports import list_all

    firmware = versions()
    rows = []
    for port in list_all():
        cells = (port.device, port.usb_id, port.serial_number, firmware.get(port.device), port.description)
        rows += [[cell or "-" for cell in (*cells, stable)] for stable in port.stable_paths or ["-"]]
    if not rows:
        return 'No serial ports. Plug a dongle in, or set device = "virtual" to go without.'
    return format_table(("Port", "USB id", "Id", "Firmware", "Description", "Stable path"), rows)


def _answer(device: str) -> str:
    refuse_on_windows("--probe")

    import asyncio

    from pixelwire.firmware.running import dongle_at, probe

    info = asyncio.run(probe(dongle_at(device)))
    cells = [str(info.get(key, "-"))[:64] for key in ("id", "firmware", "ports", "max_port_bytes")]
    return format_table(("Port", "Id", "Firmware", "Ports", "Bytes a port"), [(device, *cells)])
