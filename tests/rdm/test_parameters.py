"""What each parameter gives, and what is refused for which reason."""

import struct

import pytest

from pixelwire import __version__
from pixelwire.rdm import rig
from support import packets
from support.configs import strip
from support.rdm import (
    ADDRESS,
    DETAILS,
    EVERYONE,
    GET,
    IDENTIFY,
    INFO,
    LABEL,
    MAKER,
    MODEL,
    OUR_MAKER,
    PARAMETERS,
    PERSONALITY,
    PERSONALITY_TEXT,
    READING,
    SENSOR,
    SET,
    SLOT_TEXT,
    SLOTS,
    VERSION,
    request,
    with_checksum,
)
from support.system import wait_until

UNKNOWN_PID, FORMAT_ERROR, WRITE_PROTECT, UNSUPPORTED_COMMAND, OUT_OF_RANGE, NO_SUB_DEVICE = 0, 1, 4, 5, 6, 9
RED, GREEN, BLUE, WHITE, DIMMER = 0x205, 0x206, 0x207, 0x212, 1


def personalities(console, uid):
    replies = [console.get(uid, PERSONALITY_TEXT, [n + 1]) for n in range(console.get(uid, PERSONALITY)[1])]
    assert [reply[0] for reply in replies] == [1, 2, 3][: len(replies)]
    return [(int.from_bytes(reply[1:3]), reply[3:].decode()) for reply in replies]


def slots(console, uid):
    return [
        (kind, meaning, console.get(uid, SLOT_TEXT, offset.to_bytes(2))[2:].decode())
        for offset, kind, meaning in struct.iter_unpack(">HBH", console.get(uid, SLOTS))
    ]


def test_a_strip_says_what_it_is(patched):
    console = patched(strip("roof", chip="sk6812", pixels=60, channel=10))
    (uid,) = console.discover()
    assert struct.unpack(">H2xH4xHBBHHB", console.get(uid, INFO)) == (0x100, 0x101, 180, 1, 3, 10, 0, 2)
    assert [console.get(uid, pid) for pid in (LABEL, MAKER, MODEL, VERSION, DETAILS, ADDRESS)] == [
        b"roof",
        b"pixelwire",
        b"60 px sk6812",
        __version__.encode(),
        b"\0\4",
        b"\0\x0a",
    ]
    optional = DETAILS, MODEL, MAKER, LABEL, PERSONALITY, PERSONALITY_TEXT, SLOTS, SLOT_TEXT, SENSOR, READING
    assert struct.unpack(">10H", console.get(uid, PARAMETERS)) == optional


def test_only_strips_with_the_same_channels_share_a_model_number(patched):
    console = patched(
        strip(pixels=2),
        strip("t", port=2, pixels=2, mode="colour", channel=9),
        strip("u", port=3, pixels=2, group=2),
    )
    first, second, third = (console.get(uid, INFO)[2:4] for uid in console.discover())
    assert first == second != third


def test_a_label_is_ascii_of_32_bytes_at_most(patched):
    names = {"Bühne ☀": None, "x" * 40: None, "named": "labelled", "blank": ""}
    console = patched(*(strip(name, port=n + 1, label=names[name]) for n, name in enumerate(names)))
    assert list(console.by_label()) == ["Buhne ?", "x" * 32, "labelled", ""]


SEGMENTS = [{"pixels": 2}, {"pixels": 3}, {"pixels": 4, "universe": 5}]


@pytest.mark.parametrize(
    ("keys", "universe", "address", "pixels"),
    [
        ({"pixels": 60}, 1, 1, (180, "60 px RGB")),
        ({"pixels": 600}, 1, 1, (510, "600 px RGB, 4 universes")),
        ({"pixels": 600, "channels_per_universe": 512}, 1, 1, (512, "600 px RGB, 4 universes")),
        ({"pixels": 10, "channel": 500}, 1, 500, (12, "10 px RGB, 2 universes")),
        ({"pixels": 10, "channel": 512}, 2, 1, (30, "10 px RGB")),
        ({"pixels": 60, "group": 6}, 1, 1, (30, "10 px RGB")),
        ({"pixels": None, "segment": SEGMENTS}, 1, 1, (15, "9 px RGB, 2 universes")),
    ],
)
def test_the_footprint_is_what_follows_the_address_in_its_universe(patched, keys, universe, address, pixels):
    console = patched(strip(**keys))
    (uid,) = console.discover(universe)
    assert console.place(uid) == (address, pixels[0])
    assert personalities(console, uid) == [pixels, (3, "RGB"), (4, "Dimmer RGB")]


def test_the_strips_of_a_matrix_show_their_part_and_keep_it(patched):
    strips = [strip(name, port=n + 1, pixels=4, universe=None) for n, name in enumerate("ab")]
    matrix = {"name": "m", "width": 4, "height": 2, "strips": ["a", "b"], "universe": 1, "channel": 11}
    console = patched(*strips, matrix=[matrix], rdm="write")
    first, second = console.discover()
    assert (console.place(first), console.place(second)) == ((11, 12), (23, 12))
    assert personalities(console, second) == [(12, "4 px RGB")]
    assert console.set(second, ADDRESS, b"\0\1") == WRITE_PROTECT
    assert console.set(second, PERSONALITY, [2]) == OUT_OF_RANGE
    assert console.set(second, LABEL, b"lower") == b""
    assert (console.get(second, LABEL), console.place(second)) == (b"lower", (23, 12))


def test_slots_are_named(patched):
    mixed = [{"pixels": 1, "input_order": "BGR"}, {"pixels": 1, "input_order": "XRGB"}]
    console = patched(
        strip("wash", chip="sk6812rgbw", mode="dimmer-colour"),
        strip("fine", port=2, input_bits=16),
        strip("mixed", port=3, pixels=None, segment=mixed),
        strip("long", port=4, pixels=200),
    )
    found = console.by_label()
    assert slots(console, found["wash"]) == [
        (0, DIMMER, "Dimmer"),
        (0, RED, "Red"),
        (0, GREEN, "Green"),
        (0, BLUE, "Blue"),
        (0, WHITE, "White"),
    ]
    assert slots(console, found["fine"])[2:4] == [(0, GREEN, "Pixel 1 Green"), (1, 2, "Pixel 1 Green fine")]
    assert slots(console, found["mixed"])[2:5] == [
        (0, RED, "Pixel 1 Red"),
        (0, 0xFFFF, "Pixel 2 Unused"),
        (0, RED, "Pixel 2 Red"),
    ]
    assert len(slots(console, found["long"])) == 46
    assert console.get(found["long"], SLOT_TEXT, (509).to_bytes(2)) == b"\x01\xfdPixel 170 Blue"


def reading(console, uid, sensor):
    number, value = struct.unpack(">Bh6x", console.get(uid, READING, [sensor]))
    assert number == sensor
    return value


def test_the_current_is_that_of_the_last_frame_after_limiting(patched):
    """The SK6812 draws 12 mA for each colour, and 1 mA when dark."""
    strips = strip(chip="sk6812", pixels=100), strip("t", port=2, chip="sk6812", pixels=100, supply="p")
    console = patched(*strips, supply=[{"name": "p", "amps": 1}])
    free, limited = console.discover()
    assert console.get(free, SENSOR, [0])[:4] == bytes([0, 2, 5, 2])
    assert reading(console, free, 0) == 10
    console.send(packets.artdmx(1, [255, 255, 0] * 100))
    wait_until(lambda: reading(console, free, 0) == 250)
    wait_until(lambda: 90 <= reading(console, limited, 0) <= 100)
    assert console.set(free, READING, [0]) == b"\0\0\xfa" + bytes(6)
    assert console.set(free, READING, [0xFF]) == b"\xff" + bytes(8)


def test_the_frame_rate_is_the_dongles_and_a_chip_of_unknown_current_has_no_other_sensor(patched):
    chip = {"name": "own", "order": "RGB", "t0h_ns": 300, "t1h_ns": 900, "period_ns": 1250, "reset_us": 300}
    console = patched(strip(chip="own"), chip=[chip])
    (uid,) = console.discover()
    assert console.get(uid, INFO)[-1] == 1
    definition = console.get(uid, SENSOR, [0])
    assert (definition[:4], definition[12:]) == (bytes([0, 3, 8, 0]), b"\0Frame rate")
    wait_until(lambda: reading(console, uid, 0) < 10)
    console.set(uid, IDENTIFY, [1])  # A pattern has 40 frames a second.
    wait_until(lambda: 15 < reading(console, uid, 0) < 45)


def test_identify_blinks_one_strip_within_its_budget_until_it_is_told_to_stop(patched, dongle):
    strips = strip(), strip("t", port=2), strip("u", port=3, chip="sk6812", pixels=100, supply="p")
    console = patched(*strips, dongle=[dongle.table], supply=[{"name": "p", "amps": 0.2}])
    first, second, limited = console.discover()
    assert console.set(second, IDENTIFY, [1]) == b""
    assert [console.get(uid, IDENTIFY) for uid in (first, second)] == [b"\0", b"\1"]
    for level in (48, 0, 48):
        dongle.wait_for([0] * 3, [level] * 3, [0] * 300)
    console.set(second, IDENTIFY, [0])
    assert console.get(second, IDENTIFY) == b"\0"
    console.set(limited, IDENTIFY, [1])
    wait_until(lambda: any(any(frame[2]) for frame in dongle.frames))
    assert max(100 + sum(frame[2]) * 12 / 255 for frame in dongle.frames) <= 200


def test_identify_ends_by_itself(patched, dongle, monkeypatch):
    monkeypatch.setattr(rig, "IDENTIFY_S", 0.3)
    console = patched(strip(), dongle=[dongle.table])
    (uid,) = console.discover()
    console.send(packets.artdmx(1, [1, 2, 3]))
    dongle.wait_for([1, 2, 3])
    console.set(uid, IDENTIFY, [1])
    wait_until(lambda: console.get(uid, IDENTIFY) == b"\0")
    dongle.wait_for([1, 2, 3])


def test_refusals_come_in_the_order_that_conformance_tests_expect(patched):
    console = patched(strip())
    (uid,) = console.discover()
    saved = console.rig.path.read_bytes()
    cases = {
        # Where it can, each has the faults of the later ones too.
        NO_SUB_DEVICE: [(GET, 0x7777, b"x", 1), (SET, INFO, b"x", 512), (GET, INFO, b"", 0xFFFF)],
        UNKNOWN_PID: [(GET, 0x7777, b"x", 0), (SET, 0x7777, b"", 0xFFFF), (GET, 0x0001, b"", 0)],
        UNSUPPORTED_COMMAND: [
            (SET, pid, b"x" * 40, 0)
            for pid in (
                PARAMETERS,
                INFO,
                DETAILS,
                MODEL,
                MAKER,
                VERSION,
                PERSONALITY_TEXT,
                SLOTS,
                SLOT_TEXT,
                SENSOR,
            )
        ],
        FORMAT_ERROR: [
            *((GET, pid, b"x", 0) for pid in (PARAMETERS, LABEL, ADDRESS, IDENTIFY, SLOTS, SLOT_TEXT)),
            *((GET, pid, b"", 0) for pid in (PERSONALITY_TEXT, SLOT_TEXT, SENSOR, READING)),
            *(
                (SET, pid, data, 0)
                for pid in (ADDRESS, PERSONALITY, IDENTIFY, READING)
                for data in (b"", bytes(3))
            ),
            (GET, INFO, b"x" * 231, 0),
            (SET, LABEL, b"\1" * 33, 0),
        ],
        OUT_OF_RANGE: [
            *((SET, ADDRESS, number.to_bytes(2), 0) for number in (0, 511, 513, 0xFFFF)),
            *((SET, PERSONALITY, [number], 0) for number in (0, 4)),
            *((GET, PERSONALITY_TEXT, [number], 0) for number in (0, 4)),
            *((GET, pid, [number], 0) for pid in (SENSOR, READING) for number in (2, 0xFF)),
            *((SET, LABEL, text, 0) for text in (b"a\x1b[2J", b"\xe4")),
            (SET, READING, [2], 0),
            (GET, SLOT_TEXT, b"\0\3", 0),
            (SET, IDENTIFY, [2], 0),
        ],
        WRITE_PROTECT: [(SET, ADDRESS, b"\0\2", 0), (SET, LABEL, b"x", 0xFFFF), (SET, PERSONALITY, [2], 0)],
    }
    for reason, requests in cases.items():
        for command, pid, data, sub_device in requests:
            assert console.ask(uid, command, pid, data, sub_device=sub_device) == reason, (command, pid, data)
    assert console.set(uid, IDENTIFY, [1], sub_device=0xFFFF) == b""
    console.rig.stop()
    assert console.rig.path.read_bytes() == saved


def test_what_is_damaged_or_not_for_us_gets_silence(patched):
    console = patched(strip())
    (uid,) = console.discover()
    good = request(1, uid, GET, LABEL)

    def with_byte(at, value):
        return with_checksum(good[:at] + bytes([value]) + good[at + 1 : -2])

    assert console.is_ignored(
        *(good[:size] for size in range(len(good))),
        good[:-1] + bytes([good[-1] ^ 1]),
        *(with_byte(*each) for each in ((22, 1), (24, 2), (25, 23), (25, 25), (46, 1))),
        *(with_byte(43, command) for command in (0x10, 0x21, 0x31)),
        request(1, uid[:5] + bytes([uid[5] ^ 1]), GET, LABEL),
        request(1, b"\x7f\xf1" + uid[2:], GET, LABEL),
    )
    assert not console.is_ignored(good + bytes(8))


@pytest.mark.parametrize(
    ("to", "state"), [(EVERYONE, b"\1"), (OUR_MAKER, b"\1"), (b"\x12\x34" + b"\xff" * 4, b"\0")]
)
def test_a_broadcast_acts_on_every_strip_of_the_universe_and_is_never_answered(patched, to, state):
    console = patched(strip(), strip("t", port=2), strip("elsewhere", port=3, universe=2))
    asked = (GET, LABEL), (SET, 0x7777), (SET, ADDRESS, b"\0\2"), (SET, IDENTIFY, [1])
    assert console.is_ignored(*(request(1, to, *each) for each in asked))
    assert [console.get(uid, IDENTIFY) for n in (1, 2) for uid in console.discover(n)] == [
        state,
        state,
        b"\0",
    ]
