"""The dongle as a USB device, against chapter 9 of USB 2.0 and the CDC ACM class."""

import struct

import pytest

from support.emulator import (
    CONFIGURATION,
    DEVICE,
    ENDPOINT,
    INTERFACE,
    STRING,
    UsbError,
    split_descriptors,
)
from support.link import CORE_TIMING, HELLO, UNKNOWN_TYPE, ack, configure, frame, message
from support.waveform import shown

# Each is the request's type and its number.
GET_DEVICE_STATUS, GET_INTERFACE_STATUS, GET_ENDPOINT_STATUS = (0x80, 0), (0x81, 0), (0x82, 0)
CLEAR_HALT, SET_HALT = (0x02, 1), (0x02, 3)
GET_CONFIGURATION, SET_CONFIGURATION, GET_INTERFACE = (0x80, 8), (0x00, 9), (0x81, 10)
SET_INTERFACE = (0x01, 11)
SET_LINE_CODING, GET_LINE_CODING, SET_LINE_STATE = (0x21, 0x20), (0xA1, 0x21), (0x21, 0x22)
CDC_FUNCTION, CDC_UNION = 0x24, 6
UNKNOWN = message(0x7F)


@pytest.fixture
def board(shared_board):
    """Each test must leave it answering."""
    yield shared_board
    assert shared_board.ask(UNKNOWN) == ack(UNKNOWN_TYPE)


def test_descriptors_make_a_standard_serial_port(board):
    whole = board.descriptor(CONFIGURATION)
    parts = list(split_descriptors(whole))
    assert struct.unpack_from("<HB", whole, 2) == (len(whole), 2)
    interfaces = [(part[2], part[4], part[5], part[6]) for part in parts if part[1] == INTERFACE]
    assert interfaces == [(0, 1, 0x02, 0x02), (1, 2, 0x0A, 0)]  # Number, endpoints, class, subclass.
    assert bytes([5, CDC_FUNCTION, CDC_UNION, 0, 1]) in parts
    endpoints = [struct.unpack_from("<BBH", part, 2) for part in parts if part[1] == ENDPOINT]
    assert endpoints == [(0x81, 3, 16), (0x02, 2, 64), (0x82, 2, 64)]
    assert board.descriptor(STRING) == bytes.fromhex("04 03 0904")


@pytest.mark.parametrize("length", [0, 1, 9, 63, 64, 65, 75, 76, 128, 65535])
def test_reply_is_cut_to_the_length_asked(board, length):
    assert board.descriptor(CONFIGURATION, length=length) == board.descriptor(CONFIGURATION)[:length]


@pytest.mark.parametrize(
    "fields",
    [
        pytest.param((0x80, 6, 6 << 8, 0, 10), id="device qualifier"),
        pytest.param((0x80, 6, STRING << 8 | 0xEE, 0, 18), id="Microsoft's string"),
        pytest.param((0x80, 6, CONFIGURATION << 8 | 1, 0, 9), id="second configuration"),
        pytest.param((*SET_CONFIGURATION, 2), id="choosing it"),
        pytest.param((0x00, 5, 128), id="address too high"),
        pytest.param((*GET_ENDPOINT_STATUS, 0, 0x85, 2), id="no such endpoint"),
        pytest.param((*GET_INTERFACE_STATUS, 0, 2, 2), id="no such interface"),
        pytest.param((*SET_INTERFACE, 1, 1), id="second setting"),
        pytest.param((*SET_INTERFACE, 0, 2), id="setting of no interface"),
        pytest.param((0xC0, 1, 0, 0, 4), id="vendor read"),
        pytest.param((0x40, 1, 0, 0, 0, b"data"), id="vendor write"),
    ],
)
def test_unknown_request_is_stalled_and_the_next_one_works(board, fields):
    with pytest.raises(UsbError, match="stall"):
        board.control(*fields)
    assert len(board.descriptor(DEVICE)) == 18


def test_new_request_replaces_one_that_the_host_gave_up(board):
    for step in range(50):  # At every point of the firmware's loop.
        board.call("setup", type=0x80, request=6, value=CONFIGURATION << 8, index=0, length=255)
        board.run(0.1 + step * 0.00013)
        assert board.descriptor(DEVICE)[:2] == bytes([18, DEVICE])


def test_status_requests_are_answered(board):
    assert board.control(*GET_DEVICE_STATUS, length=2) == b"\0\0"
    assert board.control(*GET_INTERFACE_STATUS, index=1, length=2) == b"\0\0"
    assert board.control(*GET_ENDPOINT_STATUS, index=0x80, length=2) == b"\0\0"
    assert board.control(*GET_INTERFACE, index=1, length=1) == b"\0"


def test_line_settings_are_kept_and_change_nothing(board):
    coding = struct.pack("<IBBB", 1200, 0, 0, 8)  # The rate that reboots many other boards.
    board.control(*SET_LINE_CODING, data=coding)
    board.control(*SET_LINE_STATE, 3)
    board.control(*SET_LINE_STATE, 0)
    assert board.control(*GET_LINE_CODING, length=7) == coding


@pytest.mark.parametrize("messages", [1, 2], ids=["odd packets", "even packets"])
def test_choosing_the_configuration_restarts_the_toggles(board, messages):
    for value in (0, 1):
        board.control(*SET_CONFIGURATION, value)
        assert board.control(*GET_CONFIGURATION, length=1) == bytes([value])
    for _ in range(messages):
        assert board.ask(UNKNOWN) == ack(UNKNOWN_TYPE)
    board.control(*SET_CONFIGURATION, 1)


@pytest.mark.parametrize("direction", ["input", "output"])
def test_halt_holds_the_data_back_and_clearing_it_restarts_the_toggle(board, direction):
    endpoint = getattr(board, direction)
    for _ in range(2):  # The second round begins at DATA1.
        board.control(*SET_HALT, index=endpoint)
        assert board.control(*GET_ENDPOINT_STATUS, index=endpoint, length=2) == b"\1\0"
        board.write(UNKNOWN)
        assert board.run(3) == b""
        board.control(*CLEAR_HALT, index=endpoint)
        assert board.control(*GET_ENDPOINT_STATUS, index=endpoint, length=2) == b"\0\0"
        assert board.run(3) == ack(UNKNOWN_TYPE)


@pytest.mark.parametrize("interface", [0, 1])
def test_choosing_an_interfaces_setting_restarts_its_own_toggles_only(board, interface):
    for _ in range(3):
        board.control(*SET_INTERFACE, 0, interface)
        assert board.ask(UNKNOWN) == ack(UNKNOWN_TYPE)


def test_choosing_the_data_interfaces_setting_ends_its_halts(board):
    for endpoint in (board.input, board.output):
        board.control(*SET_HALT, index=endpoint)
    board.control(*SET_INTERFACE, 0, 1)
    assert board.ask(UNKNOWN) == ack(UNKNOWN_TYPE)


@pytest.mark.parametrize("packets_before", [0, 1])
@pytest.mark.parametrize(
    "requests",
    [[CLEAR_HALT], [SET_HALT, CLEAR_HALT], [SET_INTERFACE]],
    ids=["clear", "halt and clear", "interface"],
)
def test_restarting_bulk_out_loses_no_packet_that_was_acknowledged(board, requests, packets_before):
    frames = [bytes([n]) * 400 for n in range(3)]
    assert board.ask(configure(CORE_TIMING)) == ack()
    for _ in range(packets_before):
        board.ask(UNKNOWN)
    board.write(b"".join(map(frame, frames)))
    replies = board.run(2)
    # The second frame waits for the wire, so the third has filled every buffer.
    assert board.state["unsent_packets"] > 0
    for request in requests:
        board.control(*request, index=1 if request == SET_INTERFACE else board.output)
    assert replies + board.run(12) == ack() * 3
    assert shown(board.edges(1)) == frames


def test_host_that_leaves_no_time_between_packets_has_none_refused(board):
    before = board.state["refused_packets"]
    assert board.ask(message(0x7F, bytes(10_000))) == ack(UNKNOWN_TYPE)
    assert board.state["refused_packets"] == before


def test_replies_leave_at_any_point_of_the_usb_frame(board):
    for _ in range(40):
        board.run(0.13)
        assert board.ask(UNKNOWN) == ack(UNKNOWN_TYPE)


def test_host_that_reads_late_loses_no_reply(board):
    info = board.ask(message(HELLO))
    board.call("open_serial", input=None, output=board.output)
    board.write(message(HELLO) * 30)
    board.run(5)
    assert board.state["unsent_packets"] > 0
    board.call("open_serial", input=board.input, output=board.output)
    assert board.run(20) == info * 30


def test_input_that_ends_on_a_full_packet_is_followed_by_an_empty_one(board):
    info, short = board.ask(message(HELLO)), ack(UNKNOWN_TYPE)
    # The first reply gets a packet to itself. The others pile up behind it.
    infos, shorts = min(
        ((i, s) for i in range(3) for s in range(1, 65) if (i * len(info) + s * len(short)) % 64 == 0),
        key=sum,
    )
    board.call("open_serial", input=None, output=board.output)
    for data in (UNKNOWN, message(HELLO) * infos + UNKNOWN * shorts):
        board.write(data)
        board.run(2)
    board.call("open_serial", input=board.input, output=board.output)
    assert board.run(5) == short + info * infos + short * shorts


def test_bus_reset_drops_old_replies_and_leaves_the_frame_on_the_wire_whole(board):
    pixels = bytes(range(256))
    assert board.ask(configure(CORE_TIMING)) == ack()
    board.call("open_serial", input=None, output=board.output)
    board.write(frame(pixels))
    board.run(1)
    assert board.connect().run(2) == b""
    assert shown(board.edges(1)) == [pixels]
