"""Builds XML and archives for the exports. The library escapes every name."""

import io
import zipfile
from collections.abc import Mapping
from xml.etree import ElementTree
from xml.etree.ElementTree import Element


def add(parent: Element, tag: str, text: object = None, /, **attributes: object) -> Element:
    element = ElementTree.SubElement(parent, tag, {key: str(value) for key, value in attributes.items()})
    element.text = None if text is None else str(text)
    return element


def add_each(parent: Element, **texts: object) -> None:
    for tag, text in texts.items():
        add(parent, tag, text)


def serialise(root: Element, doctype: bool = False) -> bytes:
    ElementTree.indent(root, " ")
    head = '<?xml version="1.0" encoding="UTF-8"?>\n' + f"<!DOCTYPE {root.tag}>\n" * doctype
    return f"{head}{ElementTree.tostring(root, 'unicode')}\n".encode()


def archive(files: Mapping[str, bytes]) -> bytes:
    """A ZIP file without dates, so that the same patch gives the same bytes."""
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as file:
        for name, content in files.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o644 << 16
            file.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return data.getvalue()
