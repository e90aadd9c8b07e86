"""Whatever happens, in whatever order: never over the budget, and dark after a blackout.

PIXELWIRE_SHOWS=1000 plays more shows than the usual few.
"""

import os
from random import Random

import pytest

from support.configs import strip
from support.strips import Strip

SHOWS = int(os.environ.get("PIXELWIRE_SHOWS", "24"))
STEPS = 40
ORDERS = ["RGB", "GRB", "BRG"]
SETTLE_S = 1.9  # The time-out of a dongle that fell silent, a refresh, and a retry to open its port.


class RandomShow:
    """Three dongles, on one or two supplies. The file tells the truth about the strips that it names."""

    def __init__(self, stage, random):
        self.stage, self.random = stage, random
        self.ids_differ = random.random() < 0.7
        self.supply_names = {name: name for name in ["p", "q"][: random.choice([1, 1, 2])]}
        self.dongles, self.paths, self.tables, self.keys = [], {}, {}, {}
        self.left_out = set()
        self.may_be_swapped = False  # Unknown to the bridge, so the file cannot say which twin it leaves out.
        single, twins = ([self._new_kind() for _ in range(random.randint(1, 3))] for _ in range(2))
        for path, kinds in (("/a", single), ("/b", twins), ("/c", twins)):
            strips = [self._new_strip(kind) for kind in kinds]
            self.dongles.append(
                dongle := stage.add_dongle(path, *strips, id=path if self.ids_differ else "T1")
            )
            self.paths[dongle], self.tables[dongle] = path, {"name": path[1:], "device": path}
            stage.links[f"/link{path}"] = path
        self.boards = dict(stage.plugged)  # By path, though they may be unplugged.
        for supply in self.supply_names:
            stage.budgets_ma[supply] = stage.drawn_ma(supply) + random.choice([300, 1000, 4000])

    def _new_kind(self):
        choose = self.random.choice
        chip = choose(["sk6812", "sk6812", "sk9816", "sk9816-16bit"])
        return chip, choose([20, 60, 60, 170]), choose(list(self.supply_names))

    def _new_strip(self, kind):
        made, number = Strip(*kind), len(self.keys) + 1
        self.keys[made] = {"name": f"s{number}", "universe": number, "on_exit": self._on_exit()}
        self._restyle(made)
        return made

    def _on_exit(self):
        return self.random.choice(["hold", "blackout"])

    def _restyle(self, made):
        random = self.random
        first = random.randint(1, made.pixels - 1)
        segments = [
            {"pixels": count, "order": random.choice(ORDERS)} for count in (first, made.pixels - first)
        ]
        layout = random.choice(
            [{"order": random.choice(ORDERS)}] * 3
            + [{"pixels": None, "segment": segments}, {"order": "W", "pixels": made.pixels * 3}]
        )
        self.keys[made] |= {"pixels": made.pixels, "order": None, "segment": None} | layout
        self.keys[made] |= {"gamma": random.choice([1, 2.2]), "dither": random.random() < 0.05}
        if made.chip != "sk6812":
            self.keys[made]["dimming"] = random.choice(["levels", "levels", "current"])
            self.keys[made]["gain"] = [random.choice([0, 4, 15]) for _ in range(3)]

    def _named_strips(self):
        return [
            (dongle, port, made)
            for dongle in self.dongles
            for port, made in dongle.strips.items()
            if dongle not in self.left_out and made not in self.left_out
        ]

    async def _configure(self, load):
        strips = [
            strip(
                dongle=self.tables[dongle]["name"],
                port=port,
                chip=made.chip,
                supply=self.supply_names[made.supply],
                **self.keys[made],
            )
            for dongle, port, made in self._named_strips()
        ]
        # A strip that the file leaves out goes on drawing its idle current, which is the user's to allow for.
        named = {made for _, _, made in self._named_strips()}
        unnamed = [made for made in self.stage.strips if made not in named]
        supplies = [
            {
                "name": self.supply_names[own],
                "amps": (ma - sum(x.idle_ma for x in unnamed if x.supply == own)) / 1000,
            }
            for own, ma in self.stage.budgets_ma.items()
        ]
        dongles = [table for dongle, table in self.tables.items() if dongle not in self.left_out]
        await load(*strips, dongle=dongles, supply=supplies)

    async def play(self):
        random = self.random
        steps = [self.cue] * 6 + [self.test] * 2 + [self.replug] * 2
        steps += [
            self.restyle,
            self.rename,
            self.leave_out,
            self.swap,
            self.trouble,
            self.restart,
            self.blackout,
        ]
        await self._configure(self.stage.start)
        for _ in range(STEPS):
            await random.choice(steps)()
            await self.stage.wait(random.choice([0.001, 0.004, 0.02, 0.3]))
            self._check_status()
        self._plug_all()
        await self.blackout()
        assert not [
            board for board in self.stage.bridge.show.ledger.boards if board.ports and not board.is_live
        ]

    def _check_status(self):
        show = self.stage.bridge.show
        if not self.stage.latches:
            named = {made for _, _, made in self._named_strips()}
            for own, name in self.supply_names.items():
                unnamed_ma = sum(x.idle_ma for x in self.stage.strips if x.supply == own and x not in named)
                assert show.ledger.drawn_ma(name) >= self.stage.drawn_ma(own) - unnamed_ma - 1e-3

    def _plug_all(self):
        for path, dongle in self.boards.items():
            if path not in self.stage.plugged:
                self.stage.plug(path, dongle)

    async def cue(self):
        for made, keys in self.keys.items():
            if self.random.random() < 0.7:
                pixel = self.random.choice(
                    [bytes(3), bytes(3), b"\xff" * 3, b"\0\xff\0", self.random.randbytes(3)]
                )
                self.stage.send(keys["universe"], pixel * made.pixels)

    async def test(self):
        random = self.random
        _, _, made = random.choice(self._named_strips())
        await self.stage.test(
            strips=[self.keys[made]["name"]],
            pattern=random.choice(["solid", "solid", "ruler", "bits"]),
            colour=random.choice(["white", "green"]),
            seconds=random.choice([0.01, 0.2, 1]),
            order=random.choice([None, *ORDERS]),
            pixels=random.choice([None, made.pixels // 2, made.pixels + 10]),
            chip=None if made.chip == "sk6812" else random.choice(["sk9816", "sk9816-16bit"]),
        )

    async def replug(self):
        if (path := self.random.choice(list(self.boards))) in self.stage.plugged:
            self.stage.unplug(path)
        else:
            self.stage.plug(path, self.boards[path])

    async def swap(self):
        """The twins leave, and will come back under each other's paths."""
        if self.ids_differ and not self.left_out:
            for path in {"/b", "/c"} & self.stage.plugged.keys():
                self.stage.unplug(path)
            self.may_be_swapped = True
            self.boards |= {"/b": self.boards["/c"], "/c": self.boards["/b"]}

    async def trouble(self):
        dongle = self.random.choice(self.dongles)
        match self.random.choice(["refuse", "restart", "silence"]):
            case "refuse":
                dongle.frames_to_refuse = 2
            case "restart":
                dongle.timings = None
            case "silence":
                dongle.answering = False
                await self.cue()
                await self.stage.wait(0.03)
                dongle.answering = True

    async def restyle(self):
        self._restyle(self.random.choice(self.stage.strips))
        await self._configure(self.stage.reload)

    async def rename(self):
        random = self.random
        dongle = random.choice(self.dongles)
        match random.choice(["dongle", "device", "strip", "supply"]):
            case "dongle":
                self.tables[dongle]["name"] += "x"
            case "device":
                self.tables[dongle]["device"] = random.choice(["", "/link"]) + self.paths[dongle]
            case "strip":
                self.keys[dongle.strips[1]]["name"] += "x"
            case "supply":
                self.supply_names[dongle.strips[1].supply] += "x"
        await self._configure(self.stage.reload)

    async def leave_out(self):
        """Or puts back. The first dongle and its first strip stay, so that the file is never empty."""
        if not self.may_be_swapped:
            self.left_out ^= {self.random.choice(self.dongles[1:] + self.stage.strips[1:])}
        await self._configure(self.stage.reload)

    async def restart(self):
        """A new run knows only of the strips in its file, and only at their gains."""
        await self.stage.stop()
        await self.stage.wait(0.1)
        self.left_out.clear()
        self.may_be_swapped = False
        for keys in self.keys.values():
            keys["on_exit"] = self._on_exit()
            if "gain" in keys:
                keys["gain"] = [15, 15, 15]
        await self._configure(self.stage.start)

    async def blackout(self):
        self.stage.bridge.show.set_blackout(True)
        await self.stage.wait(SETTLE_S)
        for dongle in self.stage.plugged.values():
            assert not any(any(made.data) for made in dongle.strips.values())
        self.stage.bridge.show.set_blackout(False)


@pytest.mark.parametrize("seed", range(SHOWS))
def test_no_instant_is_over_the_budget_and_a_blackout_is_dark(stage, seed):
    stage.run(RandomShow(stage, Random(seed)).play())
