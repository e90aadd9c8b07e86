"""TPM2 over a serial link."""

from pixelwire.outputs.drivers.packing import RGB_BYTES
from pixelwire.outputs.drivers.sketch import Sketch

_DATA_START = b"\xc9\xda"
_END = b"\x36"
_WLED_PADDING = bytes(2)


def _pixels_wled_reads(length: int) -> int:
    """It divides the two length bytes by 3 one at a time, and loses both remainders."""
    high, low = divmod(length, 256)
    return high * 256 // RGB_BYTES + low // RGB_BYTES


class Tpm2(Sketch):
    def wrap(self, pixels: bytes) -> bytes:
        # The pixel that WLED misses would be run as commands, one of which changes its baud rate.
        if self.firmware.is_wled and _pixels_wled_reads(len(pixels)) < len(pixels) // RGB_BYTES:
            pixels += _WLED_PADDING
        return _DATA_START + len(pixels).to_bytes(2, "big") + pixels + _END
