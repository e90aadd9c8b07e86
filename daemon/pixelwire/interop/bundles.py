"""A console's export as one archive, with the addresses to patch and the notes beside it."""

from collections.abc import Iterable, Sequence

from pixelwire.interop.fixtures import Fixture, fixtures
from pixelwire.interop.gdtf import fixture_type
from pixelwire.interop.markup import archive
from pixelwire.interop.mvr import scene
from pixelwire.interop.qlcplus import definitions, workspace
from pixelwire.patch.patch import Patch


def qlcplus(patch: Patch, host: str) -> bytes:
    patched, notes = fixtures(patch)
    data, more_notes = workspace(patch, patched, host)
    advice = f"The workspace sends to {host}. Unpack all files into one folder, and open it there."
    return _archive({"pixelwire.qxw": data} | definitions(patched), patched, [advice, *notes, *more_notes])


def gdtf(patch: Patch) -> bytes:
    patched, notes = fixtures(patch)
    advice = "Import pixelwire.gdtf into the console, and patch these fixtures in their modes."
    return _archive({"pixelwire.gdtf": fixture_type(patched)}, patched, [advice, *notes])


def mvr(patch: Patch) -> bytes:
    patched, notes = fixtures(patch, by_rows=True)
    data, more_notes = scene(patched, patch.artnet.name)
    advice = "Import pixelwire.mvr into the console. It patches these fixtures."
    return _archive({"pixelwire.mvr": data}, patched, [advice, *notes, *more_notes])


def _archive(files: dict[str, bytes], patched: Sequence[Fixture], notes: Iterable[str]) -> bytes:
    places = (f'{x.name}: "{x.model}" at universe {x.universe}, address {x.address}' for x in patched)
    return archive(files | {"fixtures.txt": "\n".join((*notes, "", *places, "")).encode()})
