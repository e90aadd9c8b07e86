"""Opening and pacing, for the dongles that acknowledge nothing: each driver on a pty."""

import asyncio
import fcntl
import itertools
import struct
import termios
import time

import pytest
import serial

from pixelwire.outputs.line import Line
from pixelwire.outputs.ports import open_port
from support.configs import strip
from support.drivers import make_driver
from support.receivers import Board, Expanders, FastLed, HyperSerial, Wled
from support.system import wait_until

WIRE = bytes.fromhex("00ff00 8000ff")


class WatchedLine(Line):
    """Times are taken in the driver's own thread, where a busy machine can only lengthen a gap."""

    def __init__(self, port):
        super().__init__(port)
        self.writes = []

    async def write(self, data, timeout_s):
        self.writes.append((time.monotonic(), bytes(data)))
        await super().write(data, timeout_s)


@pytest.fixture
async def connect(make_dongle, monkeypatch):
    monkeypatch.setattr("pixelwire.outputs.drivers.sketch._BOOT_S", 0.1)
    lines = []

    def connect(firmware, says=b""):
        board = make_dongle(f"d{len(lines)}", Board, firmware=firmware)
        lines.append(WatchedLine(open_port(str(board.link), 115_200)))
        board.say(says)
        return board, lines[-1]

    yield connect
    for line in lines:
        await line.close()


async def show(driver, line, *ports):
    await driver.send(line, ports)
    assert await driver.wait_until_ready(line)


@pytest.mark.parametrize(
    ("protocol", "keys", "model", "least_ms"),
    [
        ("adalight", {"baud": 1_000_000, "firmware_pixels": 600}, FastLed(600), 9.06 + 18.3),
        ("tpm2", {"baud": 1_000_000}, Wled(), 9.05 + 9.3),
        ("awa", {}, HyperSerial(), 9.38),
        ("pixelblaze", {}, Expanders(), 4.62 + 4.5),
    ],
)
async def test_no_frame_begins_before_the_link_and_the_strip_allow(connect, protocol, keys, model, least_ms):
    driver = make_driver(protocol, strip(pixels=300), **keys)
    _, line = connect(model)
    await driver.start(line)
    line.writes.clear()
    for level in range(6):
        await show(driver, line, bytes([level]) * 900)
    gaps = [later[0] - earlier[0] for earlier, later in itertools.pairwise(line.writes)]
    assert min(gaps) * 1000 > least_ms


async def test_a_short_frame_does_not_draw_while_an_expander_draws_a_long_one(connect):
    driver = make_driver("pixelblaze", strip(), firmware="v3")
    _, line = connect(Expanders())
    await driver.start(line)
    await show(driver, line, bytes(2000))
    await show(driver, line, bytes(3))
    assert line.writes[-1][0] - line.writes[-2][0] > 2000 * (5e-6 + 10e-6)


async def test_a_frame_is_not_over_while_the_kernel_holds_any_of_it(connect, monkeypatch):
    driver = make_driver("pixelblaze", strip(pixels=2), timeout_s=60)
    _, line = connect(Expanders())
    await driver.start(line)
    monkeypatch.setattr(serial.Serial, "out_waiting", 1280)  # A pty always says 0.
    showing = asyncio.create_task(show(driver, line, WIRE))
    assert not (await asyncio.wait([showing], timeout=0.1))[0]
    monkeypatch.undo()
    await showing


async def test_a_queue_that_never_empties_is_a_stall(connect, monkeypatch):
    driver = make_driver("pixelblaze", strip(pixels=2), timeout_s=0.05)
    monkeypatch.setattr(serial.Serial, "out_waiting", 1280)
    with pytest.raises(TimeoutError, match="stopped taking data"):
        await driver.start(connect(Expanders())[1])


async def test_a_cable_pulled_while_a_frame_is_on_it_is_called_that(connect):
    driver = make_driver("pixelblaze", strip(pixels=2))
    board, line = connect(Expanders())
    await driver.start(line)
    write = line.write

    async def write_then_unplug(*arguments):
        await write(*arguments)
        board.unplug()

    line.write = write_then_unplug
    with pytest.raises(OSError, match="unplugged"):
        await show(driver, line, WIRE)


async def test_nothing_is_sent_until_a_fresh_greeting_however_it_is_split(connect, monkeypatch):
    monkeypatch.setattr("pixelwire.outputs.drivers.sketch._BOOT_S", 600)
    driver = make_driver("adalight", strip())
    board, line = connect(FastLed(1), b"Ada\n")  # From before the reset that opening causes.
    wait_until(lambda: line.port.in_waiting)
    starting = asyncio.create_task(driver.start(line))
    for said in (b"\xff\0boot noise Ad", b"a\n"):
        for _ in range(3):  # In turns, so that the driver's wait is over even after a stall.
            await asyncio.sleep(0.05)
        assert line.writes == []
        board.say(said)
    await asyncio.wait_for(starting, 10)
    line.writes.clear()
    await asyncio.wait_for(driver.start(line), 10)  # After a reload there is no reset to wait out.
    assert line.writes == []


async def test_a_running_wled_is_asked_and_its_first_look_is_not_left_black(connect, monkeypatch):
    monkeypatch.setattr("pixelwire.outputs.drivers.sketch._BOOT_S", 600)
    driver = make_driver("adalight", strip(pixels=2), firmware="wled")
    board, line = connect(Wled())
    await driver.start(line)
    await show(driver, line, WIRE)
    assert driver.info == {"firmware": "WLED 2412100"}
    board.wait_for(WIRE)


@pytest.mark.parametrize(
    ("protocol", "model"),
    [("adalight", Wled), ("tpm2", Wled), ("awa", HyperSerial), ("pixelblaze", Expanders)],
)
async def test_a_dongle_left_in_mid_frame_takes_the_first_frame_whole(connect, protocol, model):
    driver, wire = make_driver(protocol, strip(pixels=20)), b"\xb5" * 60
    firmware = model().feed(driver.frame([wire]).data[:15])
    board, line = connect(firmware)
    await driver.start(line)
    await show(driver, line, wire)
    board.wait_for({0: wire} if protocol == "pixelblaze" else wire)
    assert getattr(firmware, "commands", []) == []


@pytest.mark.parametrize("keys", [{}, {"dtr_rts": False}])
async def test_dtr_and_rts_are_left_on_or_dropped_together_and_may_fail(connect, monkeypatch, keys):
    _, line = connect(HyperSerial())
    calls, ioctl = [], fcntl.ioctl
    monkeypatch.setattr(fcntl, "ioctl", lambda *arguments: calls.append(arguments[1:]) or ioctl(*arguments))
    await make_driver("awa", strip(), firmware="esp32", **keys).start(line)
    changes = [call for call in calls if call[0] in (termios.TIOCMBIC, termios.TIOCMBIS, termios.TIOCMSET)]
    both = struct.pack("I", termios.TIOCM_DTR | termios.TIOCM_RTS)
    assert changes == ([(termios.TIOCMBIC, both)] if keys else [])


@pytest.mark.parametrize(
    ("chip", "build", "identity", "complaint"),
    [
        ("sk6812", {}, "Awa driver 11", None),
        ("sk6812-rgbw", {"rgbw": True}, "Awa driver 11 RGBW", None),
        ("sk6812-rgbw", {}, "Awa driver 11", "ignores four colours"),
        ("sk6812-rgbw", {"rgbw": True, "version": 9}, "Awa driver 9 RGBW", 'firmware = "esp32-rgbw"'),
        ("sk6812", {"rgbw": True}, "Awa driver 11 RGBW", "sends four bytes a pixel"),
    ],
)
async def test_hyperserial_is_asked_for_its_build(
    connect, caplog, monkeypatch, chip, build, identity, complaint
):
    monkeypatch.setattr("pixelwire.outputs.drivers.awa._REPLY_S", 10)
    driver = make_driver("awa", strip(chip=chip))
    _, line = connect(HyperSerial(**build))
    await driver.start(line)
    assert line.writes[-1][1] == bytes.fromhex("417741 2aa2 15")
    assert driver.info == {"firmware": identity}
    assert complaint in caplog.text if complaint else not caplog.text
