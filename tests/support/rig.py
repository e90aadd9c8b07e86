"""The pipeline under a passed-in clock, with dongles that take each frame at once."""

from collections import Counter, defaultdict

from pixelwire.config.load import parse
from pixelwire.inputs.batch import make_batch
from pixelwire.inputs.protocols import PROTOCOLS
from pixelwire.show import Show
from support import packets

DESK = "192.0.2.1"  # Only a label: a rig has no sockets.


def batch_of(protocol, datagrams):
    """From each one's host, port and payload."""
    return make_batch(PROTOCOLS[protocol].header, datagrams)


class Rig:
    def __init__(self, text, path=None):
        self.now = 100.0
        self.show = Show(parse(text, path), self.now)
        self.router = self.show.router
        self.frames = defaultdict(list)  # By dongle: each frame as a list of its ports' bytes.
        self._sequences = Counter()
        self._changed = set()
        self._attach()
        self.frames.clear()

    def reload(self, text, path=None):
        self.show.apply(parse(text, path), self.now)
        for look in self.show.removed:
            while look.board.ports:
                self._send_look(look.board.dongle.name, look)
        self._attach()

    def _attach(self):
        for name, look in self.show.looks.items():
            look.on_change = lambda name=name: self._changed.add(name)
            # As a worker does while frames stream, so that none goes unseen.
            if not look.board.shares_supply:
                look.on_frame = lambda name=name: self._send(name)
            self._changed.add(name)
        self.render()

    def render(self):
        """Sends a frame to each dongle whose look has changed or is due."""
        for name, look in self.show.looks.items():
            if name in self._changed or look.due <= self.now:
                self._send(name)

    def _send(self, name):
        self._changed.discard(name)
        self._send_look(name, self.show.looks[name])

    def _send_look(self, name, look):
        self.on_frame(name, [bytes(port) for port in look.render(self.now)])
        look.board.confirm(self.now)

    def on_frame(self, dongle, ports):
        self.frames[dongle].append(ports)

    def wait(self, seconds):
        end = self.now + seconds
        while True:
            dues = [self.now if name in self._changed else look.due for name, look in self.show.looks.items()]
            due = min(self.router.deadline(), self.show.player.due, *dues)
            if due > end:
                break
            self.now = max(due, self.now + 1e-6)
            self.router.advance(self.now)
            if self.show.player.due <= self.now:
                self.show.player.advance(self.now)
            self.render()
        self.now = max(end, self.now)

    def receive(self, protocol, packet, host=DESK, port=50000):
        self.receive_batch(protocol, [(host, port, packet)])

    def receive_batch(self, protocol, datagrams):
        self.router.receive(protocol, batch_of(protocol, datagrams), self.now)
        self.render()

    def _next(self, *key):
        self._sequences[key] += 1
        return self._sequences[key] % 256

    def sacn(self, universe, slots, sequence=None, *, host=DESK, **fields):
        if sequence is None:
            sequence = self._next("sacn", universe, host, fields.get("cid"))
        self.receive("sacn", packets.sacn(universe, slots, sequence, **fields), host)

    def artnet(self, port_address, slots, sequence=None, *, host=DESK, **fields):
        if sequence is None:
            sequence = self._next("artnet", port_address, host, fields.get("physical"))
        self.receive("artnet", packets.artdmx(port_address, slots, sequence, **fields), host)

    def ddp(self, offset, data, *, host=DESK, **fields):
        self.receive("ddp", packets.ddp(offset, data, **fields), host)

    def shown(self, port=1, dongle="d"):
        """Every frame that the port has had, oldest first, each as a list of bytes."""
        return [list(frame[port - 1]) for frame in self.frames[dongle]]

    def wire(self, port=1, dongle="d"):
        """The port's last frame, or None."""
        return list(self.frames[dongle][-1][port - 1]) if self.frames[dongle] else None
