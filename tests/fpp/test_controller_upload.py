"""xLights' Upload, from another host to the bytes at the dongle."""

import subprocess

from support import packets
from support.configs import strip
from support.fpp import BRIDGE, STRANGER
from support.system import PIXELWIRE
from support.xlights import INPUTS, STRINGS, entry, inputs, outputs, string

SHOW = [channel % 251 + 1 for channel in range(2020)]
ROOF = string("roof", 3, 1000, groupCount=2, zigZag=4, reverse=1, nullNodes=1, endNulls=1, colorOrder="GRB")
PORTS = {1: [ROOF, string("door", 1, 1009)], 2: [string("star", 1, 1510, colorOrder="WRGB")]}
# Show channel 1000, from 0, has level 248. The zigzag's second run is short, so it is not flipped.
WIRES = (
    [0, 0, 0, *[4, 3, 5] * 2, *[1, 251, 2] * 2, *[249, 248, 250] * 2, 0, 0, 0, 6, 7, 8],
    [8, 5, 6, 7],
)


def begin(lan):
    for path, status in (("/config.php", 200), ("/api/system/info", 200)):
        assert lan.ask("GET", path).status == status


def upload_inputs(lan, *entries):
    begin(lan)
    assert lan.ask("GET", "/api/configfile/ci-universes.json").status == 404
    return lan.ask("POST", INPUTS, inputs(*entries)).status


def upload_outputs(lan, body, has_full_control=True):
    begin(lan)
    for path in ("channel/output/channelOutputsJSON", "configfile/co-other.json"):
        assert lan.ask("GET", f"/api/{path}").status == 404
    if has_full_control:
        assert lan.ask("GET", "/api/channel/output/co-other").status == 404
    assert lan.ask("GET", STRINGS).status == 200
    assert lan.ask("POST", "/api/configfile/co-other.json", b"null").status == 200
    status = lan.ask("POST", STRINGS, body).status
    assert lan.ask("GET", "/api/system/fppd/restart?quick=1").status == 200
    assert lan.ask("PUT", "/api/settings/restartFlag", b"0").status == 200
    return status


def send(lan, port, *datagrams):
    with lan.desk.udp() as sock:
        for datagram in datagrams:
            sock.sendto(datagram, (BRIDGE, port))


def send_ddp(lan):
    send(lan, 4048, packets.ddp(1000, SHOW[1000:]))


def test_an_upload_lights_the_ports_and_the_same_again_changes_nothing(fpp_lan, dongle):
    daemon = fpp_lan.start(strip(), dongle=[dongle.table])
    assert (upload_inputs(fpp_lan), upload_outputs(fpp_lan, outputs(PORTS))) == (200, 200)
    assert fpp_lan.ask("GET", "/api/system/info").json["channelRanges"] == "1000-1011,1510-1513"
    send_ddp(fpp_lan)
    dongle.wait_for(*WIRES)
    (told,) = fpp_lan.ask("GET", STRINGS).json["channelOutputs"]
    assert [port["virtualStrings"] for port in told["outputs"]] == [*PORTS.values(), *[[string("", 0)]] * 6]

    shown, saved = len(dongle.frames) - 1, daemon.path.stat().st_mtime_ns
    assert (upload_outputs(fpp_lan, outputs(PORTS, stock=True)), upload_inputs(fpp_lan)) == (200, 200)
    assert (daemon.path.stat().st_mtime_ns, daemon.log.count("Reloaded.")) == (saved, 1)
    assert all(frame == dongle.frames[shown] for frame in dongle.frames[shown:])
    assert fpp_lan.problems() == []

    # By hand, and not reloaded: the file matches the next upload, and what runs does not.
    daemon.path.write_text(daemon.path.read_text().replace("ddp_offset = 1510", "ddp_offset = 1511"))
    moved = PORTS | {2: [PORTS[2][0] | {"startChannel": 1511}]}
    upload_outputs(fpp_lan, outputs(moved))
    send_ddp(fpp_lan)
    dongle.wait_for(WIRES[0], [9, 6, 7, 8])


def test_the_protocol_changes_with_either_half_first_and_one_undo_takes_both_back(fpp_lan, dongle):
    daemon = fpp_lan.start(strip(brightness=0.5), dongle=[dongle.table])
    upload_outputs(fpp_lan, outputs({1: [string(start=1000)]}), has_full_control=False)
    upload_inputs(fpp_lan, entry(7, 2, start=1001))
    send(fpp_lan, 5568, packets.sacn(7, [200, 100, 50] * 2))
    dongle.wait_for([100, 50, 25] * 2)
    before = daemon.path.read_text()

    upload_inputs(fpp_lan, entry(3, 2, start=1001, kind=3))
    upload_outputs(fpp_lan, outputs(PORTS))
    send(fpp_lan, 6454, packets.artdmx(3, SHOW[1000:1510]), packets.artdmx(4, SHOW[1510:]))
    dongle.wait_for(*WIRES)
    revision = fpp_lan.page("GET", "/api/config").json["revision"]
    assert fpp_lan.page("POST", f"/api/config/restore?version=undo&revision={revision}").status == 200
    assert daemon.path.read_text() == before


def test_a_refusal_is_on_the_page_and_in_the_log_until_an_upload_succeeds(fpp_lan):
    daemon = fpp_lan.start(strip())
    before = daemon.path.read_text()
    for body, cause in (
        (outputs(PORTS, differentialType=1), "port 1 has a smart receiver"),
        (b" " * 4 * 2**20 + outputs(PORTS), "larger than the limit of 4 MiB"),
    ):
        assert upload_outputs(fpp_lan, body) == 400
        upload_inputs(fpp_lan)
        (problem,) = fpp_lan.problems()
        assert cause in problem
        assert problem in daemon.log
    assert fpp_lan.ask("POST", "/api/channel/output/co-other", b"{}").status == 404
    assert "a panel, a screen" in fpp_lan.problems()[-1]
    assert fpp_lan.ask("POST", STRINGS, outputs(PORTS), by=fpp_lan.lan.host(STRANGER)).status in (401, 403)
    assert daemon.path.read_text() == before

    daemon.path.chmod(0o444)
    assert fpp_lan.ask("GET", "/config.php").status == 409
    assert "is read-only" in fpp_lan.problems()[-1]
    daemon.path.chmod(0o644)
    daemon.path.write_text(before + "[[strip]]\n")
    assert fpp_lan.ask("GET", "/config.php").status == 409
    daemon.path.write_text(before)

    assert upload_outputs(fpp_lan, outputs({9: [string()]})) == 200
    (problem,) = fpp_lan.problems()
    assert 'adds virtual dongle "dongle-2"' in problem
    daemon.reload(daemon.path.read_text())
    assert fpp_lan.problems() == []


def test_the_command_and_the_page_give_the_same_controller_file(fpp_lan):
    daemon = fpp_lan.start(strip())
    command = [*PIXELWIRE, "export", "xcontroller", "--config", daemon.path, "--out", daemon.path.parent]
    subprocess.run(command, check=True)
    exported = daemon.path.with_name("pixelwire-rig.xcontroller").read_text()
    assert "<MaxPixelPort>8<" in exported
    assert fpp_lan.page("GET", "/api/download/rig.xcontroller").text == exported
