"""The notify protocol of sd_notify(3), on a real socket."""

import asyncio
import os
import signal
import socket

import pytest

from pixelwire.notify import Notifier
from support import packets
from support.configs import config, strip


@pytest.fixture
def manager():
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as sock:
        sock.settimeout(20)
        yield sock


def receive(manager):
    return dict(line.split("=", 1) for line in manager.recv(4096).decode().split("\n"))


def until(manager, key, text=""):
    """The next message that has the text under the key."""
    for _ in range(200):
        if text in (fields := receive(manager)).get(key, "") and key in fields:
            return fields
    raise AssertionError(f"no {key} with {text!r}")


def test_systemd_hears_the_whole_life_of_the_daemon(start_daemon, dongle, manager, tmp_path):
    manager.bind(address := str(tmp_path / "notify"))
    environment = os.environ | {"NOTIFY_SOCKET": address, "WATCHDOG_USEC": "300000"}
    daemon = start_daemon(text := config(strip(), dongle=[dongle.table]), wait=False, env=environment)
    assert receive(manager)["READY"] == "1"
    daemon.send("sacn", packets.sacn(1, [1, 2, 3]))  # Ready means listening.
    assert until(manager, "STATUS", "1 of 1 dongle connected, receiving.")["WATCHDOG"] == "1"
    dongle.wait_for([1, 2, 3])
    dongle.unplug()
    assert 'Dongle "d": ' in until(manager, "STATUS", "0 of 1 dongle connected")["STATUS"]
    for file, is_good in ((config(strip(chip="sk9861")), False), (text, True)):
        daemon.write(file)
        daemon.process.send_signal(signal.SIGHUP)
        assert until(manager, "RELOADING")["MONOTONIC_USEC"].isdecimal()
        assert ("Not reloaded" not in until(manager, "READY")["STATUS"]) == is_good
    daemon.process.terminate()
    assert until(manager, "STOPPING")["STOPPING"] == "1"
    assert daemon.process.wait(10) == 0


async def test_a_status_cannot_add_fields_or_outgrow_a_message(manager):
    manager.bind(f"\0pixelwire-test-{os.getpid()}")
    notifier = Notifier(
        lambda: "x\nMAINPID=1" + "💡" * 5000, {"NOTIFY_SOCKET": f"@pixelwire-test-{os.getpid()}"}
    )
    await notifier.send("READY=1")
    data = manager.recv(65536)
    assert (data.count(b"\n"), len(data) < 4096) == (1, True)


async def test_another_process_s_watchdog_is_not_fed(manager, tmp_path, monkeypatch):
    monkeypatch.setattr("pixelwire.notify.STATUS_S", 0.01)
    manager.bind(address := str(tmp_path / "notify"))
    environment = {"NOTIFY_SOCKET": address, "WATCHDOG_USEC": "30000", "WATCHDOG_PID": "1"}
    running = asyncio.create_task(Notifier(lambda: "fine", environment).run())
    heard = [await asyncio.to_thread(receive, manager) for _ in range(2)]
    running.cancel()
    assert heard == [{"READY": "1", "STATUS": "fine"}, {"STATUS": "fine"}]


async def test_a_missing_socket_is_reported_once_and_tried_again(manager, tmp_path, caplog):
    notifier = Notifier(lambda: "fine", {"NOTIFY_SOCKET": (address := str(tmp_path / "notify"))})
    await notifier.send("WATCHDOG=1")
    await notifier.send("WATCHDOG=1")
    manager.bind(address)
    await notifier.send("WATCHDOG=1")
    assert receive(manager)["WATCHDOG"] == "1"
    assert caplog.text.count("Cannot reach systemd") == 1
