"""The file that describes a rig to xLights, as a make of controller."""

from xml.etree.ElementTree import Element

from pixelwire.chips.table import CHIPS
from pixelwire.interop.markup import add, add_each, serialise
from pixelwire.interop.xlights.protocols import ANY_CHIP, protocol_of
from pixelwire.interop.xlights.rig import port_row
from pixelwire.outputs.protocol import MAX_PORT_BYTES
from pixelwire.patch.fields import MAX_UNIVERSES
from pixelwire.patch.patch import Patch

NAME = "pixelwire"  # Of the vendor, the model and the variant. Discover matches it with our answers.
FILE_NAME = "pixelwire-rig.xcontroller"  # As the page names it. With two files, xLights would read both.
_SUPPORTS = (
    "Upload",
    "InputOnlyUpload",
    "AutoLayout",
    "FullxLightsControl",
    "DefaultBrightness",
    "DefaultGamma",
    "VirtualStrings",
    "PixelPortCommonSettings",
    "PixelPortEndNullPixels",
    "PixelZigZag",
    "MultipleSimultaneousOutputProtocols",  # Or xLights gives all ports one chip.
)


def xcontroller(patch: Patch) -> bytes:
    vendor = Element("Vendor", Name=NAME)
    variant = add(add(vendor, "Controller", Name=NAME), "Variant", Name="", ID=NAME)
    add_each(
        variant,
        ConfigDriver="FPP",
        fppStringFileName="co-pixelStrings",
        MaxPixelPort=len(port_row(patch)),
        MaxPixelPortChannels=MAX_PORT_BYTES,
        MaxSerialPort=0,
        MaxInputUniverses=MAX_UNIVERSES,
        **{f"Supports{each}": None for each in _SUPPORTS},
        PreferredInputProtocol="DDP",
    )
    chips = sorted({protocol_of(chip) or ANY_CHIP for chip in CHIPS.values()} - {ANY_CHIP})
    # A new model gets the first.
    for tag, names in (("InputProtocols", ["ddp", "e131", "artnet"]), ("PixelProtocols", [ANY_CHIP, *chips])):
        listed = add(variant, tag)
        for name in names:
            add(listed, "Protocol", name)
    return serialise(vendor)
