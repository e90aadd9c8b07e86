"""Learns about dongles that are running, and sends one to its boot loader."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pixelwire.errors import Failure
from pixelwire.firmware.boards import Board, from_info
from pixelwire.outputs import ports
from pixelwire.outputs.driver import LinkFault
from pixelwire.outputs.drivers.pixelwire import Conversation, Pixelwire, has_extension
from pixelwire.outputs.protocol import Status
from pixelwire.patch.dongle import Dongle

if TYPE_CHECKING:
    from pixelwire.outputs.line import Line

_BOOTSEL_TYPE = 0x10
_BOOTSEL_EXTENSION = "bootsel"
_FIXED_PINS_VERSION = "0.1.0"
_INTERFACE_PREFIX = "pixelwire firmware "


def versions() -> dict[str, str]:
    """The firmware version on each port that is one of our dongles. USB tells it, so no port is opened."""
    return {
        port.device: port.interface.removeprefix(_INTERFACE_PREFIX)
        for port in ports.scan()
        if port.interface and port.interface.startswith(_INTERFACE_PREFIX)
    }


def usb_infos() -> dict[str, dict[str, Any]]:
    """For the same ports, as much of INFO as USB tells. Only Linux passes on the board."""
    infos: dict[str, dict[str, Any]] = {port: {"firmware": version} for port, version in versions().items()}
    for port in ports.scan():
        if port.device in infos and (folder := getattr(port, "usb_device_path", None)):
            with suppress(OSError, ValueError):
                name, *pins = Path(folder, "configuration").read_text("ascii").replace(",", " ").split()
                infos[port.device] |= {"board": name, "pins": [int(pin) for pin in pins]}
    return infos


def board_in(info: dict[str, Any]) -> Board | None:
    """None for a dongle that does not say, such as the virtual one."""
    return from_info(info) if "board" in info or info.get("firmware") == _FIXED_PINS_VERSION else None


def dongle_at(device: str) -> Dongle:
    """A dongle named on the command line. Opening its port is check enough."""
    return Dongle.model_construct(name=device, device=device)


@asynccontextmanager
async def _opened(dongle: Dongle) -> AsyncIterator["Line"]:
    from pixelwire.outputs.line import Line  # Windows cannot import it, but can list ports.

    try:
        line = Line(ports.open_device(dongle.device, dongle.baud or Pixelwire.default_baud))
        try:
            yield line
        finally:
            await line.close()
    except (ports.PortError, LinkFault, OSError) as error:
        cause = error.strerror if isinstance(error, OSError) and error.strerror else str(error)
        raise Failure(f"{dongle.device}: {cause.removesuffix('.')}.") from None


async def probe(dongle: Dongle) -> dict[str, Any]:
    """Its INFO."""
    async with _opened(dongle) as line:
        return await Conversation().hello(line, dongle.timeout_s)


async def enter_bootsel(dongle: Dongle) -> None:
    async with _opened(dongle) as line:
        talk = Conversation()
        if has_extension(await talk.hello(line, dongle.timeout_s), _BOOTSEL_EXTENSION):
            talk.ask(line, _BOOTSEL_TYPE, dongle.timeout_s)
            if await talk.status(line) == Status.DONE:
                return
        raise LinkFault("this dongle will not reboot on request. Hold BOOTSEL while plugging it in")
