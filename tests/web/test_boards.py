"""A dongle's board and pins, in the commands and on the page."""

import subprocess
import tomllib
from contextlib import closing

import pytest
from playwright.sync_api import expect

from support.configs import config, strip
from support.page import press
from support.system import PIXELWIRE, pixelwire
from support.usb import UsbPorts

PLASMA = {"board": "plasma2040", "pins": [15], "ports": 1, "extensions": ["failsafe"]}
THREE_PINS = {"board": "custom", "pins": [0, 1, 26], "ports": 3}


def on_boards(serve, make_dongle, *strips, **infos):
    dongles = [make_dongle(name, id=name, **info) for name, info in infos.items()]
    served = serve(config(*strips, dongle=[dongle.table for dongle in dongles]))
    dongles[0].wait_until_connected()
    return served


@pytest.mark.usefixtures("lan")  # It skips without the right to make namespaces.
def test_devices_names_boards_from_usb_alone(tmp_path):
    with closing(UsbPorts(tmp_path / "usb")) as usb:
        dongles = [
            usb.plug(**{"1.0/interface": f"pixelwire firmware {version}", "configuration": text})
            for version, text in (
                ("0.2.0", "plasma2040 15"),
                ("0.2.0", "custom 0,1,26"),
                ("0.1.0", ""),
                ("0.2.0", "damaged"),
                ("0.2.0", "pico \x1b[2J"),
            )
        ]
        listing = subprocess.run([*usb.prefix, *PIXELWIRE, "devices"], capture_output=True, text=True).stdout
    assert listing.split("\n\n")[1].splitlines()[1:] == [
        "/dev/ttyACM0  Pimoroni Plasma 2040, with port 1 on GP15.",
        "/dev/ttyACM1  Custom board, with port 1 on GP0, 2 on GP1, 3 on GP26.",
        "/dev/ttyACM2  Raspberry Pi Pico, with port 1 on GP2, 2 on GP3, 3 on GP4, 4 on GP5, 5 on GP6, "
        "6 on GP7, 7 on GP8, 8 on GP9.",
        "/dev/ttyACM3  Unknown: its firmware does not know which pins to drive. "
        "Flash it again with `pixelwire firmware --flash --board NAME`.",
    ]
    assert not any(dongle.hellos for dongle in dongles)


def test_probe_status_and_explain_name_the_pin(make_dongle, start_daemon):
    dongle, words = make_dongle(**THREE_PINS), "Custom board, with port 1 on GP0, 2 on GP1, 3 on GP26."
    assert words in pixelwire("devices", "--probe", dongle.link).stdout
    daemon = start_daemon(config(strip(port=3), dongle=[dongle.table]))
    daemon.wait_for_log("connected on")
    daemon.wait_for_log(daemon.url)
    assert words in pixelwire("status", "--url", daemon.url).stdout
    assert "pin GP26 of its Custom board" in pixelwire("explain", "s", "--url", daemon.url).stdout


def test_the_log_names_a_port_that_is_missing_and_pins_that_are_lost(make_dongle, start_daemon):
    small, damaged = make_dongle(**PLASMA), make_dongle("e", board="damaged", ports=0, pins=[])
    daemon = start_daemon(config(strip(port=2), strip("t", dongle="e"), dongle=[small.table, damaged.table]))
    daemon.wait_for_log('strip "s" is on port 2, and the dongle has 1 port. Move the strip, or remove it.')
    daemon.wait_for_log("does not know which pins to drive")


def test_the_page_names_pins_and_offers_only_the_ports_that_a_board_has(page, serve, make_dongle):
    strips = strip("a", dongle="three"), strip("b", dongle="one", port=2, universe=2)
    served = on_boards(serve, make_dongle, *strips, three=THREE_PINS, one=PLASMA)
    page.goto(f"{served.url}/#outputs")
    expect(page.get_by_role("article", name="one")).to_contain_text("Plasma 2040, with port 1 on GP15.")
    expect(page.get_by_role("article", name="three")).to_contain_text("its firmware has no failsafe")

    page.goto(f"{served.url}/#setup")
    expect(page.locator(".ports tbody td:nth-child(2)")).to_have_text(["1GP0", "2"])
    expect(page.locator(".ports tr", has_text="No pin")).to_contain_text("universe 2")
    press(page, "Edit strip b")
    port = page.get_by_label("Port", exact=True)
    expect(port.locator("option")).to_have_text(["1 (GP15) (default)", "1 (GP15)", "2 (not on this board)"])
    page.get_by_label("Dongle", exact=True).select_option("three")
    port.select_option(label="3 (GP26)")
    press(page, "Save and apply")
    expect(page.get_by_role("dialog")).to_have_count(0)
    assert tomllib.loads(served.path.read_text())["strip"][1]["port"] == 3

    expect(page.locator(".ports tbody td:nth-child(2)")).to_have_text(["1GP0", "3GP26"])
    press(page, "Add many")
    page.get_by_label("How many").fill("2")
    expect(page.locator(".rows tr:not(.below) td:first-child")).to_have_text(
        ["three, 2 (GP1)", "one, 1 (GP15)"]
    )
    page.keyboard.press("Escape")
    page.get_by_label("All strips on three").check()
    press(page, "Edit together")
    expect(page.get_by_label("Port of a").locator("option[value='3']")).to_have_text("3 (GP26)")
    page.get_by_label("Dongle", exact=True).select_option("one")
    expect(page.get_by_label("Port of a").locator("option[value='3']")).to_have_count(0)


def test_start_offers_no_second_strip_on_a_board_with_one_port(page, serve, make_dongle):
    served = on_boards(serve, make_dongle, strip("strip-1"), d=PLASMA)
    page.goto(f"{served.url}/#start")
    expect(page.get_by_role("group", name="Port 1 (GP15)")).to_be_visible()
    expect(page.get_by_role("button", name="Another strip")).to_be_hidden()
    press(page, "1 Dongle")
    expect(page.get_by_role("article", name="d")).to_contain_text("Plasma 2040, with port 1 on GP15.")
