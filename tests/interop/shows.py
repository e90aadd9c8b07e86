"""Writes xLights' files from their published layouts, with none of the code under test."""

import struct
import zlib
from xml.etree.ElementTree import Element, tostring

import zstandard

from pixelwire.config.load import parse
from pixelwire.interop.xlights import read_show
from pixelwire.interop.xlights.notes import Notes
from pixelwire.interop.xlights.writer import write


def element(tag, /, *children, **attributes):
    made = Element(tag, {key: str(value) for key, value in attributes.items() if value is not None})
    made.extend(children)
    return made


def network(kind, number, size, host="192.0.2.10", **more):
    return element("network", NetworkType=kind, ComPort=host, BaudRate=number, MaxChannels=size, **more)


def controller(name, *networks, **more):
    return element("Controller", *networks, Name=name, Type="Ethernet", **more)


def ddp(name="yard", size=100_000, keep=None, **more):
    return controller(name, network("DDP", 1, size, KeepChannelNumbers=keep), **more)


def universes(name, sizes, kind="E131", host="192.0.2.10"):
    """`sizes` is by universe."""
    return controller(name, *(network(kind, number, size, host) for number, size in sizes.items()))


def model(name="m", nodes=2, start=1, port=1, connection=(), **more):
    """A single line unless `more` says otherwise. None removes an attribute."""
    plug = element("ControllerConnection", **{"Port": port, "Protocol": "ws2811"} | dict(connection))
    line = {"DisplayAs": "Single Line", "StringType": "RGB Nodes", "parm1": 1, "parm2": nodes, "parm3": 1}
    return element("model", plug, name=name, StartChannel=start, **line | more)


def files(models, outputs=None):
    """The networks file and the effects file."""
    roots = element("Networks", *(outputs or [ddp()])), element("xrgb", element("models", *models))
    return [tostring(root, "UTF-8", xml_declaration=True) for root in roots]


def save(folder, models, outputs=None):
    for name, data in zip(("networks", "rgbeffects"), files(models, outputs), strict=True):
        (folder / f"xlights_{name}.xml").write_bytes(data)
    return folder


def convert(networks, effects, name=None, chip=None, notes=None):
    notes = notes or Notes()
    return write(read_show(networks, effects, name, notes), chip, notes)


class Import:
    def __init__(self, *models, outputs=None, name=None, chip=None):
        self.text = convert(*files(models, outputs), name, chip, notes := Notes())
        self.notes = "\n".join(notes.lines())
        self.patch = parse(self.text)
        self.strips = self.patch.strips
        self.runs = [run for strip in self.strips for run in strip.runs]


def fseq(frames, *, version=2, packing="raw", per_block=2, ranges=(), step_ms=25, spare_blocks=2):
    """Each frame holds what is stored: with `ranges` of (first, count), those channels only."""
    pack = {"raw": None, "zstd": zstandard.compress, "zlib": zlib.compress}[packing]
    starts = range(0, len(frames), per_block) if pack else ()
    blocks = [pack(b"".join(map(bytes, frames[at : at + per_block]))) for at in starts]
    entries = [*zip(starts, map(len, blocks), strict=True), *[(0, 0)] * (spare_blocks if pack else 0)]
    tables = bytes([0, 0, 0, 0, 1, 2, 0, 0])
    if version == 2:
        code = ["raw", "zstd", "zlib"].index(packing) | len(entries) >> 8 << 4
        tables = struct.pack("<BBBxQ", code, len(entries) & 255, len(ranges), 7)
        tables += b"".join(struct.pack("<II", *entry) for entry in entries)
        tables += b"".join(number.to_bytes(3, "little") for each in ranges for number in each)
    media = struct.pack("<H2s9s3x", 13, b"mf", b"song.mp3")
    media_at = 20 + len(tables)
    fields = media_at + len(media), 0, version, media_at, len(frames[0]), len(frames), step_ms
    data = b"".join(blocks if pack else map(bytes, frames))
    return b"PSEQ" + struct.pack("<HBBHIIBx", *fields) + tables + media + data
