"""USB ports for a process to find dongles in: a /dev and a /sys/class/tty of its own, with ptys in them."""

from support.dongle import PtyDongle
from support.system import need

# In a mount namespace. The real /dev is moved aside first, for the links that lead there.
_MOUNT = """set -e
    mount --rbind /dev "$0/real-dev"
    mount --bind "$0/dev" /dev
    mount --bind "$0/tty" /sys/class/tty
    exec "$@" """


class UsbPorts:
    def __init__(self, folder):
        self._folder = folder
        self._dongles = []
        for name in ("dev", "real-dev", "tty"):
            (folder / name).mkdir(parents=True)
        for name in ("null", "urandom", "pts", "ptmx"):
            (folder / "dev" / name).symlink_to(folder / "real-dev" / name)
        self.prefix = (need("unshare", "util-linux"), "--mount", "sh", "-c", _MOUNT, folder)

    def plug(self, kind=PtyDongle, **usb):
        """By default one of ours, as firmware/pico/usb_descriptors.c describes it."""
        name = f"ttyACM{len(self._dongles)}"
        device = self._folder / "usb" / name
        (interface := device / "1.0").mkdir(parents=True)
        (interface / "subsystem").symlink_to(self._folder / "usb")
        ours = {"product": "pixelwire dongle", "1.0/interface": "pixelwire firmware 1.0"}
        for key, value in (
            {"idVendor": "2e8a", "idProduct": "000a", "bNumInterfaces": 1} | (usb or ours)
        ).items():
            (device / key).write_text(f"{value}\n")
        (self._folder / "tty" / name).mkdir()
        (self._folder / "tty" / name / "device").symlink_to(interface)
        self._dongles.append(kind(self._folder / "dev" / name))
        return self._dongles[-1]

    def close(self):
        for dongle in self._dongles:
            dongle.unplug()
