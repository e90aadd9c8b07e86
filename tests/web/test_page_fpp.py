"""The first run's offer to an xLights user, on a phone."""

import re

from playwright.sync_api import expect

from support.fpp import DESK, PORT, SYNC, counting, cue
from support.page import press
from support.system import wait_until
from support.web import request


def test_the_first_run_switches_the_fpp_remote_on_and_the_page_shows_what_it_does(phone, new_host, lan):
    printed = new_host.pixelwire("init", "--network")
    new_host.run()
    phone.goto(re.search(r"http://\S+", printed)[0])
    phone.get_by_label("Password").fill(re.search(r"Password: (\S+)", printed)[1])
    press(phone, "Log in", "4 Sender")
    phone.get_by_label("Address of the computer with xLights").fill(DESK)
    press(phone, "Switch on…", "Save and apply")
    expect(phone.get_by_text("press Discover")).to_be_visible()

    desk, data = lan.host(DESK), counting(4000)
    wait_until(lambda: new_host.log.count("FPP: listening") == 2, 30)
    headers = {"Upload-Name": "<i>song.fseq", "Upload-Length": len(data), "Upload-Offset": 0}
    assert (
        desk.call(request, 80, "PATCH", "/api/file/sequences", data, headers, new_host.address).status == 200
    )
    phone.get_by_role("link", name="Sources").click()
    with desk.udp() as player:
        player.sendto(cue(SYNC, "<i>song.fseq", 40), (new_host.address, PORT))
        expect(phone.get_by_text(f"Following the player at {DESK}: <i>song.fseq, at 0:")).to_be_visible()
        player.sendto(cue(SYNC, "other.fseq", 40), (new_host.address, PORT))
        expect(phone.get_by_text('plays "other.fseq", but it is not stored here')).to_be_visible()
