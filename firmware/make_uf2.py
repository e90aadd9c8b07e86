"""Turns a flash image into a UF2 file for a chip's boot ROM: make_uf2.py CHIP IN OUT."""

import struct
import sys
import zlib
from pathlib import Path

FLASH_START = 0x10000000
PAGE_SIZE = 256
BOOT2_CODE_SIZE = 252
CRC_POLYNOMIAL = 0x04C11DB7
PINOUT_MAGIC = b"PWPINOUT"
PINOUT_FIELDS_SIZE = 36

BLOCK = struct.Struct("<8I476sI")
MAGIC_START = (0x0A324655, 0x9E5D5157)
MAGIC_END = 0x0AB16F30
HAS_FAMILY = 0x2000
FAMILIES = {"rp2040": 0xE48BFF56, "rp2350": 0xE48BFF59}


def boot2_crc(code: bytes) -> int:
    """Not zlib's CRC-32: this one is neither reflected nor inverted at the end."""
    crc = 0xFFFFFFFF
    for byte in code:
        crc ^= byte << 24
        for _ in range(8):
            crc = (crc << 1 ^ (CRC_POLYNOMIAL if crc >> 31 else 0)) & 0xFFFFFFFF
    return crc


def seal_pinout(image: bytes) -> bytes:
    start = image.index(PINOUT_MAGIC)
    end = start + PINOUT_FIELDS_SIZE
    return image[:end] + zlib.crc32(image[start:end]).to_bytes(4, "little") + image[end + 4 :]


def to_uf2(chip: str, image: bytes) -> bytes:
    image = seal_pinout(image)
    if chip == "rp2040":
        boot2 = image[:BOOT2_CODE_SIZE]
        image = boot2 + boot2_crc(boot2).to_bytes(4, "little") + image[PAGE_SIZE:]
    offsets = range(0, len(image), PAGE_SIZE)
    return b"".join(
        BLOCK.pack(
            *MAGIC_START,
            HAS_FAMILY,
            FLASH_START + offset,
            PAGE_SIZE,
            number,
            len(offsets),
            FAMILIES[chip],
            image[offset : offset + PAGE_SIZE],
            MAGIC_END,
        )
        for number, offset in enumerate(offsets)
    )


if __name__ == "__main__":
    chip, source, target = sys.argv[1:]
    Path(target).write_bytes(to_uf2(chip, Path(source).read_bytes()))
