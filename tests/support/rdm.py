"""An RDM controller, written from the packets' tables and with none of the code under test."""

import socket
import struct

GET, SET = 0x20, 0x30
ACK, NACK = 0, 2
PARAMETERS, INFO, DETAILS, MODEL, MAKER, LABEL, VERSION = 0x50, 0x60, 0x70, 0x80, 0x81, 0x82, 0xC0
PERSONALITY, PERSONALITY_TEXT, ADDRESS, SLOTS, SLOT_TEXT = 0xE0, 0xE1, 0xF0, 0x120, 0x121
SENSOR, READING, IDENTIFY = 0x200, 0x201, 0x1000
EVERYONE, OUR_MAKER = bytes.fromhex("ffffffffffff"), bytes.fromhex("7ff0ffffffff")
CONSOLE = bytes.fromhex("7a7001004e0a")


def _header(opcode, net, command, low):
    return (
        b"Art-Net\0"
        + struct.pack("<H", opcode)
        + b"\0\x0e"
        + bytes([opcode == 0x8300, *[0] * 8, net, command, low])
    )


def table_request(*port_addresses):
    """They must share a Net."""
    return _header(0x8000, port_addresses[0] >> 8, 0, len(port_addresses)) + bytes(
        x & 255 for x in port_addresses
    )


def table_control(port_address, command=1):
    return _header(0x8200, port_address >> 8, command, port_address & 255)


def with_checksum(packet):
    return packet + struct.pack(">H", 0xCC + sum(packet[24:]))


def request(port_address, uid, command, pid, data=b"", sub_device=0, transaction=2):
    fields = (1, 24 + len(data), uid, CONSOLE, transaction, 1, sub_device, command, pid, len(data))
    message = struct.pack(">BB6s6sBBxHBHB", *fields) + bytes(data)
    return with_checksum(_header(0x8300, port_address >> 8, 0, port_address & 255) + message)


def outcome(asked, reply):
    """The data of an ACK, or the reason of a NACK as a number. It checks all that a reply must repeat."""
    assert reply == with_checksum(reply[:-2])
    assert reply[:25] == asked[:25]
    assert (reply[26:32], reply[32:38], reply[38]) == (asked[32:38], asked[26:32], asked[38])
    assert (reply[40], reply[41:43], reply[43], reply[44:46]) == (
        0,
        asked[41:43],
        asked[43] + 1,
        asked[44:46],
    )
    data = reply[47:-2]
    assert (reply[25], reply[46]) == (24 + len(data), len(data))
    assert reply[39] == ACK or (reply[39], len(data)) == (NACK, 2)
    return data if reply[39] == ACK else int.from_bytes(data)


def uids_in(block):
    assert (block[8:10], len(block)) == (b"\0\x81", 28 + 6 * block[27])
    return [block[at : at + 6] for at in range(28, len(block), 6)]


class Console:
    """Replies come to the Art-Net port, so it needs that port on an address of its own."""

    def __init__(self, sock, target):
        self.sock, self.target, self.universe = sock, target, 1
        self.replies = []
        sock.settimeout(20)

    @classmethod
    def on_loopback(cls, port, address="127.0.0.2"):
        sock = socket.socket(type=socket.SOCK_DGRAM)
        sock.bind((address, port))
        return cls(sock, ("127.0.0.1", port))

    def send(self, packet):
        self.sock.sendto(packet, self.target)

    def receive(self):
        packet, sender = self.sock.recvfrom(1500)
        assert sender == self.target
        self.replies.append(packet)
        return packet

    def discover(self, universe=None):
        self.universe = self.universe if universe is None else universe
        self.send(table_request(self.universe))
        uids = uids_in(block := self.receive())
        while len(uids) < int.from_bytes(block[24:26]):
            uids += uids_in(self.receive())
        return uids

    def by_label(self, universe=None):
        return {self.get(uid, LABEL).decode(): uid for uid in self.discover(universe)}

    def ask(self, uid, command, pid, data=b"", **options):
        self.send(packet := request(self.universe, uid, command, pid, data, **options))
        return outcome(packet, self.receive())

    def get(self, uid, pid, data=b"", **options):
        return self.ask(uid, GET, pid, data, **options)

    def set(self, uid, pid, data, **options):
        return self.ask(uid, SET, pid, data, **options)

    def place(self, uid):
        """Its address and footprint."""
        footprint, address = struct.unpack(">10xH2xH3x", self.get(uid, INFO))
        return address, footprint

    def is_ignored(self, *packets):
        """Requests are served in order, so the next reply must be the table that is asked for last."""
        for packet in packets:
            self.send(packet)
        self.send(table_request(self.universe))
        reply = self.receive()
        return reply[8:10] == b"\0\x81" and reply[23] == self.universe & 255
