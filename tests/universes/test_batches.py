"""The batch path against the plain path, which defines the rules: same packets, same frames and counters."""

import itertools
import os
from collections import Counter
from random import Random

import pytest

from pixelwire.universes.dmx import Dmx
from support import packets
from support.configs import config, strip
from support.rig import DESK, Rig

SHOWS = int(os.environ.get("PIXELWIRE_SHOWS", "60"))
UNIVERSES, SLOTS, SYNC = 20, 6, 99
FRAME_S = 0.025


def random_rig(random):
    """Dongles may share a universe, one universe may have two feeds, and the last are not mapped."""
    starts = [1, random.choice([6, 7, 7]), 13]
    random.shuffle(starts)
    strips = [
        strip(
            f"s{n}",
            dongle=f"d{n}",
            universe=start,
            pixels=12,
            channels_per_universe=SLOTS,
            on_loss="blackout",
        )
        for n, start in enumerate(starts)
    ]
    if random.random() < 0.2:
        strips.append(strip("picky", dongle="d0", port=2, universe=3, senders=["192.0.2.2"]))
    if random.random() < 0.2:
        strips.append(strip("lone", dongle="d3", universe=19))
    merge = {"merge": random.choice(["htp", "htp", "ltp"])}
    return config(*strips, sacn=merge | {"on_sync_loss": random.choice(["freeze", "run"])}, artnet=merge)


class Desk:
    """It sends whole frames, and has a few of the faults of sloppy senders and networks.

    With all of them at once, it would hardly ever be steady enough for the batch path.
    """

    def __init__(self, random, number, protocol):
        self._random, self._protocol = random, protocol
        self._host, self._cid = f"192.0.2.{number}", bytes([number]) * 16
        self._universes = list(range(random.choice([1, 1, 4]), random.choice([12, UNIVERSES, UNIVERSES]) + 1))
        self._fields = {"priority": random.choice([100, 100, 100, 90]), "sync": random.choice([0, 0, SYNC])}
        self._slots = random.choice([SLOTS, SLOTS, SLOTS + 2])
        self._step = random.choice([1, 1, 1, 1, 0])
        self._sequences = dict.fromkeys(self._universes, random.choice([0, 240]) * self._step)
        self._looks = {universe: random.randbytes(self._slots) for universe in self._universes}
        self._silent_frames = random.choice([0, 0, 12])
        self._left_out = []
        self._faults = random.sample(range(10), 2)
        self._changes = random.choice([0.2, 0.8])  # How often a frame has new levels.

    def frame(self):
        random = self._random
        self._change_habits()
        if self._silent_frames:
            self._silent_frames -= 1
            return []
        for universe in self._universes if random.random() < self._changes else self._universes[::5]:
            self._looks[universe] = random.randbytes(self._slots)
        sent = [self._packet(universe) for universe in self._universes if universe not in self._left_out]
        while random.random() < 0.2:
            self._meddle(sent)
        if self._fields["sync"] and random.random() < 0.9:
            sent.append(packets.artsync() if self._protocol == "artnet" else packets.sacn_sync(SYNC))
        return [(self._host, 5000, packet) for packet in sent]

    def _change_habits(self):
        match self._random.randrange(100):
            case 4 | 5:  # Whole frames were lost.
                lost = self._step * self._random.choice([1, 20, 98, 99, 240])
                self._sequences = {universe: last + lost for universe, last in self._sequences.items()}
            case 0:
                self._fields["priority"] = self._random.choice([90, 100])
            case 1:
                self._fields["sync"] = SYNC - self._fields["sync"]
            case 2:
                self._slots = self._random.choice([0, SLOTS - 2, SLOTS, SLOTS + 2])
            case 3:
                self._silent_frames = 10

    def _meddle(self, sent):
        random = self._random
        at, universe = random.randrange(len(sent)), random.choice(self._universes)
        match random.choice(self._faults):
            case 0:
                del sent[at : at + random.choice([1, 5])]
                sent.append(b"noise")
            case 1:
                sent[at:at] = sent[: random.choice([1, 8])]
            case 2:
                sent.insert(at, sent.pop())
            case 3:
                again = [each for each in self._universes if each >= random.choice([6, 12, universe])]
                sent += map(self._packet, again[: random.choice([1, 9])])
            case 4:
                sent[:0] = [self._packet(each) for each in self._universes[at:]]
            case 5:
                sent.insert(at, self._packet(universe, random.randbytes(SLOTS + 4)))
            case 6 if self._protocol == "sacn":
                priorities = bytes(random.choices([0, 100, 120], k=SLOTS))
                sent.insert(at, self._packet(universe, priorities, start_code=0xDD))
            case 7 if self._protocol == "sacn":
                sent.append(self._packet(universe, options=packets.TERMINATED))
            case 8:  # Some universes are left out for a while, as if they stood still.
                self._left_out = self._universes[at + 1 :][:6] if not self._left_out else []
            case 9:  # A sender that numbers its packets 0 for a moment.
                self._sequences = dict.fromkeys(self._universes, -self._step)

    def _packet(self, universe, slots=None, **fields):
        self._sequences[universe] = sequence = (self._sequences[universe] + self._step) % 256
        slots = self._looks[universe] if slots is None else slots
        if self._protocol == "artnet":
            return packets.artdmx(universe, slots, sequence)
        return packets.sacn(universe, slots, sequence, cid=self._cid, **self._fields, **fields)


def random_batches(random, protocol):
    """Each with the time that has passed before it."""
    desks = [Desk(random, number, protocol) for number in range(1, random.choice([1, 2, 2, 3]) + 1)]
    spacing_s = 0.0002
    for _ in range(50):
        frames = [desk.frame() for desk in desks]
        if random.random() < 0.1:
            frames = itertools.zip_longest(*frames)
        sent = [datagram for datagram in itertools.chain(*frames) if datagram]
        cuts = sorted(random.choices(range(len(sent) + 1), k=random.choice([0, 0, 1, 3])))
        if random.random() < 0.05:
            spacing_s = random.choice([0.0002, 0.0002, 0.005, 0.008])
        if spacing_s > 0.001:
            cuts = range(5, len(sent), 5)
        pause_s = random.choices(
            [max(FRAME_S - len(cuts) * spacing_s, spacing_s), 0, 0.001, 3], [94, 2, 2, 2]
        )[0]
        for start, stop in itertools.pairwise([0, *cuts, len(sent)]):
            yield pause_s, sent[start:stop]
            pause_s = random.choices([spacing_s, 0.008], [98, 2])[0]


class RecordingRig(Rig):
    def __init__(self, text):
        self.sent = []
        super().__init__(text)

    def on_frame(self, dongle, ports):
        self.sent.append((self.now, dongle, ports))

    def output(self):
        """The frames since the last call, and the one that is being gathered."""
        sent, self.sent = self.sent, []
        gates = [(x.arrived, x.closed_by, x.deadline, x.frames) for x in self.router.store.gates]
        return sent, gates, self.router.store.levels.tobytes()

    def state(self):
        """All that the status and later packets depend on."""
        sources = list(self.router.dmx.sources())
        counters = [
            (x.sender, x.length, x.seen, x.packets, x.gaps, x.rate, x.sequence, x.received, bytes(x.levels))
            for x in sources
        ]
        paces = [
            (vars(pace.observer) | {"_dongles": None}, pace._last, pace._last_at)
            for pace in dict.fromkeys(source.pace for source in sources)
        ]
        return self.router.tally, counters, paces


@pytest.fixture
def one_by_one(monkeypatch):
    """Counts, for each router, the packets that reach the plain path."""
    counts = Counter()

    def counting(method):
        def counted(dmx, *arguments):
            counts[dmx] += 1
            method(dmx, *arguments)

        return counted

    for name in ("on_levels", "on_repeat"):
        monkeypatch.setattr(Dmx, name, counting(getattr(Dmx, name)))
    return counts


def play_both_ways(text, protocol, batches, next_text=lambda: None):
    batched, plain = RecordingRig(text), RecordingRig(text)
    plain.router.dmx.known.receive = lambda batch, start, now: range(start, len(batch))
    for number, (pause_s, datagrams) in enumerate(batches):
        reloaded = next_text()
        for rig in (batched, plain):
            rig.wait(pause_s)
            if reloaded:
                rig.reload(reloaded)
            rig.receive_batch(protocol, datagrams)
        assert batched.output() == plain.output(), f"batch {number}"
        assert number % 4 or batched.state() == plain.state(), f"batch {number}"
    assert batched.state() == plain.state()
    return batched.router.dmx, plain.router.dmx


def play_random_show(seed):
    print("seed", seed)
    random = Random(seed)
    text, protocol = random_rig(random), random.choice(["sacn", "sacn", "artnet"])
    return play_both_ways(
        text,
        protocol,
        random_batches(random, protocol),
        lambda: random.random() < 0.005 and random_rig(random),
    )


@pytest.mark.parametrize("seeds", [range(first, SHOWS, 4) for first in range(4)], ids=str)
def test_batches_cut_at_random_give_the_plain_paths_frames_and_counters(seeds, one_by_one):
    batched, plain = (
        sum(map(one_by_one.get, each)) for each in zip(*map(play_random_show, seeds), strict=True)
    )
    assert batched < 0.85 * plain, "too few packets took the batch path for this to prove anything"


def burst(first=1, last=12, pause_s=FRAME_S, desk=1, level=None, slots=SLOTS, sync=0):
    """A step of a script. Without a `level`, each packet has new ones."""
    return pause_s, [(desk, universe, level, slots, sync) for universe in range(first, last + 1)]


SYNC_PACKET = (0, [None])
SYNCED = [burst(sync=SYNC), SYNC_PACKET] * 4
SCRIPTS = {
    "a frame's end is sent again": [burst(level=1)] * 8 + [burst(6, 12, pause_s=0.001, level=1)],
    "still universes come now and then": [
        *[burst(level=1)] * 8,
        *[burst(1, 6, 0.005)] * 8,
        burst(7, 12, 0.003, level=1),
    ],
    "each desk is the first in some universes": [
        *(burst(1, 3), burst(4, 6, 0, desk=2), burst(4, 6, 0), burst(1, 3, 0, desk=2)),
        *[burst(1, 6), burst(1, 6, desk=2)] * 8,
        *(burst(4, 6, desk=2), burst(1, 6, 0.001)),
    ],
    "sync begins while some universes rest": [
        *[burst(sync=SYNC)] * 8,
        SYNC_PACKET,
        *[burst(1, 6, sync=SYNC), SYNC_PACKET] * 3,
        burst(sync=SYNC),
    ],
    "shorter levels wait for a late sync": [*SYNCED, *[burst(slots=4, sync=SYNC)] * 4, SYNC_PACKET],
    "longer ones do": [*SYNCED, burst(slots=8, sync=SYNC), *[burst(sync=SYNC)] * 4, SYNC_PACKET],
}


@pytest.mark.parametrize("name", SCRIPTS)
def test_so_do_the_cases_that_chance_seldom_finds(name, one_by_one):
    random, sequences = Random(0), Counter()

    def datagram(desk, universe, level, slots, sync):
        sequences[desk, universe] += 1
        levels = random.randbytes(slots) if level is None else [level] * slots
        packet = packets.sacn(universe, levels, sequences[desk, universe], cid=bytes([desk]) * 16, sync=sync)
        return f"192.0.2.{desk}", 5000, packet

    sync = "192.0.2.1", 5000, packets.sacn_sync(SYNC)
    batches = [(pause_s, [datagram(*x) if x else sync for x in sent]) for pause_s, sent in SCRIPTS[name]]
    strips = [
        strip(f"s{n}", dongle=f"d{n}", universe=n, pixels=12, channels_per_universe=SLOTS) for n in (1, 7)
    ]
    batched, plain = play_both_ways(config(*strips), "sacn", batches)
    assert one_by_one[batched] < one_by_one[plain]


@pytest.mark.parametrize("desks", [1, 2])
@pytest.mark.parametrize(
    "packet",
    [
        lambda universe, slots, number, cid: ("sacn", packets.sacn(universe, slots, number, cid=cid)),
        lambda universe, slots, number, cid: (
            "sacn",
            packets.sacn(universe, slots, number, cid=cid, sync=SYNC),
        ),
        lambda universe, slots, number, cid: ("artnet", packets.artdmx(universe, slots, number)),
        lambda universe, slots, number, cid: ("artnet", packets.artdmx(universe, slots, 0)),
    ],
    ids=["sacn", "sync", "artnet", "artnet without numbers"],
)
def test_no_packet_of_a_steady_show_takes_the_plain_path(packet, desks, one_by_one):
    rig = Rig(config(strip(pixels=16, channels_per_universe=SLOTS)))
    for frame in range(245, 265):
        if frame == 253:
            one_by_one.clear()
        for desk in range(desks):
            levels = [[frame % 256, universe, desk] * 2 for universe in range(1, 11)]
            sent = [packet(n, slots, frame % 256, bytes([desk]) * 16) for n, slots in enumerate(levels, 1)]
            rig.receive_batch(sent[0][0], [(f"192.0.2.{desk + 1}", 5000, each) for _, each in sent])
        rig.receive("sacn", packets.sacn_sync(SYNC))
        rig.wait(FRAME_S)
    assert rig.wire() == [level for universe in range(1, 9) for level in [264 % 256, universe, desks - 1] * 2]
    assert not one_by_one


def test_nor_do_those_after_lost_frames_which_are_counted(one_by_one):
    rig = Rig(config(strip(pixels=16, channels_per_universe=SLOTS)))
    for frame in (*range(8), 9, 12, 13):
        if frame == 9:
            one_by_one.clear()
        rig.receive_batch(
            "sacn", [(DESK, 5000, packets.sacn(n, [frame] * SLOTS, frame)) for n in range(1, 9)]
        )
        rig.wait(FRAME_S)
    assert (rig.wire(), one_by_one) == ([13] * 48, {})
    assert {source.gaps for source in rig.router.dmx.sources()} == {2}
