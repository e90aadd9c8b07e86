"""RDM with the real olad as the console, and tshark as a second reader."""

import struct

from pixelwire import __version__
from support.capture import dissect
from support.configs import config, strip
from support.ola import olad
from support.rdm import (
    ADDRESS,
    IDENTIFY,
    INFO,
    LABEL,
    PARAMETERS,
    PERSONALITY_TEXT,
    READING,
    SENSOR,
    SLOT_TEXT,
    VERSION,
    Console,
)
from support.system import wait_until

BRIDGE, DESK = "192.0.2.10", "192.0.2.1"
NET, SUB_NET, UNIVERSE = 1, 2, 3
PORT_ADDRESS = 0x123
STRIPS = (
    strip("roof", chip="sk6812", pixels=2, universe=PORT_ADDRESS),
    strip("door", port=2, universe=PORT_ADDRESS, channel=7),
)
# What olad prints for each parameter of "roof", with what the request takes.
READINGS = {
    ("supported_parameters",): ["0x0070 (product_detail_id_list)", "0x0201 (sensor_value)"],
    ("device_info",): ["DMX Footprint: 6", "Personality Count: 3", "DMX Start Address: 1", "Sensor Count: 2"],
    ("software_version_label",): [__version__],
    ("dmx_start_address",): ["DMX Address: 1"],
    ("identify_device",): ["Identify State: false"],
    ("product_detail_id_list",): ["LED"],
    ("device_model_description",): ["2 px sk6812"],
    ("manufacturer_label",): ["pixelwire"],
    ("device_label",): ["roof"],
    ("dmx_personality",): ["Current Personality: 1"],
    ("dmx_personality_description", 3): ["Slots Required: 4", "Name: Dimmer RGB"],
    ("slot_info",): ["Slot offset 5: Primary, additive blue"],
    ("slot_description", 4): ["Name: Pixel 2 Green"],
    ("sensor_definition", 0): ["Type: Current", "Unit: Amps (DC)", "Prefix: Centi", "Estimated current"],
    ("sensor_definition", 1): ["Type: Frequency", "Unit: Hz", "Frame rate"],
    ("sensor_value", 0): ["Present Value: 0"],
}


class Desk:
    """olad's clients exit with 0 after a refusal, so their words are what counts."""

    def __init__(self, ola):
        self._ola = ola
        ola.patch(0, UNIVERSE)
        self.uids = {self.get(uid, "device_label").strip(): uid for uid in self.discover("--full")}

    def discover(self, how):
        return self._ola.run("ola_rdm_discover", "-u", UNIVERSE, how).split()

    def get(self, uid, *words):
        return self._ola.run("ola_rdm_get", "-u", UNIVERSE, "--uid", uid, *words)

    def set(self, uid, *words):
        return self._ola.run("ola_rdm_set", "-u", UNIVERSE, "--uid", uid, *words)

    def light(self, dongle, *ports):
        def send():
            self._ola.run("ola_set_dmx", "-u", UNIVERSE, "-d", "1,2,3,4,5,6,7,8,9,10,11,12")
            return dongle.frames[-1:] == [list(map(bytes, ports))]

        wait_until(send, 30, lambda: dongle.frames[-1:])


def test_olad_finds_reads_and_identifies_strips_and_moves_one_only_when_allowed(lan, start_daemon, dongle):
    daemon = start_daemon(config(*STRIPS, dongle=[dongle.table]), host=lan.host(BRIDGE))
    with olad(lan.host(DESK), "artnet", ip=DESK, net=NET, subnet=SUB_NET, always_broadcast="false") as ola:
        desk = Desk(ola)
        assert sorted(desk.uids) == ["door", "roof"]
        roof, door = desk.uids["roof"], desk.uids["door"]
        for words, expected in READINGS.items():
            text = desk.get(roof, *words)
            assert all(each in text for each in expected), (words, text)

        desk.light(dongle, [2, 1, 3, 5, 4, 6], [7, 8, 9])  # Above Sub-Net 0, that takes the whole of SwOut.
        assert not desk.set(door, "identify_device", 1).strip()
        dongle.wait_for([2, 1, 3, 5, 4, 6], [48, 48, 48])
        desk.set(door, "identify_device", 0)

        saved = daemon.path.read_bytes()
        assert "Request NACKed: Write protect" in desk.set(door, "dmx_start_address", 10)
        desk.light(dongle, [2, 1, 3, 5, 4, 6], [7, 8, 9])
        assert daemon.path.read_bytes() == saved

        daemon.reload(config(*STRIPS, dongle=[dongle.table], artnet={"rdm": "write"}))
        for uid, *words in (
            (door, "dmx_start_address", 10),
            (door, "device_label", "gate"),
            (roof, "dmx_personality", 2),
        ):
            assert not desk.set(uid, *words).strip()
        desk.light(dongle, [2, 1, 3, 2, 1, 3], [10, 11, 12])
        assert sorted(desk.discover("--incremental")) == sorted([roof, door])
        assert desk.get(door, "device_label") == "gate\n"


def test_tshark_dissects_our_replies_without_complaint(lan, start_daemon, tmp_path):
    start_daemon(config(*STRIPS), host=lan.host(BRIDGE))
    with lan.host(DESK).udp() as sock:
        sock.bind(("", 6454))
        console = Console(sock, (BRIDGE, 6454))
        uid = console.discover(PORT_ADDRESS)[0]
        for pid in (*struct.unpack(">10H", console.get(uid, PARAMETERS)), INFO, VERSION, ADDRESS, IDENTIFY):
            console.get(
                uid, pid, {PERSONALITY_TEXT: [1], SLOT_TEXT: [0, 0], SENSOR: [0], READING: [1]}.get(pid, b"")
            )
        console.set(uid, IDENTIFY, [0])
        console.set(uid, LABEL, b"refused")
    text = dissect(tmp_path, console.replies, BRIDGE, DESK)
    for expected in (
        "[Universe: 291]",
        "UID Total: 2",
        f"TOD: {uid.hex()}",
        "Label: roof",
        "Code: Write Protect",
    ):
        assert expected in text
    assert text.count("[Checksum Status: Good]") == len(console.replies) - 1
    assert "Expert Info" not in text
    assert "Malformed" not in text
