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
        self._file_version = 0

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
        self._file_version += 1
        for dongle in patch.dongles:
            known = left.pop(dongle.place, None) or left.pop((respelt.get(dongle.device, ""), ""), None)
            named[dongle.name] = board = known or Board(dongle, budgets)
            board.dongle = dongle
            board.named_in = range(board.named_in.start or self._file_version, self._file_version + 1)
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
        self, board: Board, board_id: str, abilities: Abilities, is_at: Callable[[str], bool]
    ) -> None:
        """A dongle has answered in this board's place. `is_at` says whether a `device` leads to it."""
        board.is_at = is_at
        holders = [other for other in self.boards if board_id and other.id == board_id and other is not board]
        if any(other.is_connected for other in holders):
            self._shared_ids.add(board_id)
        if not (board.was_seen and board_id == board.id):
            self._fetch_account(board, board_id)
            for other in holders:
                if other.id == board_id and board_id not in self._shared_ids:
                    other.assume_worst()  # It may have left its place to the board that we expected here.
        board.id = board_id or board.id
        board.connect(abilities)
        self._join_duplicates()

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

    def _fetch_account(self, board: Board, board_id: str) -> None:
        """For a dongle that is new to this place, and may have answered in another."""
        is_another = bool(board_id and board.id and board_id != board.id)
        found = next((x for x in self.boards if self._is_same(board, x, board_id, is_another)), None)
        if found and found in self.removed:
            # A dongle that was added after the other had left the file is a new spelling of it.
            were_two = board.named_in.start < found.named_in.stop and not board.is_at(found.dongle.device)
            if is_another or were_two:  # They may have swapped, so its place must still be watched.
                _exchange(board, found)
                return
        if is_another:
            self._displaced.append(gone := Board(board.dongle, self.budgets))
            _exchange(board, gone)
        if found:
            _exchange(board, found)
            found.swap_ports({})  # What it got is only a worst case for the same strips.

    def _join_duplicates(self) -> None:
        """A board leaves an account in each place where it has answered, and under each of its spellings."""
        for board in (x for x in self.named.values() if x.is_connected):
            for other in self._displaced:
                if other.id == board.id and board.id not in self._shared_ids:
                    board.absorb(other)
            for other in self.removed:
                if other.ports and not other.id and board.is_at(other.dongle.device):
                    board.absorb(other)
        self._displaced = [board for board in self._displaced if board.ports]

    def _carry_share(self, board: Board, budgets: Mapping[str, Budget]) -> None:
        """A limiter goes on from where it was, even under a new name."""
        for name in board.loads:
            for heir in [name] if name in budgets else budgets.keys() - self.budgets.keys():
                budgets[heir].eased_share = budgets[heir].share = self.budgets[name].eased_share

    def _is_same(self, board: Board, other: Board, board_id: str, has_moved: bool) -> bool:
        """A mistake would free current that is in use, so an id alone takes no named board's account."""
        if other is board or other.is_connected or not (other.was_seen and other.ports):
            return False
        if other in self.removed and other.id in ("", board_id) and board.is_at(other.dongle.device):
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
