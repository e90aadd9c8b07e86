"""Takes the manual's pictures from the real page. As root: scripts/test -n 0 tests/web/pictures.py"""

import base64
import colorsys
import itertools
from contextlib import closing

from playwright.sync_api import expect

from support import packets
from support.configs import config, strip
from support.page import card, press
from support.system import ROOT, in_background
from web.test_first_light import first_light

DOCS = ROOT / "docs"


def screenshot(page):
    expect(page.get_by_text("Saved and applied.")).to_be_hidden()
    page.mouse.move(0, 0)
    page.evaluate("document.activeElement.blur(), scrollTo(0, 0)")
    page.wait_for_timeout(1000)  # For the preview, and the next status.
    return page.screenshot()


def side_by_side(browser, shots, path):
    images = "".join(f'<img src="data:image/png;base64,{base64.b64encode(each).decode()}">' for each in shots)
    page = browser.new_page(viewport={"width": 2000, "height": 1000})
    page.set_content(
        f'<div style="display:flex; gap:12px; width:fit-content; background:#555">{images}</div>'
    )
    page.locator("div").screenshot(path=path)
    page.close()


def test_first_steps(phone, browser, new_host, lan):
    shots = {}
    first_light(phone, new_host, lan, lambda name: shots.update({name: screenshot(phone)}))
    for file, names in {
        "rig": ("dongle", "strips"),
        "light": ("light", "check"),
        "sender": ("xlights", "console"),
    }.items():
        side_by_side(browser, [shots[name] for name in names], DOCS / f"start-{file}.png")


def rainbow(pixels, hue):
    colours = (colorsys.hsv_to_rgb(hue + n / pixels, 1, 1) for n in range(pixels))
    return [round(255 * level) for colour in colours for level in colour]


def test_readme(phone, browser, new_host, lan):
    looks = {"truss-left": rainbow(150, 0), "truss-right": rainbow(150, 0.5), "bar": [255, 190, 110] * 90}
    looks |= {"stairs": [0, 90, 255] * 60, "drum-riser": rainbow(120, 0.2), "entrance": [0] * 180}
    strips = [
        strip(name, dongle="stage", port=n, chip="sk6812", pixels=len(look) // 3, universe=n * 10)
        for n, (name, look) in enumerate(looks.items(), 1)
    ]
    strips[2]["supply"] = "bar"
    strips[5]["universe"] += 1
    new_host.usb.plug()
    (new_host.home / "pixelwire.toml").write_text(
        config(
            *strips,
            dongle=[{"name": "stage", "device": "/dev/ttyACM0"}],
            supply=[{"name": "bar", "amps": 1.5}],
            web={"bind": "0.0.0.0", "password": "for the picture"},
        )
    )
    new_host.run()

    def play(stop):
        with closing(lan.host("192.0.2.10").udp()) as desk:
            for frame in itertools.takewhile(lambda _: not stop.wait(0.025), itertools.count()):
                for n, look in enumerate(looks.values(), 1):
                    packet = packets.sacn(n * 10, look, frame % 256, name="Main desk")
                    desk.sendto(packet, (new_host.address, 5568))

    with in_background(play):
        phone.set_viewport_size({"width": 1300, "height": 830})
        phone.goto(f"http://{new_host.address}:8080/")
        phone.get_by_label("Password").fill("for the picture")
        press(phone, "Log in")
        expect(card(phone, "bar")).to_contain_text("Power-limited")
        wide = screenshot(phone)
        phone.set_viewport_size({"width": 360, "height": 830})
        press(phone, "bar")
        expect(phone.get_by_role("dialog")).to_contain_text("Main desk")
        side_by_side(browser, [wide, screenshot(phone)], DOCS / "screenshot.png")
