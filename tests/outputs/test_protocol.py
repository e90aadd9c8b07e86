"""The dongle protocol's published examples, and the virtual dongle."""

import asyncio
import json
import time

import pytest
import serial
from hypothesis import given
from hypothesis import strategies as st

from pixelwire.chips.chip import Timing
from pixelwire.outputs import protocol
from pixelwire.outputs.virtual import Board, VirtualDongle
from support.dongle import message

HELLO = bytes.fromhex("50 57 01 00 00 00 EA DD 00 00 00 00")
CONFIGURE = bytes.fromhex("50 57 02 01 0A 00 B9 F0 40 01 70 03 B0 04 2C 01 00 00 9C 3F 9F F3")
FRAME = bytes.fromhex("50 57 03 02 0E 00 81 EC 00 02 03 00 05 00 00 FF 00 00 80 FF F8 40 FB 37 1E 4B")
ACK = bytes.fromhex("50 57 80 02 01 00 9B E9 00 8D EF 02 D2")
PORTS = [bytes.fromhex("00FF00"), bytes.fromhex("0080FF F840")]
CONFIGURE_TWO = message(2, 1, CONFIGURE[8:-4] * 2)


def test_the_published_examples_are_what_we_send():
    assert protocol.encode(1, 0) == HELLO
    assert protocol.encode(2, 1, protocol.pack_timings([Timing(320, 880, 1200, 300)])) == CONFIGURE
    assert protocol.encode(3, 2, protocol.pack_frame(PORTS)) == FRAME


@given(st.binary(max_size=40), st.integers(1, 30))
def test_messages_are_found_after_noise_and_in_pieces(noise, size):
    stream = noise + b"P" + ACK + b"PW" + FRAME
    decoder = protocol.Decoder(100)
    found = [each for at in range(0, len(stream), size) for each in decoder.feed(stream[at : at + size])]
    assert found == [(0x80, 2, b"\0", None), (3, 2, FRAME[8:-4], None)]


@pytest.fixture
def board():
    board = Board()
    board.receive(CONFIGURE_TWO, 0)
    return board


def test_the_virtual_board_answers_the_published_frame(board):
    assert board.receive(FRAME, 0) == ACK
    assert board.ports[:3] == [*PORTS, b""]


def test_a_frame_is_acknowledged_only_when_the_wire_is_free(board):
    board.receive(FRAME, 0)
    assert board.receive(FRAME, 0) == b""
    assert board.deadline == pytest.approx(5 * 8 * 1200e-9 + 300e-6)
    assert board.advance(board.deadline) == ACK


def test_a_bad_crc_never_reaches_a_strip(board):
    assert board.receive(FRAME[:-1] + b"\0", 0) == message(0x80, 2, b"\1")
    assert not any(board.ports)


def test_a_partial_message_is_dropped_after_50_ms(board):
    board.receive(FRAME[:12], 0)
    assert board.receive(FRAME, 0.051) == ACK


async def test_the_virtual_dongle_is_a_real_serial_port_and_takes_the_wire_time():
    long_frame = message(3, 2, b"\0\1" + (6000).to_bytes(2, "little") + bytes(6000))

    def talk():
        with serial.Serial(dongle.path, timeout=10) as port:
            port.write(HELLO)
            info = json.loads(port.read(int.from_bytes(port.read(8)[4:6], "little") + 4)[:-4])
            began = time.monotonic()
            port.write(CONFIGURE + long_frame * 2)
            return info, port.read(len(ACK) * 3)[len(ACK) :], time.monotonic() - began

    dongle = VirtualDongle()
    info, replies, elapsed_s = await asyncio.to_thread(talk)
    dongle.close()
    assert (info["protocol"], info["ports"], replies) == (1, 8, ACK * 2)
    assert elapsed_s > 6000 * 8 * 1200e-9
