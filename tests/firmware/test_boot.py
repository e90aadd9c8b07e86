"""Start-up through the real boot ROM, the watchdog, BOOTSEL and the LED."""

import json
from itertools import pairwise

import pytest

from support.emulator import B1, FLASH_ID, IMAGES, LED_PIN, SHIPPED_UF2, Board
from support.link import (
    BOOTSEL,
    CORE_TIMING,
    HELLO,
    NOT_CONFIGURED,
    ack,
    configure,
    corrupted,
    frame,
    message,
)
from support.waveform import shown

# From Raspberry Pi's list of USB ids.
BOOT_LOADER = {"rp2040": (0x2E8A, 0x0003), "rp2350": (0x2E8A, 0x000F)}
SERIAL_PORT = {"rp2040": (0x2E8A, 0x000A), "rp2350": (0x2E8A, 0x0009)}
GP15_CONTROL, GP15_PAD = 0x4001407C, 0x4001C040


def test_shipped_firmware_boots_with_quiet_pins_and_the_flash_id_as_its_name(board, mcu):
    assert board.identity == (*SERIAL_PORT[mcu], "pixelwire", "pixelwire dongle", FLASH_ID)
    info = json.loads(board.ask(message(HELLO))[8:-4])
    assert (info["id"], info["extensions"]) == (FLASH_ID, ["bootsel", "failsafe"])
    assert board.string(4) == f"pixelwire firmware {info['firmware']}"
    assert board.ask(configure(*[CORE_TIMING] * 8)) == ack()
    assert [pin for pin in range(30) if board.pin_edges(pin)] == [LED_PIN]


def test_rom_really_checks_the_second_boot_stage(tmp_path):
    (tmp_path / "bad.uf2").write_bytes(corrupted(SHIPPED_UF2.read_bytes(), 32 + 200))  # In its padding.
    with Board(tmp_path / "bad.uf2") as board:
        assert board.identify()[:2] == BOOT_LOADER["rp2040"]


def test_old_silicon_enumerates_behind_a_busy_hub_and_gives_gp15_back():
    with Board(revision=B1, busy_hub=True, flash_id="FF" * 8) as board:
        before = [board.call("peek", address=address) for address in (GP15_CONTROL, GP15_PAD)]
        assert board.connect().identity.serial_number == "FF" * 8
        assert board.ask(configure(CORE_TIMING)) == ack()
        assert [board.call("peek", address=address) for address in (GP15_CONTROL, GP15_PAD)] == before
        assert board.pin_edges(15) == []


def test_watchdog_restarts_a_crashed_board_after_a_quarter_second(board):
    assert board.ask(configure(CORE_TIMING)) == ack()
    board.call("fault")
    crashed_ns = board.state["ns"]
    board.run(260)
    assert board.state["restarts"] == [pytest.approx(crashed_ns + 250e6, abs=1e5)]
    assert board.connect().ask(frame(b"abc")) == ack(NOT_CONFIGURED)
    assert board.ports_that_moved() == []


def test_bootsel_finishes_the_frame_and_answers_before_it_reboots(board, mcu):
    pixels = bytes(range(256)) * 2
    assert board.ask(configure(CORE_TIMING)) == board.ask(frame(pixels)) == ack()
    assert board.ask(message(BOOTSEL, sequence=9)) == ack(sequence=9)
    board.run(40)
    assert board.identify()[:2] == BOOT_LOADER[mcu]
    assert shown(board.edges(1)) == [pixels]


def test_led_blinks_slowly_without_a_host_and_the_watchdog_stays_fed(mcu):
    with Board(IMAGES[mcu]) as board:
        board.run(650)
        on, off = board.pin_edges(LED_PIN)
        assert 0.4e9 < off - on < 0.6e9
        assert board.state["restarts"] == []


def test_led_is_steady_with_a_host_and_flickers_only_while_frames_arrive(board):
    assert board.ask(configure(CORE_TIMING)) == ack()
    board.run(70)
    assert len(board.pin_edges(LED_PIN)) == 1
    for _ in range(4):
        assert board.ask(frame(b"abc")) == ack()
        board.run(25)
    board.run(180)
    flicker = board.pin_edges(LED_PIN)
    assert len(flicker) == 4  # Even, so it ends lit.
    assert all(50e6 < after - before < 100e6 for before, after in pairwise(flicker))
