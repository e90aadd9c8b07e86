"""Short scripts on the real pyartnet and stupidArtnet, each run in a process of its own."""

import subprocess
import sys

import pytest

from support.configs import config, strip
from support.system import wait_until

PYARTNET = """
import asyncio, pyartnet

async def main():
    async with pyartnet.{node}.create("127.0.0.1", {port}) as node:
        channel = node.add_universe(1).add_channel(start=1, width=3)
        channel.set_fade({levels}, 100)
        await channel
        await asyncio.sleep(0.05)

asyncio.run(main())
"""
STUPID_ARTNET = """
import time
from stupidArtnet import StupidArtnet

sender = StupidArtnet("127.0.0.1", 1, 4, port={port})
for _ in range(3):
    sender.set_universe(1)  # As LedFx does. Only this puts the next number into the header.
    sender.send(bytearray([255, 0, 0, 0]))
    time.sleep(0.03)
sender.blackout()
"""


@pytest.fixture
def daemon(start_daemon, dongle):
    return start_daemon(config(strip(), dongle=[dongle.table]))


@pytest.mark.parametrize(("protocol", "node"), [("artnet", "ArtNetNode"), ("sacn", "SacnNode")])
def test_a_pyartnet_script_that_is_run_again_has_the_last_word(daemon, dongle, protocol, node):
    for levels in ([255, 0, 0], [0, 0, 1]):
        script = PYARTNET.format(node=node, port=daemon.ports[protocol], levels=levels)
        subprocess.run([sys.executable, "-c", script], check=True, timeout=30)
        dongle.wait_for(levels)


def test_stupid_artnets_blackout_is_black(daemon, dongle):
    script = STUPID_ARTNET.format(port=daemon.ports["artnet"])
    dongle.wait_until_connected()
    subprocess.run([sys.executable, "-c", script], check=True, timeout=30)
    wait_until(lambda: [b"\xff\0\0"] in dongle.frames)
    dongle.wait_for([0, 0, 0])
