"""From one command to a lit rig, with a phone in another namespace and no file edited."""

import itertools
import re
from contextlib import closing

from playwright.sync_api import expect

from support import packets
from support.configs import config, strip
from support.dongle import Pty
from support.page import card, press
from support.system import wait_until
from support.web_show import EFFECTS, NETWORKS


def setting(page, name):
    return page.locator(f'dt:text-is("{name}") + dd')


def log_in(phone, host):
    printed = host.pixelwire("init", "--network")
    host.run()
    phone.goto(re.search(r"http://\S+", printed)[0])
    phone.get_by_label("Password").fill(re.search(r"Password: (\S+)", printed)[1])
    press(phone, "Log in")


def first_light(phone, host, lan, picture=lambda name: None):
    """`pictures.py` takes the manual's pictures on the way."""
    log_in(phone, host)
    expect(phone.get_by_text("Plug a dongle into a USB port")).to_be_visible()
    expect(phone.locator("header")).to_contain_text("192.0.2.5 eth0")
    dongle = host.usb.plug()
    expect(card(phone, "/dev/ttyACM0")).to_contain_text("pixelwire dongle")
    picture("dongle")
    press(phone, "Use it")
    expect(card(phone, "dongle-1")).to_contain_text("Connected")

    press(phone, "Next: strips", "Another strip")
    for port, name, chip, pixels in ((1, "roof", "ws2812b", "150"), (2, "tree", "ws2811", "50")):
        row = phone.get_by_role("group", name=f"Port {port}")
        row.get_by_label("Name").fill(name)
        row.get_by_label("Chip").select_option(chip)
        row.get_by_label("Pixels").fill(pixels)
    picture("strips")
    press(phone, "Save and go on", "Light them all")
    dongle.wait_for([0x40] * 450, [0x40] * 150)
    picture("light")

    # The real roof is RGB, not GRB, and has 200 pixels. So it reaches into the universe of the tree.
    card(phone, "roof").get_by_role("button", name="Guided check").click()
    wait_until(lambda: dongle.frames[-1][0][:3] == bytes([0x60, 0, 0]))
    expect(phone.get_by_role("button", name="Green", exact=True)).to_be_visible()
    picture("check")
    press(phone, "Red", "Green")
    for label, seen in (
        ("Red pixels", "2"),
        ("Green after the last red", "0"),
        ("Blue at the very end", "0"),
    ):
        phone.get_by_label(label).fill(seen)
    press(phone, "That is the count", "Save and apply")
    expect(card(phone, "roof")).to_contain_text("200 pixels")
    press(phone, "Next: sender", "Move apart", "Save and apply")

    for name, value in {
        "roof": "#1:1",
        "tree": "#3:1",
        "IP Address": "192.0.2.5",
        "Protocol": "E131",
        "Start Universe": "1",
        "Universe Count": "3",
        "Channels per Universe": "510",
    }.items():
        expect(setting(phone, name)).to_have_text(value)
    expect(phone.get_by_text("Waiting for a sender")).to_be_visible()
    picture("xlights")
    phone.get_by_label("Sender").select_option("QLC+")
    expect(phone.get_by_label("Sender")).to_be_focused()
    expect(setting(phone, "E1.31 Universe")).to_have_text("1 to 3")
    phone.get_by_label("Sender").select_option("A console")
    expect(setting(phone, "tree")).to_have_text("universe 3, channel 1")
    picture("console")
    phone.get_by_label("Protocol").select_option("Art-Net")
    expect(setting(phone, "The first one is")).to_have_text("Net 0, Sub-Net 0, Universe 1")

    roof, tree = bytes(n % 251 for n in range(600)), bytes(range(150))
    sequences = itertools.count()
    with closing(lan.host("192.0.2.10").udp()) as desk:

        def arrives():
            sequence = next(sequences) % 256
            for universe, slots in enumerate((roof[:510], roof[510:], tree), 1):
                desk.sendto(packets.sacn(universe, slots, sequence), ("192.0.2.5", 5568))
            return dongle.frames[-1] == [roof, tree] and phone.get_by_text("at 192.0.2.10 sends").is_visible()

        wait_until(arrives, 20, lambda: dongle.frames[-1])
        host.run()
        dongle.frames.append(None)
        phone.reload()
        press(phone, "4 Sender")  # With no login between.
        wait_until(arrives, 20, lambda: dongle.frames[-1])
    assert "This host is at 192.0.2.5 (eth0)." in host.log
    assert "the page is at http://192.0.2.5:8080/" in host.log


def test_from_init_to_the_right_bytes_at_a_dongle_and_through_a_restart(phone, new_host, lan):
    first_light(phone, new_host, lan)


def test_with_no_file_the_page_creates_one_and_a_show_lands_on_the_dongle(screen, new_host):
    dongle = new_host.usb.plug()
    new_host.run()
    screen.goto("http://127.0.0.1:8080/")
    press(screen, "Create the file", "Use it")
    press(screen, "Next: strips", "Import from xLights")
    for name, data in (("xlights_networks.xml", NETWORKS), ("xlights_rgbeffects.xml", EFFECTS)):
        screen.get_by_label(name).set_input_files({"name": name, "mimeType": "text/xml", "buffer": data})
    press(screen, "Preview")
    screen.get_by_label("Controller").select_option("Yard")
    press(screen, "Preview", "Update the rig")
    press(screen, "Next: light them", "Light them all")
    expect(card(screen, "strip-1")).to_have_count(0)
    wait_until(lambda: dongle.frames[-1][1:] == [b"\x40" * 120])  # The show has 40 pixels on port 2.
    press(screen, "Next: sender")
    expect(setting(screen, "IP Address")).to_have_text("192.0.2.5")


def test_a_rig_on_ddp_gets_channels_for_xlights_and_a_reason_for_a_console(page, serve):
    page.goto(serve(config(strip(pixels=10, universe=None, ddp_offset=300))).url + "/#start")
    press(page, "4 Sender")
    for name, value in {"Protocol": "DDP", "IP Address": "127.0.0.1", "Channels": "330", "s": "301"}.items():
        expect(setting(page, name)).to_have_text(value)
    expect(page.get_by_text("most senders can use only 4048")).to_be_visible()
    page.get_by_label("Sender").select_option("A console")
    expect(page.get_by_text("Give them a universe")).to_be_visible()


class Listener(Pty):
    heard = b""

    def on_data(self, data):
        self.heard += data


def test_another_board_is_asked_what_it_runs(phone, new_host):
    board = new_host.usb.plug(Listener, idVendor="1a86", idProduct="7523", product="<b>USB Serial")
    log_in(phone, new_host)
    expect(card(phone, "/dev/ttyACM0")).to_contain_text("<b>USB Serial")
    press(phone, "Use it")
    phone.get_by_label("Protocol").select_option("tpm2")
    phone.get_by_label("Firmware").select_option("other")
    press(phone, "Save and apply")
    wait_until(lambda: bytes([0xC9, 0xDA, 0, 180]) in board.heard)  # TPM2's header, for 60 pixels.
