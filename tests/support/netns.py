"""Hosts in network namespaces, on a switch of their own. Nothing that they send can leave it."""

import ctypes
import itertools
import os
import socket
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from support.system import need, wait_until

_CLONE_NEWNET = 0x40000000
_numbers = itertools.count(1)


class Host:
    def __init__(self):
        self.name = f"pixelwire-test-{os.getpid()}-{next(_numbers)}"
        self.prefix = ("ip", "netns", "exec", self.name)
        subprocess.run(["ip", "netns", "add", self.name], check=True)
        self.ip("link set lo up")
        # Without duplicate address detection, IPv6 works from the first moment.
        self.call(Path("/proc/sys/net/ipv6/conf/default/accept_dad").write_text, "0")

    def ip(self, command):
        return subprocess.check_output(["ip", "-n", self.name, *command.split()], text=True)

    def call(self, function, *arguments, **options):
        """Calls it inside the namespace. Sockets that it makes stay there."""

        def inside():
            with Path("/run/netns", self.name).open() as namespace:
                assert ctypes.CDLL(None).setns(namespace.fileno(), _CLONE_NEWNET) == 0
            return function(*arguments, **options)

        with ThreadPoolExecutor(1) as thread:
            return thread.submit(inside).result()

    def udp(self, family=socket.AF_INET):
        sock = self.call(socket.socket, family, socket.SOCK_DGRAM)
        sock.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
        return sock


class Lan:
    def __init__(self):
        need("ip", "iproute2")
        if os.geteuid() != 0:
            pytest.skip("network namespaces (iproute2) need root")
        self._switch = Host()
        self._hosts = [self._switch]
        self._segments = set()

    def host(self, address=None):
        """With an address, its eth0 is on the first segment and carries its default route."""
        self._hosts.append(host := Host())
        if address:
            self.connect(host, "eth0", address)
            host.ip("route add default dev eth0")
        return host

    def connect(self, host, interface, address, segment="lan"):
        switch, socket_name = self._switch, f"port{next(_numbers)}"
        if segment not in self._segments:
            self._segments.add(segment)
            switch.ip(f"link add {segment} up type bridge mcast_snooping 0")
        switch.ip(f"link add {socket_name} type veth peer name {interface} netns {host.name}")
        switch.ip(f"link set {socket_name} master {segment} up")
        host.ip(f"address add {address}/24 broadcast + dev {interface}")
        host.ip(f"link set {interface} up")
        # The kernel brings a link up a moment later, and drops what is sent before.
        wait_until(lambda: "state UP" in host.ip(f"link show {interface}"))
        wait_until(lambda: "state forwarding" in switch.ip(f"-details link show {socket_name}"))

    def close(self):
        for host in self._hosts:
            subprocess.run(["ip", "netns", "delete", host.name], check=True)
