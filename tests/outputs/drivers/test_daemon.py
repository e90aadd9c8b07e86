"""The running daemon, to modelled Adalight, TPM2, AWA and Output Expander firmware on ptys."""

import time

import pytest

from support import packets
from support.configs import config, strip
from support.faults import UsbBus, run_under, within
from support.receivers import Board, Expanders, FastLed, HyperSerial, Wled, in_order
from support.system import pixelwire, wait_until

pytestmark = pytest.mark.slow  # These wait out real time-outs.

WORD = bytes.fromhex("f840")
LEVELS = bytes(7 * index % 256 for index in range(300))
GRB = in_order(LEVELS, "GRB")


@pytest.fixture
def make_board(make_dongle):
    def make(protocol, model, **keys):
        board = make_dongle(protocol, Board, firmware=model)
        board.table |= {"protocol": protocol} | keys
        return board

    return make


@pytest.fixture
def boards(make_board):
    return {
        "adalight": make_board("adalight", FastLed(100)),
        "tpm2": make_board("tpm2", Wled()),
        "awa": make_board("awa", HyperSerial()),
        "pixelblaze": make_board("pixelblaze", Expanders()),
    }


def one_strip_each(boards, **keys):
    strips = [strip(name, dongle=name, chip="sk6812", pixels=100, **keys) for name in boards]
    return config(*strips, dongle=[board.table for board in boards.values()])


def wait_for_all(boards, wire):
    for name, board in boards.items():
        board.wait_for({0: wire} if name == "pixelblaze" else wire)


def test_each_protocol_lights_refreshes_returns_and_goes_dark(start_daemon, boards):
    launched = time.monotonic()
    daemon = start_daemon(one_strip_each(boards))
    daemon.send("sacn", packets.sacn(1, LEVELS))
    wait_for_all(boards, GRB)
    assert boards["adalight"].first_byte_at - launched > 2  # It never greeted, so it may have been booting.

    shown = {name: len(board.firmware.shown) for name, board in boards.items()}
    wait_until(lambda: all(len(boards[name].firmware.shown) >= count + 2 for name, count in shown.items()))

    for board in boards.values():
        board.unplug()
        board.firmware.shown.clear()
        board.plug()
    wait_for_all(boards, GRB)

    assert daemon.stop() == 0
    wait_for_all(boards, bytes(300))
    assert boards["tpm2"].firmware.commands == []
    assert boards["awa"].firmware.counts == [100]
    assert "firmware Awa driver 11" in daemon.log


def test_pixels_that_a_reload_cuts_off_go_dark_on_each_protocol(start_daemon, boards):
    daemon = start_daemon(one_strip_each(boards))
    daemon.send("sacn", packets.sacn(1, LEVELS))
    wait_for_all(boards, GRB)
    daemon.reload(one_strip_each(boards).replace("pixels = 100", "pixels = 90"))
    cut = GRB[:270] + bytes(30)
    wanted = dict.fromkeys(boards, cut) | {"pixelblaze": {0: cut}}
    wait_until(lambda: all(wanted[name] in board.firmware.shown for name, board in boards.items()))


def light(start_daemon, board):
    daemon = start_daemon(one_strip_each({board.table["name"]: board}))
    daemon.send("sacn", packets.sacn(1, LEVELS))
    board.wait_for(GRB)


def wait_a_second_for_the_look(board):
    board.firmware.shown.clear()
    wait_until(lambda: GRB in board.firmware.shown, within(1))


@pytest.mark.parametrize("protocol", ["adalight", "tpm2"])
def test_a_wled_that_is_not_named_is_back_within_a_second(start_daemon, make_board, protocol):
    light(start_daemon, board := make_board(protocol, Wled()))
    board.unplug()
    board.firmware = Wled()
    board.plug()
    wait_a_second_for_the_look(board)

    board.firmware = Wled()  # It restarts behind its USB chip, just after a frame.
    board.say(b"Ada\r\n")
    wait_a_second_for_the_look(board)
    assert board.firmware.commands == []


def test_a_board_with_usb_of_its_own_is_back_within_a_second(start_daemon, make_board, tmp_path, monkeypatch):
    bus, board = UsbBus(tmp_path / "bus"), make_board("adalight", FastLed(100), device="serial:L1")
    board.info = {"id": "L1"}
    bus.plug(board, "ttyACM0", "2341:8036")  # A Leonardo.
    run_under(monkeypatch, *bus.prefix)
    light(start_daemon, board)
    bus.plug(board, "ttyACM1", "2341:8036")
    wait_a_second_for_the_look(board)


def test_a_fast_desk_is_slowed_to_each_dongles_pace_and_no_frame_is_cut_at_exit(start_daemon, boards):
    # The link at 10 bits a byte and the strip at 30 µs a pixel, overlapping as each firmware allows.
    least_ms = {"adalight": 26.56 + 3.3, "tpm2": 26.64 + 3.3, "awa": 3.3, "pixelblaze": 7.5}
    daemon = start_daemon(one_strip_each(boards, on_exit="hold"))
    daemon.send("sacn", packets.sacn(1, LEVELS))
    wait_for_all(boards, GRB)

    began = time.monotonic()
    before = {name: len(board.firmware.shown) for name, board in boards.items()}
    for number in range(1, 500):
        daemon.send("sacn", packets.sacn(1, [number % 250] * 300, number % 256))
        time.sleep(0.001)
    wait_for_all(boards, bytes([249] * 300))
    counts = {name: len(board.firmware.shown) - before[name] for name, board in boards.items()}
    elapsed_ms = (time.monotonic() - began) * 1000
    for name, count in counts.items():
        assert 2 < count <= elapsed_ms / least_ms[name] + 3, name

    daemon.send("sacn", packets.sacn(1, [1] * 300, 500 % 256))
    assert daemon.stop() == 0
    for name, ending in (("adalight", 306), ("tpm2", 307)):
        board = boards[name]
        # Whole frames, and the one byte that asks whether it is WLED.
        wait_until(lambda board=board, ending=ending: len(board.received) % ending == 1)


def test_sk9816_is_exact_on_an_expander_whatever_it_drew_before(start_daemon, make_board):
    model = Expanders(2)
    model.channels[5] = bytes(900)  # Left by an earlier configuration.
    board = make_board("pixelblaze", model, name="d", firmware="v2")
    roof = strip("roof", chip="sk9816", pixels=2, gain=[15, 8, 4])
    others = strip("long", port=2, pixels=5), strip("far", port=10, pixels=1)
    daemon = start_daemon(config(roof, *others, dongle=[board.table]))
    daemon.send("sacn", packets.sacn(1, LEVELS))
    # Four dummy pixels make it the longest on its board, and 20 bytes are whole 4-byte units.
    board.wait_for({0: LEVELS[:6] + bytes(12) + WORD, 1: LEVELS[:15] + bytes(5), 9: LEVELS[:3]})
    daemon.reload(config(roof, dongle=[board.table]))
    board.wait_for({0: LEVELS[:6] + WORD})
    assert daemon.stop() == 0
    board.wait_for({0: bytes(6) + WORD})


def test_another_hyperserial_build_is_a_finding_until_the_file_agrees(start_daemon, make_board):
    board = make_board("awa", HyperSerial(rgbw=True, version=9))
    daemon = start_daemon(config(strip(dongle="awa", chip="sk6812-rgbw"), dongle=[board.table]))
    wait_until(lambda: "Wrong firmware" in pixelwire("status", "--url", daemon.url).stdout)
    board.table["firmware"] = "esp32-rgbw"
    daemon.reload(config(strip(dongle="awa", chip="sk6812"), dongle=[board.table]))
    daemon.wait_for_log('Dongle "awa": connected', 2)
    assert "Wrong firmware" not in pixelwire("status", "--url", daemon.url).stdout


@pytest.mark.parametrize(("firmware", "warnings"), [("pico", 1), ("esp32", 0)])
def test_a_reload_that_changes_a_picos_length_is_warned_of(start_daemon, make_board, firmware, warnings):
    board = make_board("awa", HyperSerial(), firmware=firmware)
    daemon = start_daemon(config(strip(dongle="awa", pixels=10), dongle=[board.table]))
    for keys in ({"pixels": 10, "gamma": 2}, {"pixels": 20}):
        daemon.reload(config(strip(dongle="awa", **keys), dongle=[board.table]))
    assert daemon.log.count("its length has changed") == daemon.log.count("from 10 to 20 pixels") == warnings
