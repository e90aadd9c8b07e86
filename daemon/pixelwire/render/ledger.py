"""Knows which board each dongle of the file is, so that accounts follow the strips and not a name."""

from collections.abc import Callable, Mapping

from pixelwire.errors import BadInput
from pixelwire.patch.dongle import Abilities
from pixelwire.patch.patch import Patch
from pixelwire.render.board import Board
from pixelwire.render.power import Budget
from pixelwire.text import suggest


class Ledger:
    def __init__(self) -> None:
        self.budgets: dict[str, Budget] = {}  # By supply.
        self.named: dict[str, Board] = {}  # By dongle.
        self.removed: list[Board] = []  # From the file, with strips that may be lit.
        self._displaced: list[Board] = []  # Another board has answered in their place.
        self._shared_ids: set[str] = set()  # These tell no board from another.

    @property
    def boards(self) -> list[Board]:
        return [*self.named.values(), *self.removed, *self._displaced]

    def apply(self, patch: Patch, respelt: Mapping[str, str]) -> None:
        """`respelt` gives the old `device` for each new one that leads to the same port.

        Each named board must then be given its strips, by `Board.address`.
        """
        left = {board.dongle.place: board for board in (*self.removed, *self.named.values())}
        budgets, named = _budgets(patch), {}
        for board in self.boards:
            self._carry_share(board, budgets)
            board.use_budgets(budgets)
        for dongle in patch.dongles:
            known = left.pop(dongle.place, None) or left.pop((respelt.get(dongle.device, ""), ""), None)
            named[dongle.name] = board = known or Board(dongle, budgets)
            board.dongle = dongle
        for board in left.values():
            if not board.was_seen and board.dongle.name in named:  # Its `device` was a mistake.
                board.ports = {}
            elif not board.was_lit:  # It keeps the look that it held, unless a supply needs the current.
                board.ports = {number: port for number, port in board.ports.items() if port.supplies}
        for board in (*left.values(), *self._displaced):
            board.address([])
        self.budgets, self.named = budgets, named
        self.removed = [board for board in left.values() if board.ports]
        self._displaced = [board for board in self._displaced if board.ports]

    def connect(
        self, board: Board, board_id: str, abilities: Abilities, is_here: Callable[[str], bool]
    ) -> None:
        """A dongle has answered in this board's place. `is_here` says whether a `device` leads to it."""
        others = [other for other in self.boards if other is not board]
        if any(other.id == board_id and other.is_connected for other in others):
            self._shared_ids.add(board_id)
        is_known = board.was_seen and board_id == board.id
        is_another = bool(board_id and board.id and board_id != board.id)
        same = [x for x in others if x.ports and self._is_same(x, board_id, is_another, is_here)]
        found = None if is_known else next((x for x in same if x.was_seen), None)
        if found and is_another and found in self.removed:
            _exchange(board, found)  # The two may have swapped, so its place must still be watched.
        else:
            if is_another:
                self._displaced.append(gone := Board(board.dongle, self.budgets))
                _exchange(board, gone)
            if found:
                _exchange(board, found)
                found.swap_ports({})  # What it got is only a worst case for the same strips.
        board.id = board_id or board.id
        for other in same:
            if not other.was_seen:  # Another spelling of this device, which was never reached.
                board.absorb(other)
        board.connect(abilities)
        self._forget_those_found()

    def switch_off(self, dongle: str) -> None:
        """The user says that this dongle's strips have no power."""
        boards = [board for board in self.boards if board.dongle.name == dongle]
        if not boards:
            names = [board.dongle.name for board in self.boards]
            raise BadInput(f'there is no dongle "{dongle[:100]}". {suggest(dongle, names)}')
        if all(board.is_live for board in boards):
            raise BadInput(f'dongle "{dongle}" is taking frames, so no current is reserved for it.')
        for board in boards:
            if not board.is_live:
                board.switch_off()

    def reserved_for(self, supply: str) -> list[Board]:
        return [board for board in self.boards if board.reserve_ma(supply)]

    def reserved_ma(self, supply: str) -> float:
        """Strips that an earlier run lit were given no more than the budget, all together."""
        boards = self.reserved_for(supply)
        inherited_ma = sum(board.reserve_ma(supply) for board in boards if not board.was_lit)
        own_ma = sum(board.reserve_ma(supply) for board in boards if board.was_lit)
        return own_ma + min(inherited_ma, self.budgets[supply].room_ma)

    def drawn_ma(self, supply: str) -> float:
        budget = self.budgets[supply]
        live_ma = sum(load.drawn_ma + load.further_idle_ma for load in budget.loads if load.is_live)
        return budget.idle_ma + live_ma + self.reserved_ma(supply)

    def _forget_those_found(self) -> None:
        """A board that has answered in two places has left an account in each."""
        connected = {x.id: x for x in self.named.values() if x.is_connected and x.id not in self._shared_ids}
        for board in self._displaced:
            if board.id in connected:
                connected[board.id].absorb(board)
        self._displaced = [board for board in self._displaced if board.ports]

    def _carry_share(self, board: Board, budgets: Mapping[str, Budget]) -> None:
        """A limiter goes on from where it was, even under a new name."""
        for name in board.loads:
            for heir in [name] if name in budgets else budgets.keys() - self.budgets.keys():
                budgets[heir].eased_share = budgets[heir].share = self.budgets[name].eased_share

    def _is_same(self, other: Board, board_id: str, has_moved: bool, is_here: Callable[[str], bool]) -> bool:
        """A mistake would free current that is in use, so an id alone takes no named board's account."""
        if other.is_connected or (board_id and other.id and board_id != other.id):
            return False
        if other in self.removed and is_here(other.dongle.device):
            return True
        is_unique = bool(board_id) and other.id == board_id and board_id not in self._shared_ids
        return is_unique and (has_moved or other not in self.named.values())


def _exchange(one: Board, other: Board) -> None:
    one.id, other.id = other.id, one.id
    one.was_seen = other.was_seen = True
    one.was_lit = other.was_lit = one.was_lit or other.was_lit
    one.swap_ports(other.swap_ports(one.ports))


def _budgets(patch: Patch) -> dict[str, Budget]:
    idle_ma = dict.fromkeys((supply.name for supply in patch.supplies), 0.0)
    for strip in patch.strips:
        if strip.table.supply:
            idle_ma[strip.table.supply] += strip.idle_ma or 0
    return {supply.name: Budget(supply.amps * 1000, idle_ma[supply.name]) for supply in patch.supplies}
