"""An MVR 1.6 scene: every fixture with its name, address and place, and the GDTF types that they need."""

import uuid
from collections import Counter
from collections.abc import Iterator, Sequence
from xml.etree.ElementTree import Element

from pixelwire import __version__
from pixelwire.interop.fixtures import MANUFACTURER, PITCH_MM, Fixture, Unit
from pixelwire.interop.gdtf import fixture_type, type_name
from pixelwire.interop.markup import add, add_each, archive, serialise
from pixelwire.patch.fields import SLOTS

_NAMESPACE = uuid.UUID("b3a7e0c4-52d9-4f16-8e7b-0c91d64f2a58")
_GAP_MM = 100


def scene(fixtures: Sequence[Fixture], bridge_name: str) -> tuple[bytes, list[str]]:
    """The .mvr archive, and notes on what has no address in it."""
    root = Element("GeneralSceneDescription", verMajor="1", verMinor="6")
    root.attrib |= {"provider": MANUFACTURER, "providerVersion": __version__}
    layer = add(add(add(root, "Scene"), "Layers"), "Layer", name=bridge_name, uuid=_uuid(bridge_name))
    children, seen = add(layer, "ChildList"), Counter[str]()
    for number, (fixture, (x, z)) in enumerate(zip(fixtures, _places_mm(fixtures), strict=True), 1):
        # A console knows a fixture by this when the file is imported again, so no address is in it.
        seen[fixture.unit.name] += 1
        identity = _uuid(bridge_name, fixture.unit.name, seen[fixture.unit.name])
        element = add(children, "Fixture", name=fixture.name, uuid=identity)
        add(element, "Matrix", f"{{1,0,0}}{{0,1,0}}{{0,0,1}}{{{x},0,{z}}}")
        add_each(element, GDTFSpec=_file_name(fixture), GDTFMode=fixture.model)
        add_each(element, FixtureID=number, FixtureIDNumeric=number, UnitNumber=0)
        addresses = add(element, "Addresses")
        if fixture.universe:
            add(addresses, "Address", (fixture.universe - 1) * SLOTS + fixture.address, **{"break": 0})
        add(element, "ChildList")
    # A type for each model, so that a change to one strip leaves the others' types as they are.
    models = {_file_name(fixture): fixture for fixture in fixtures}
    types = {name: fixture_type([fixture]) for name, fixture in models.items()}
    notes = [
        f'"{fixture.name}" is in universe 0, which MVR does not have. Give it its address on the console.'
        for fixture in fixtures
        if not fixture.universe
    ]
    return archive({"GeneralSceneDescription.xml": serialise(root)} | types), notes


def _uuid(*parts: object) -> str:
    return str(uuid.uuid5(_NAMESPACE, "\n".join(map(str, parts)))).upper()


def _file_name(fixture: Fixture) -> str:
    return f"{MANUFACTURER}@{type_name([fixture.model])}.gdtf"


def _places_mm(fixtures: Sequence[Fixture]) -> Iterator[tuple[int, int]]:
    """Across and up. Nothing says where strips hang, so they make a wall, with the first at its top."""
    cells = [
        divmod(x.first_pixel, x.unit.columns) if x.unit.columns else (0, x.first_pixel) for x in fixtures
    ]
    last_rows = {fixture.unit: row for fixture, (row, _) in zip(fixtures, cells, strict=True)}
    tops: dict[Unit, int] = {}
    height = 0
    for unit, last_row in reversed(last_rows.items()):
        tops[unit] = height = height + _GAP_MM + last_row * PITCH_MM
    for fixture, (row, column) in zip(fixtures, cells, strict=True):
        yield column * PITCH_MM, tops[fixture.unit] - row * PITCH_MM
