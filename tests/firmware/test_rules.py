"""The emulator's checks can fail: firmware with one mistake put in is caught by the rule that it breaks."""

import shutil
import subprocess

import pytest

from support.emulator import (
    B1,
    CONFIGURATION,
    FIRMWARE,
    IMAGES,
    INTERFACE,
    STRING,
    Board,
    BrokenRule,
    UsbError,
)
from support.link import HELLO, message
from support.system import need

MISTAKES = [
    ("flash", "boot2.c", "(0x03 << 24)", "(0x0b << 24)"),
    ("resets", "ports.c", "BLOCK_PIO0 | BLOCK_PIO1", "BLOCK_PIO0"),
    ("clocks", "clocks.c", "while (!(PLL_CS(pll) & PLL_LOCKED))", "while (0)"),
    ("tick", "clocks.c", "start_ticks(CRYSTAL_MHZ)", "start_ticks(1)"),
    ("usb start", "usb_controller.c", "offset < USB_RAM_SIZE", "offset < 256"),
    ("alignment", "usb_controller.c", "(0x100 + (", "(0x100 + 8 * ((endpoint) == DATA_IN) + ("),
    ("available", "usb_controller.c", "turns = 11", "turns = 1"),
    ("toggle", "usb_controller.c", "next_is_data1 ^=", "next_is_data1 |="),
    ("E2", "usb_controller.c", "USB_POWER = ", "USB(0x60) = 1, USB_POWER = "),
    ("E13", "ports.c", "SM_EXECUTE(port) = SET_PIN_LOW", "REG(0x50000444) = 1"),
    ("E5", "usb_controller.c", "SET_BITS(USB_PHY_DIRECT, PHY_PULL_UP);", ""),
    ("E15", "usb_controller.c", "BULK_IN_WINDOW_US 750", "BULK_IN_WINDOW_US 1000"),
]
# What rp2350js would let pass by itself. Most are the RP2040's value in place of the RP2350's.
RP2350_MISTAKES = [
    ("fault", "rp2350/chip.h", "(CLOCKS + 0x60)", "(CLOCKS + 0x54)"),
    ("resets", "rp2350/rom.c", "restart_blocks(BLOCK_SYSINFO);", ""),
    ("clocks", "clocks.c", "while (!(XOSC_STATUS & XOSC_STABLE))", "while (0)"),
    ("tick", "rp2350/chip.h", "TICK_CTRL(TICK_FOR_WATCHDOG) = TICK_ENABLE;", ""),
    ("tick", "rp2350/chip.h", "0x1fffff3", "0x1fffc"),
    ("usb start", "usb_controller.c", "USB_MAIN_CTRL = ", "USB_MAIN_CTRL |= "),
    ("usb start", "usb_controller.c", "USB_SIE_CTRL = ", "USB_SIE_CTRL |= "),
]


def build(folder, *settings, mcu="rp2040"):
    need("arm-none-eabi-gcc", "gcc-arm-none-eabi")
    subprocess.run([need("make", "make"), "--silent", "-C", folder, f"CHIP={mcu}", *settings], check=True)
    return folder / "build" / IMAGES[mcu].name


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("built") / "firmware"
    shutil.copytree(FIRMWARE, folder, ignore=shutil.ignore_patterns("emulator", "build"))
    build(folder)
    return folder


@pytest.fixture
def sources(built, tmp_path):
    return shutil.copytree(built, tmp_path / "firmware")


def build_with(sources, file, right, wrong, mcu="rp2040"):
    [path] = sources.glob(f"**/{file}")
    assert right in path.read_text()
    path.write_text(path.read_text().replace(right, wrong))
    return build(sources, mcu=mcu)


@pytest.mark.parametrize(("rule", "file", "right", "wrong"), MISTAKES, ids=[row[0] for row in MISTAKES])
def test_mistake_is_caught(sources, rule, file, right, wrong):
    uf2 = build_with(sources, file, right, wrong)
    with pytest.raises(BrokenRule, match=f"^{rule}: "), Board(uf2, revision=B1) as board:
        board.connect()
        for _ in range(20):
            board.ask(message(HELLO))


@pytest.mark.parametrize(("rule", "file", "right", "wrong"), RP2350_MISTAKES)
def test_mistake_in_the_rp2350s_start_is_caught(sources, rule, file, right, wrong):
    uf2 = build_with(sources, file, right, wrong, "rp2350")
    with pytest.raises(BrokenRule, match=f"^{rule}: "), Board(uf2) as board:
        board.connect()


def test_rp2350s_pads_stay_dead_while_isolated(sources):
    with Board(
        build_with(sources, "rp2350/chip.h", "PAD_ISOLATED BIT(8)", "PAD_ISOLATED 0", "rp2350")
    ) as board:
        assert board.connect().state["driven_pins"] == []


def test_old_silicon_stays_deaf_behind_a_busy_hub_without_the_workaround(sources):
    uf2 = build_with(sources, "usb_controller.c", "HAS_ERRATUM_E5", "false")
    with Board(uf2, revision=B1, busy_hub=True) as board, pytest.raises(UsbError, match="silence"):
        board.connect()


def test_build_settings_reach_the_board(sources):
    version = "1.2.3-sample"  # Makes the interface's name exactly one packet long.
    uf2 = build(sources, "USB_VID=0x1209", "USB_PID=0x0001", "LED_PIN=16", f"VERSION={version}")
    with Board(uf2) as board:
        assert board.connect().identity[:2] == (0x1209, 0x0001)
        assert [pin for pin in range(30) if board.pin_edges(pin)] == [16]
        configuration = board.descriptor(CONFIGURATION)
        name = board.descriptor(STRING, configuration[configuration.index(bytes([9, INTERFACE])) + 8])
        assert (len(name), name[2:].decode("utf-16-le")) == (64, f"pixelwire firmware {version}")
