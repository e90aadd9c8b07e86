"""pixelwire devices"""

from typing import Annotated, Any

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
    """List serial ports, with the id, firmware, board and pins of our dongles.

    No port is opened, unless --probe names it.
    """
    print(_listing() if probe is None else _answer(probe))


def _listing() -> str:
    from pixelwire.firmware.running import usb_infos
    from pixelwire.outputs.ports import list_all

    infos = usb_infos()
    rows = []
    for port in list_all():
        firmware = infos.get(port.device, {}).get("firmware")
        cells = (port.device, port.usb_id, port.serial_number, firmware, port.description)
        rows += [[cell or "-" for cell in (*cells, stable)] for stable in port.stable_paths or ["-"]]
    if not rows:
        return 'No serial ports. Plug a dongle in, or set device = "virtual" to go without.'
    table = format_table(("Port", "USB id", "Id", "Firmware", "Description", "Stable path"), rows)
    return table + _boards(infos)


def _answer(device: str) -> str:
    refuse_on_windows("--probe")

    import asyncio

    from pixelwire.firmware.running import dongle_at, probe

    info = asyncio.run(probe(dongle_at(device)))
    cells = [str(info.get(key, "-"))[:64] for key in ("id", "firmware", "ports", "max_port_bytes")]
    table = format_table(("Port", "Id", "Firmware", "Ports", "Bytes a port"), [(device, *cells)])
    return table + _boards({device: info})


def _boards(infos: dict[str, dict[str, Any]]) -> str:
    from pixelwire.insight.boards import board_in_words, describe_board
    from pixelwire.outputs.drivers.pixelwire import PINS_UNKNOWN
    from pixelwire.outputs.protocol import DAMAGED_BOARD

    rows = []
    for device, info in sorted(infos.items()):
        if board := describe_board(info):
            rows.append((device, board_in_words(board)))
        elif info.get("board") == DAMAGED_BOARD:
            rows.append((device, f"Unknown: {PINS_UNKNOWN}"))
    return f"\n\n{format_table(('Port', 'Board'), rows)}" if rows else ""
