"""SIGHUP, against the running daemon."""

import asyncio
import gc
import os
import signal
import weakref

import pytest

from pixelwire.bridge import Bridge
from pixelwire.config.load import load
from support import packets
from support.configs import config, strip
from support.faults import SlowDongle, within
from support.rig import DESK, batch_of
from support.system import free_port, wait_until

LEVELS = [1, 2, 3, 4, 5, 6]
FIRST, SECOND, DARK = bytes(LEVELS[:3]), bytes(LEVELS[3:]), bytes(3)


def lit(start_daemon, dongle, *strips, frame, **keys):
    daemon = start_daemon(config(*strips, dongle=[dongle.table | keys]))
    daemon.send("sacn", packets.sacn(1, LEVELS))
    dongle.wait_for(*frame)
    dongle.frames.clear()
    return daemon


def test_an_unchanged_strip_never_blinks_whatever_changes_around_it(start_daemon, dongle, make_dongle):
    added, neighbour = make_dongle("added"), strip("t", port=2, channel=4)
    daemon = lit(start_daemon, dongle, strip(), neighbour, frame=[FIRST, SECOND])
    daemon.reload(config(strip(), neighbour | {"order": "BGR"}, dongle=[dongle.table]))
    dongle.wait_for(FIRST, SECOND[::-1])
    daemon.reload(config(strip(), strip("u", dongle="added"), dongle=[added.table, dongle.table]))
    added.wait_for(FIRST)
    dongle.wait_for(FIRST)
    assert [FIRST, DARK] in dongle.frames  # The strip that left did not stay lit.
    daemon.reload(config(strip(), dongle=[dongle.table]))
    assert added.frames[-1] == [DARK]
    assert {frame[0] for frame in dongle.frames} == {FIRST}
    assert daemon.log.count('Dongle "d": connected') == 1


def test_a_port_stays_open_through_new_names_and_many_reloads(start_daemon, dongle):
    daemon = lit(start_daemon, dongle, strip(), frame=[FIRST])
    for number in range(25):
        table = dongle.table | {"name": f"d{number}", "timeout_s": 5 + number, "protocol": "pixelwire"}
        daemon.reload(config(strip(f"s{number}", dongle=table["name"]), dongle=[table]))
    dongle.wait_for(FIRST)
    assert ({frame[0] for frame in dongle.frames}, dongle.hellos) == ({FIRST}, 1)


def test_pixels_cut_off_a_strip_go_dark(start_daemon, dongle):
    daemon = lit(start_daemon, dongle, strip(pixels=2), frame=[LEVELS])
    daemon.reload(config(strip(), dongle=[dongle.table]))
    dongle.wait_for(FIRST)
    assert [frame for frame in dongle.frames if len(frame[0]) == 6][-1] == [FIRST + DARK]


def test_a_new_chip_and_a_new_udp_port_take_effect(start_daemon, dongle):
    daemon = lit(start_daemon, dongle, strip(), frame=[FIRST])
    timings = dongle.timings
    daemon.reload(config(strip(chip="ws2811-400k"), dongle=[dongle.table], sacn={"port": free_port()}))
    daemon.send("sacn", packets.sacn(1, [7, 7, 7], 1))
    dongle.wait_for([7, 7, 7])
    assert dongle.timings != timings


def test_a_bad_file_leaves_the_show_alone_and_is_reported(start_daemon, dongle):
    daemon = lit(start_daemon, dongle, strip(), frame=[FIRST])
    for spoil, complaint in (
        (lambda: daemon.write(config(strip(chip="sk9861"))), 'unknown chip "sk9861"'),
        (lambda: daemon.path.write_text("[[strip"), "not valid TOML"),
        (lambda: daemon.path.write_text(""), "there is no [[strip]]"),
        (daemon.path.unlink, "cannot read it"),
    ):
        spoil()
        daemon.process.send_signal(signal.SIGHUP)
        daemon.wait_for_log(complaint)
    assert daemon.log.count("the show goes on as it was") == 4
    daemon.send("sacn", packets.sacn(1, SECOND, 1))
    dongle.wait_for(SECOND)
    assert ({frame[0] for frame in dongle.frames} - {FIRST, SECOND}, dongle.hellos) == (set(), 1)
    daemon.reload(config(strip(order="BGR"), dongle=[dongle.table]))
    dongle.wait_for(SECOND[::-1])


def test_a_file_that_never_opens_holds_up_neither_show_nor_exit(start_daemon, dongle):
    daemon = lit(start_daemon, dongle, strip(), frame=[FIRST])
    daemon.path.unlink()
    os.mkfifo(daemon.path)
    daemon.process.send_signal(signal.SIGHUP)
    daemon.send("sacn", packets.sacn(1, SECOND, 1))
    dongle.wait_for(SECOND)
    daemon.process.terminate()
    assert daemon.process.wait(within(2)) == 0


def test_a_slow_link_is_closed_between_two_frames(start_daemon, make_dongle):
    slow = make_dongle(kind=SlowDongle, bytes_per_s=100_000)
    strips = [strip(f"s{port}", port=port, pixels=2000) for port in range(1, 7)]
    daemon = start_daemon(config(*strips, dongle=[slow.table | {"baud": 500_000}]))
    wait_until(lambda: 0 < slow.unfinished_bytes < 10_000)
    daemon.reload(config(strip()))
    assert slow.unfinished_bytes == 0


@pytest.fixture
async def bridge(tmp_path, dongle):
    """In this process, with no sockets."""
    path = tmp_path / "show.toml"
    off = {name: {"enabled": False} for name in ("sacn", "artnet", "ddp")}
    path.write_text(config(strip(pixels=2, channels_per_universe=3), dongle=[dongle.table], **off))
    bridge, ready, stop = Bridge(load(path)), asyncio.Event(), asyncio.Event()
    running = asyncio.create_task(bridge.run(ready.set, stop))
    await ready.wait()
    yield bridge
    stop.set()
    await running


async def test_a_reload_frees_the_old_show(bridge):
    gc.disable()  # In the daemon, the next full collection may be hundreds of reloads away.
    try:
        old = weakref.ref(bridge.show.looks["d"])
        for _ in range(2):
            await bridge.reload()
        assert old() is None
    finally:
        gc.enable()


async def test_a_reload_waits_for_a_half_arrived_frame_and_outlives_its_caller(bridge):
    reloaded = asyncio.Event()
    bridge.on_reload.append(reloaded.set)
    router = bridge.show.router
    later = asyncio.get_running_loop().time() + 60  # So that the gate's own wait does not run out.
    router.receive("sacn", batch_of("sacn", [(DESK, 1, packets.sacn(1, FIRST))]), later)
    applied_at_once = bridge.show.apply
    pending = []

    def apply(*arguments):
        pending.append(router.store.gates[0].arrived)
        applied_at_once(*arguments)

    bridge.show.apply = apply
    caller = asyncio.create_task(bridge.reload())
    await asyncio.sleep(0.02)
    caller.cancel()
    router.receive("sacn", batch_of("sacn", [(DESK, 1, packets.sacn(2, SECOND))]), later)
    await reloaded.wait()
    assert pending == [0]
