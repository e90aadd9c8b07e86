"""Writes consoles' settings into the file, by the page's checked edit. It blocks, so it runs in a thread."""

import contextlib
import threading
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pixelwire.config import review
from pixelwire.config.edit import saving, versions
from pixelwire.config.edit.changes import Change, EditRequest
from pixelwire.config.load import parse
from pixelwire.config.problems import ConfigError
from pixelwire.errors import Failure
from pixelwire.inputs.rdm import Uid
from pixelwire.rdm.device import devices

# Addressing a rig takes many saves, and they must not push the user's own versions out.
VERSIONS_IN_A_ROW = 5


class Writer:
    def __init__(self) -> None:
        self._lock = threading.Lock()  # The last save, at the exit, may meet one that is under way.
        self._versions: list[int] = []  # Those that we have made, since anyone else made one.

    def write(self, path: Path, unsaved: Mapping[Uid, Mapping[str, Any]]) -> tuple[list[str], list[str]]:
        """Returns the strips that have changed, and the overlaps that they are now in."""
        from pixelwire.config.edit import editing  # Slow to import.

        with self._lock:
            text, revision = saving.read(path)
            try:
                patch = parse(text, path)  # Not the running one: the file may have been edited by hand.
            except ConfigError:
                raise Failure(f"{path} cannot be used at present. `pixelwire check` says why.") from None
            found = {device.uid: device for device in devices(patch)}
            if patch.artnet.rdm != "write" or unsaved.keys() - found.keys():
                raise Failure("the file has changed since, and no longer allows it.")
            changes = {
                found[uid].plan.name: keys
                for uid, fields in unsaved.items()
                if (keys := found[uid].keys_for(found[uid].settings._replace(**fields)))
            }
            if not changes:
                return [], []
            listed = [Change(table="strip", name=name, set=keys) for name, keys in changes.items()]
            editing.edit(patch, EditRequest(revision=revision, changes=listed))
            with contextlib.suppress(OSError):  # The file is saved all the same.
                self._join_versions(path.resolve())
            overlaps = review.overlaps(parse(saving.read(path)[0], path))
            return list(changes), [each.message for each in overlaps if each.strips & changes.keys()]

    def _join_versions(self, target: Path) -> None:
        for newest in versions.beside(target)[-1:]:
            if self._versions[-1:] != [newest.previous]:
                self._versions = []
            self._versions.append(newest.number)
            if len(self._versions) > VERSIONS_IN_A_ROW:
                versions.join_to_next(target, self._versions.pop(0))
