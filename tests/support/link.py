"""Messages of the dongle protocol, built from its document and not with the product's codec."""

import struct

from support import dongle

HELLO, CONFIGURE, FRAME, BOOTSEL, FAILSAFE, ACK, INFO = 0x01, 0x02, 0x03, 0x10, 0x11, 0x80, 0x81
DONE, BAD_CRC, BAD_LENGTH, NOT_CONFIGURED, UNKNOWN_TYPE, TIMING_IMPOSSIBLE = range(6)
DARKEN, REPEAT = 1, 2
MAX_PORT_BYTES = 6200
MAX_PAYLOAD = 2 + 8 * (2 + MAX_PORT_BYTES)
CORE_TIMING = (320, 880, 1208, 300, 0)


def message(kind, payload=b"", sequence=0):
    return dongle.message(kind, sequence, payload)


def header(kind, length):
    return message(kind, bytes(length))[:8]


def configure(*timings):
    return message(CONFIGURE, b"".join(struct.pack("<5H", *timing) for timing in timings))


def frame(*ports, sequence=0):
    counts = struct.pack(f"<BB{len(ports)}H", 0, len(ports), *map(len, ports))
    return message(FRAME, counts + b"".join(ports), sequence)


def failsafe(after_ms, *ports):
    """Each port is its flags, head and tail."""
    fields = b"".join(struct.pack("<3H", *port) for port in ports)
    return message(FAILSAFE, struct.pack("<H", after_ms // 10) + fields)


def ack(status=DONE, sequence=0):
    return message(ACK, bytes([status]), sequence)


def corrupted(data, at):
    damaged = bytearray(data)
    damaged[at] ^= 0x10
    return bytes(damaged)
