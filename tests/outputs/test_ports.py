"""What real USB serial drivers do and a pty does not. tests/kernel meets the real ones."""

import ctypes
import errno
import os
from unittest import mock

import pytest

from pixelwire.outputs import ports
from pixelwire.outputs.line import Line
from support.configs import config, strip
from support.faults import powerless, run_under
from support.system import in_background


def test_a_port_that_udev_has_yet_to_hand_over_gets_no_advice_on_permissions(
    start_daemon, make_dongle, monkeypatch
):
    run_under(monkeypatch, *powerless())
    new, other = make_dongle(), make_dongle("other")

    def keep_new(stop):
        while not stop.wait(0.1):
            new.link.chmod(0)

    with in_background(keep_new):
        daemon = start_daemon(config(strip(), strip("t", dongle="other"), dongle=[new.table, other.table]))
        daemon.wait_for_log('"other": connected')
    new.link.chmod(0o600)
    daemon.wait_for_log('"d": connected')
    assert "permission" not in daemon.log


async def test_closing_does_not_wait_for_a_driver_that_cannot_flush(dongle):
    port = ports.open_port(str(dongle.link), 115_200)
    close, seconds_left = port.close, []
    # As in the kernel's close, the wait ends early only for a signal.
    with mock.patch.object(port, "close", lambda: seconds_left.append(ctypes.CDLL(None).sleep(30))):
        await Line(port).close()
    close()
    assert seconds_left[0] > 0


@pytest.mark.parametrize("number", [errno.EIO, errno.ENODEV, errno.ENXIO])
async def test_an_unplugging_during_a_write_is_called_so(dongle, number):
    line = Line(ports.open_port(str(dongle.link), 115_200))
    with mock.patch("os.write", side_effect=OSError(number, os.strerror(number))):
        line.put(b"frame")
    with pytest.raises(OSError, match="the device was unplugged"):
        await line.written(10)
    await line.close()
