"""What an edit from the network may name. Whoever can write the file itself is not held to this."""

import os
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from pixelwire.config.pixel_map import PixelMap, PixelMaps
from pixelwire.config.problems import Problems, Where
from pixelwire.errors import BadInput
from pixelwire.patch.dongle import BY_ID, VIRTUAL
from pixelwire.patch.fields import PathText

# Not tty, tty1 or ttyp1, which are terminals.
_SERIAL = re.compile(
    r"/dev/(tty([A-Z][A-Za-z0-9]*|mxc)\d+|serial\d|serial/by-(id|path)/[^/.][^/]*|rfcomm\d+|cu\.[^/]+)"
)
_PTY = re.compile(r"/dev/pts/\d+")
_CONSOLES = Path("/sys/class/tty/console/active")
_PATH_TEXT: TypeAdapter[str] = TypeAdapter(PathText)


def forbidden_paths(before: Mapping[str, Any], after: Mapping[str, Any]) -> Problems:
    problems = Problems()
    devices = {device for _, device in _named(before, "dongle", "device")}
    for where, device in _named(after, "dongle", "device"):
        if device not in devices and not is_serial_port(device):
            problems.add(
                where,
                'from here, a device must be a serial port that is not a console, "serial:ID" or "virtual". '
                "`pixelwire devices` lists the ports.",
            )
    if _sequence_folder(after) not in (_sequence_folder(before), None):
        problems.add(("playback", "folder"), "uploads are written there, so it is changed only on the host.")
    return problems


def _sequence_folder(tables: Mapping[str, Any]) -> object:
    playback = tables.get("playback")
    return playback.get("folder") if isinstance(playback, dict) else None


class ConfinedMaps(PixelMaps):
    """Reads only the maps that the file named before, and those in its folder."""

    def __init__(self, folder: Path, before: Mapping[str, Any]) -> None:
        super().__init__(folder)
        self._named_before = {name for _, name in _named(before, "strip", "map")}

    def get(self, name: str) -> PixelMap:
        if name not in self._named_before and not _is_map_within(self.folder / name, self.folder):
            raise BadInput("from here, a map must be a .csv file in the configuration's folder.")
        try:
            return super().get(name)
        except BadInput:  # Its message quotes the file.
            raise BadInput(
                "this file is not a valid pixel map. `pixelwire check` on the host says why."
            ) from None


def is_serial_port(device: str) -> bool:
    """It need not be plugged in. A pty counts only behind a link such as `pixelwire simulate` makes."""
    if device.lower() == VIRTUAL or device.startswith(BY_ID):
        return True
    try:
        path = Path(device)
        if not _SERIAL.fullmatch(device):
            folder = path.parent.resolve()
            target = os.path.normpath(folder / path.readlink())
            is_simulated = _PTY.fullmatch(target) and folder.parts[1:2] != ("dev",)
            if folder.is_relative_to("/proc") or not (is_simulated or _SERIAL.fullmatch(target)):
                return False
        consoles = _CONSOLES.read_text().split() if _CONSOLES.exists() else []
        return path.resolve().name not in consoles
    except (OSError, RuntimeError):
        return False


def _is_map_within(path: Path, folder: Path) -> bool:
    try:
        real = path.resolve()
        return real.is_relative_to(folder.resolve()) and real.suffix.lower() == ".csv" and real.is_file()
    except (OSError, RuntimeError):
        return False


def _named(table: Mapping[str, Any], kind: str, key: str, where: Where = ()) -> Iterator[tuple[Where, str]]:
    """The key of each such table and of its segments, spelled as the daemon would use it."""
    entries = table.get(kind)
    for index, entry in enumerate(entries if isinstance(entries, list) else ()):
        if isinstance(entry, dict):
            yield from _named(entry, "segment", key, (*where, kind, index))
            if key not in entry:
                continue
            try:
                yield (*where, kind, index, key), _PATH_TEXT.validate_python(entry[key], strict=True)
            except ValidationError:
                continue  # The configuration's own check refuses it.
