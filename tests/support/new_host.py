"""A host on which pixelwire has just been installed: an empty folder, a network and empty USB ports."""

import os
import subprocess

from support.system import PIXELWIRE, wait_until
from support.usb import UsbPorts


class NewHost:
    address = "192.0.2.5"

    def __init__(self, lan, folder):
        self.network = lan.host(self.address)
        self.usb = UsbPorts(folder / "ports")
        self.home = folder / "home"
        self.home.mkdir()
        self._log_path = folder / "daemon.log"
        self._log_path.touch()
        self._daemon = None

    @property
    def log(self):
        return self._log_path.read_text(encoding="utf-8")

    def _spawn(self, arguments, **options):
        command = [*self.network.prefix, *self.usb.prefix, *PIXELWIRE, *arguments]
        env = {"PATH": os.environ["PATH"], "HOME": str(self.home), "LANG": "C.UTF-8"}
        return subprocess.Popen(command, cwd=self.home, env=env, encoding="utf-8", **options)

    def pixelwire(self, *arguments):
        """What the command prints."""
        process = self._spawn(arguments, stdout=subprocess.PIPE)
        printed, _ = process.communicate(timeout=60)
        assert process.returncode == 0
        return printed

    def run(self):
        """Starts the daemon, or starts it again."""
        self._stop()
        started = self.log.count("the page is at")
        with self._log_path.open("a") as log:
            self._daemon = self._spawn(["run"], stderr=log)
        wait_until(lambda: self.log.count("the page is at") > started, 30, lambda: self.log)

    def _stop(self):
        if self._daemon:
            self._daemon.terminate()
            self._daemon.wait(10)

    def close(self):
        self._stop()
        self.usb.close()
