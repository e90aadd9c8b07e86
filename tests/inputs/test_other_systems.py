"""Sockets and interfaces, where macOS and Windows differ from Linux."""

import select
import socket
from contextlib import closing, contextmanager

import ifaddr
import pytest

from pixelwire.inputs import interfaces, listener
from pixelwire.inputs.receiver import SelectPoller
from pixelwire.patch.network import Artnet, Ddp
from support.system import free_port
from support.windows import select_among_some


@contextmanager
def listening(port, protocol="artnet", is_monitor=False):
    settings = {"artnet": Artnet, "ddp": Ddp}[protocol](bind=["127.0.0.1"], port=port)
    with closing(listener.Listener(protocol, lambda batch: None, is_monitor)) as opened:
        opened.update(settings, interfaces.scan(), 1)
        yield opened


@contextmanager
def bsd_console(port):
    """With this option alone, Linux too shares a port only among sockets that all have it."""
    with socket.socket(type=socket.SOCK_DGRAM) as sock:
        sock.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEPORT, 1)
        sock.bind(("127.0.0.1", port))
        yield


@pytest.fixture
def bsd(monkeypatch):
    monkeypatch.setattr(listener, "_IS_BSD", True)
    monkeypatch.setattr(listener.linux, "AVAILABLE", False)


def reuses_port(opened):
    return bool(opened.reply_socket("127.0.0.1", "lo").getsockopt(socket.SOL_SOCKET, socket.SO_REUSEPORT))


async def test_on_bsd_a_bridge_shares_the_port_of_a_console(bsd):
    with bsd_console(port := free_port()), listening(port) as bridge:
        assert bridge.problems == []


@pytest.mark.parametrize(("protocol", "is_shared"), [("artnet", True), ("ddp", False)])
async def test_on_bsd_a_console_may_come_later_except_to_the_ddp_port(bsd, protocol, is_shared):
    with listening(free_port(), protocol) as bridge:
        assert reuses_port(bridge) == is_shared


async def test_on_bsd_a_monitor_keeps_off_a_port_that_may_be_a_bridges(bsd):
    with listening(port := free_port()), listening(port, is_monitor=True) as monitor:
        assert (monitor.taken, monitor.addresses) == (True, [])


async def test_on_linux_the_option_that_would_split_the_traffic_stays_off():
    with listening(free_port()) as bridge:
        assert not reuses_port(bridge)


def test_without_poll_only_registered_sockets_with_a_packet_are_ready(monkeypatch):
    monkeypatch.setattr(select, "select", select_among_some)
    poller, (quiet, busy) = SelectPoller(), socket.socketpair()
    with quiet, busy:
        quiet.send(b"x")
        for sock in (quiet, busy):
            poller.register(sock, select.POLLIN)
        assert poller.poll(0) == [(busy.fileno(), select.POLLIN)]
        for sock in (quiet, busy):
            poller.unregister(sock)
        assert poller.poll(0) == []


def test_an_adapter_on_windows_is_not_called_by_its_guid(monkeypatch):
    adapter = ifaddr.Adapter("{846EE342-7039-11DE-9D20-806E6F6E6963}", "Intel Ethernet", [], 7)
    monkeypatch.setattr(ifaddr, "get_adapters", lambda: [adapter])
    assert [each.name for each in interfaces.scan()] == ["Intel Ethernet"]
