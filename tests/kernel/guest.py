"""Debian under QEMU, with no network card, and an emulated board on its USB."""

import base64
import contextlib
import json
import subprocess
from pathlib import Path

from support.emulator import FLASH_ID, set_up
from support.system import ROOT

HERE = Path(__file__).parent
BUILD = HERE / "build"


class Guest:
    def __init__(self, qemu):
        self._qemu = qemu

    def attempt(self, script):
        """The exit status of a shell script that root runs, and all that it prints."""
        print(base64.b64encode(script.encode()).decode(), file=self._qemu.stdin, flush=True)
        line = self._qemu.stdout.readline()
        assert line, "QEMU has ended"
        status, _, output = line.partition(" ")
        return int(status), base64.b64decode(output).decode(errors="replace")

    def run(self, script):
        status, output = self.attempt(script)
        assert status == 0, output
        return output

    def wait_for(self, condition):
        self.run(f"for i in $(seq 120); do if {condition}; then exit; fi; sleep 1; done; dmesg | tail; false")


class Board:
    """Its flash is blank at first, and outlasts unplugging."""

    def __init__(self, node, boot_rom):
        self._node, self._boot_rom = node, boot_rom

    def call(self, command, **fields):
        print(json.dumps({"command": command, **fields}), file=self._node.stdin, flush=True)
        line = self._node.stdout.readline()
        assert line, "the emulator has ended, and has said why"
        return json.loads(line)

    def plug(self):
        self.call("plug", boot_rom=self._boot_rom, flash_id=FLASH_ID)


@contextlib.contextmanager
def _process(*command):
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process
        finally:
            process.kill()


@contextlib.contextmanager
def booted(folder):
    """The guest, with this checkout in /checkout, and its board. The disk forgets every change."""
    (node, *_), boot_rom = set_up()
    files = subprocess.check_output(["git", "ls-files", "-zco", "--exclude-standard"], cwd=ROOT)
    pack = ["tar", "-cf", folder / "checkout.tar", "--ignore-failed-read", "--null", "-T-"]
    subprocess.run(pack, input=files, cwd=ROOT, check=True)
    options = {
        "-cpu": ["Nehalem"],  # numpy needs SSE4.2.
        "-m": ["1024"],
        "-display": ["none"],
        "-serial": [f"file:{BUILD}/console.log"],
        "-kernel": [f"{BUILD}/vmlinuz"],
        "-initrd": [f"{BUILD}/initrd"],
        "-append": ["root=/dev/vda rw console=ttyS0 panic=-1 mitigations=off cryptomgr.notests"],
        "-drive": [
            f"file={BUILD}/disk.img,format=raw,if=virtio,snapshot=on",
            f"file={folder}/checkout.tar,format=raw,if=virtio,readonly=on",
        ],
        "-chardev": [
            "stdio,id=agent",
            f"socket,id=usb,path={folder}/usb,server=on,wait=off",
            f"file,id=ftdi,path={BUILD}/ftdi.bin",
        ],
        "-device": [
            "virtio-serial",
            "virtserialport,chardev=agent,name=agent",
            "qemu-xhci",
            "usb-redir,chardev=usb",
            "usb-serial,chardev=ftdi",
        ],
    }
    arguments = [word for flag, values in options.items() for value in values for word in (flag, value)]
    with _process("qemu-system-x86_64", "-nodefaults", "-no-reboot", *arguments) as qemu:
        guest = Guest(qemu)
        guest.run("mkdir /checkout; tar -xf /dev/vdb -C /checkout")
        with _process(node, HERE / "board.mjs", folder / "usb") as emulator:
            yield guest, Board(emulator, boot_rom)
