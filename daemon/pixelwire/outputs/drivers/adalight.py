"""Adalight, as FastLED sketches and WLED speak it."""

from pixelwire.outputs.drivers.packing import RGB_BYTES
from pixelwire.outputs.drivers.sketch import Sketch

_MAGIC = b"Ada"
_CHECK_SEED = 0x55


def header(magic: bytes, pixel_count: int) -> bytes:
    high, low = divmod(pixel_count - 1, 256)
    return magic + bytes([high, low, high ^ low ^ _CHECK_SEED])


class Adalight(Sketch):
    def wrap(self, pixels: bytes) -> bytes:
        return header(_MAGIC, len(pixels) // RGB_BYTES) + pixels
