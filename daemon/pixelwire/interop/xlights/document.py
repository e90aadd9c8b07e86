"""Reads a show's XML within limits, and its attributes as xLights does."""

import re
from typing import NamedTuple, NoReturn
from xml.etree.ElementTree import Element, SubElement
from xml.parsers import expat

from pixelwire.errors import BadInput
from pixelwire.text import decode_in_pieces, printable

NETWORKS_FILE = "xlights_networks.xml"
EFFECTS_FILE = "xlights_rgbeffects.xml"
MAX_XML_BYTES = 64 * 2**20
MAX_NETWORKS_BYTES = 16 * 2**20
MAX_ELEMENTS = 500_000
MAX_DEPTH = 64
MAX_ATTRIBUTES = 2_000_000
MAX_NAMES = 50_000  # Different ones, of elements and attributes.
MAX_TAG_CHARACTERS = 8 * 2**20
# Of the elements that are kept.
MAX_KEPT_ATTRIBUTES = 300_000
MAX_KEPT_BYTES = 24 * 2**20
MAX_CONTROLLERS = 1000
MAX_OUTPUTS = 50_000
MAX_MODELS = 10_000

Xml = bytes | bytearray

_MAX_TEXT = 300
_INTEGER = re.compile(r"\s*[-+]?[0-9]{1,12}")
_ADVICE = "Save the show again in xLights, or take the file from its Backup folder."


class _Kind(NamedTuple):
    root: str
    max_bytes: int
    kept: dict[tuple[str, str], int]  # The elements that an import reads, by parent and tag, and how many.


_KINDS = {
    NETWORKS_FILE: _Kind(
        "Networks",
        MAX_NETWORKS_BYTES,
        {
            ("Networks", "e131sync"): MAX_CONTROLLERS,
            ("Networks", "Controller"): MAX_CONTROLLERS,
            ("Networks", "network"): MAX_OUTPUTS,
            ("Controller", "network"): MAX_OUTPUTS,
        },
    ),
    EFFECTS_FILE: _Kind(
        "xrgb",
        MAX_XML_BYTES,
        {
            ("xrgb", "models"): MAX_MODELS,
            ("models", "model"): MAX_MODELS,
            ("model", "ControllerConnection"): MAX_MODELS,
        },
    ),
}


class _Reader:
    """Keeps only what an import reads. Most of a large show is submodels, groups and views."""

    def __init__(self, file: str) -> None:
        self._file, self._kind = file, _KINDS[file]
        self._left = dict(self._kind.kept)
        self._top = Element("")
        self._open: list[Element | None] = [self._top]
        self._elements = self._attributes = self._kept_attributes = self._kept_bytes = 0
        self._names: dict[str, str] = {}

    def read(self, data: Xml) -> Element:
        parser = expat.ParserCreate(intern=self._names)
        parser.StartElementHandler = self._start
        parser.EndElementHandler = lambda _: self._open.pop()
        parser.StartDoctypeDeclHandler = self._doctype
        characters = signs = 0  # Since the last element. expat holds a tag whole before it tells of it.
        for index, piece in enumerate(decode_in_pieces(data)):
            before = self._elements
            parser.Parse(piece if index else piece.lstrip())
            if self._elements > before:
                characters = signs = 0
            elif (characters := characters + len(piece)) > MAX_TAG_CHARACTERS:
                self._refuse(f"{MAX_TAG_CHARACTERS // 2**20} MiB in one element")
            elif (signs := signs + piece.count("=")) > MAX_NAMES:
                self._refuse(f"{MAX_NAMES:,} attributes in one element")
            if len(self._names) > MAX_NAMES:
                self._refuse(f"{MAX_NAMES:,} different names of elements and attributes")
            if self._attributes > MAX_ATTRIBUTES:
                self._refuse(f"{MAX_ATTRIBUTES:,} attributes")
        parser.Parse("", True)
        return self._top[0]

    def _doctype(self, name: str, system: str | None, public: str | None, has_declarations: bool) -> None:
        if has_declarations:
            raise BadInput(
                f"{self._file}: it declares XML entities or types, which xLights never does. {_ADVICE}"
            )

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self._elements += 1
        self._attributes += len(attributes)
        if self._elements > MAX_ELEMENTS:
            self._refuse(f"{MAX_ELEMENTS:,} elements")
        if len(self._open) > MAX_DEPTH:
            raise BadInput(f"{self._file}: elements are nested deeper than the limit of {MAX_DEPTH}.")
        parent = self._open[-1]
        if parent is self._top:
            if tag != self._kind.root:
                found = f"<{clean(tag)}>, not <{self._kind.root}>"
                raise BadInput(f"{self._file}: it begins with {found}. Is it the right file?")
            self._open.append(SubElement(self._top, tag))
        elif parent is not None and (parent.tag, tag) in self._left:
            self._open.append(self._keep(parent, tag, attributes))
        else:
            self._open.append(None)

    def _keep(self, parent: Element, tag: str, attributes: dict[str, str]) -> Element:
        self._left[parent.tag, tag] -= 1
        self._kept_attributes += len(attributes)
        # One emoji makes each character of its text take four bytes.
        self._kept_bytes += sum(len(each) * (1 if each.isascii() else 4) for each in attributes.values())
        if self._left[parent.tag, tag] < 0:
            self._refuse(f"{self._kind.kept[parent.tag, tag]:,} <{tag}> elements")
        if self._kept_attributes > MAX_KEPT_ATTRIBUTES:
            self._refuse(f"{MAX_KEPT_ATTRIBUTES:,} attributes of models or controllers")
        if self._kept_bytes > MAX_KEPT_BYTES:
            self._refuse(f"{MAX_KEPT_BYTES // 2**20} MiB in the attributes of models or controllers")
        return SubElement(parent, tag, attributes)

    def _refuse(self, limit: str) -> NoReturn:
        raise past_limit(self._file, limit)


def past_limit(file: str, limit: str) -> BadInput:
    return BadInput(f"{file}: it has more than the limit of {limit}.")


def read_xml(data: Xml, file: str) -> Element:
    if len(data) > (most := _KINDS[file].max_bytes):
        raise BadInput(f"{file}: the file is larger than the limit of {most // 2**20} MiB.")
    if not data or data.isspace():
        raise BadInput(f"{file}: the file is empty. {_ADVICE}")
    try:
        return _Reader(file).read(data)
    except UnicodeError:
        raise BadInput(f"{file}: this is not text in a known encoding. {_ADVICE}") from None
    except expat.ExpatError as error:
        raise BadInput(f"{file}: the XML is broken: {error}. {_ADVICE}") from None


def clean(raw: str) -> str:
    """Fit for a message, a comment or a name: on one line, trimmed and of bounded length."""
    return printable(raw.strip()[:_MAX_TEXT]).replace("\xa0", " ").strip()


def text(element: Element, *keys: str) -> str:
    """The first of these attributes that has a value."""
    for key in keys:
        if (raw := element.get(key)) and (cleaned := clean(raw)):
            return cleaned
    return ""


def to_integer(raw: str) -> int | None:
    """Like xLights, this ignores whatever follows the digits."""
    match = _INTEGER.match(raw)
    return int(match[0]) if match else None


def integer(element: Element, *keys: str, default: int = 0) -> int:
    value = to_integer(text(element, *keys))
    return default if value is None else value


def decimal(element: Element, key: str) -> float | None:
    # Some versions wrote the decimal comma of the user's language.
    match = re.match(r"[0-9]{0,6}\.?[0-9]{1,12}", text(element, key).replace(",", "."))
    return float(match[0]) if match else None


def flag(element: Element, *keys: str) -> bool:
    return text(element, *keys).lower() in ("1", "true")
