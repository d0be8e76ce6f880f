"""The answer as a set that local search repairs and improves."""

import math
from collections import Counter
from typing import NamedTuple

from oracles.quantities import ElementId, Ids, as_ids
from oracles.state.selection import Margin
from subcover.elements import ElementTable
from subcover.exact import from_units, in_units

_LOOKS_AT_ONCE = 256  # Fewer would not repay the call.
_LOOKS_FOR_A_TRY = 200  # Trying a swap takes about as long.
_TRIES_A_ROUND = 32  # At the least, however few the live elements are.
_WORTH_THE_UPHEAVAL = 400  # Another set replaces the answer to save one part in this many.


class _Checkpoint(NamedTuple):
    moves: int
    units: int
    value: float
    weakest: Margin | None


class Answer:
    """A set of live elements that reaches `target`, with no member to spare.

    An infinite target asks for everything: it is reached when no element gains. Real-valued full
    covers need that, since a small gain can vanish in the rounding of a large total.
    """

    def __init__(self, table: ElementTable, events: Counter[str]) -> None:
        self.selection = table.ground.selection()
        self.members: dict[ElementId, None] = {}
        self.target: float = 0
        self.value: float = 0
        self.cost = 0.0
        self.weakest: Margin | None = None
        """The member that earns least for its weight. Its density is the price of value."""
        self._table = table
        self._events = events
        self._units = 0
        self._moves: list[ElementId] = []  # Each entry put its element in, or took it out.

    @property
    def price(self) -> float:
        return self.weakest.density if self.weakest else math.inf

    def toggle(self, element: ElementId) -> None:
        """Put an outsider in, or take a member out."""
        units = in_units(self._table[element].weight)
        if element in self.members:
            del self.members[element]
            self.selection.remove(element)
            self._units -= units
        else:
            self.members[element] = None
            self.selection.add(element)
            self._units += units
        self._moves.append(element)

    def needs_repair(self) -> bool:
        """Say whether the answer was changed, falls short, or has a member to spare."""
        slack = self.value - self.target
        return bool(self._moves or slack < 0 or (self.weakest and self.weakest.amount <= slack))

    def repair(self, kit: Ids | None = None) -> None:
        """Reach the target greedily, and drop what is then not needed.

        An element of the `kit` that is as dense as the weakest member saves a search of them all.
        """
        selection = self.selection
        while selection.value < self.target:
            best = None if kit is None else selection.densest_among(kit)
            if best and best.density >= self.price:
                self._events["repair from the kit"] += 1
            elif best := selection.densest():
                self._events["repair by search"] += 1
            else:
                break
            self.toggle(best.element)
        while (weakest := selection.weakest()) and self._can_spare(weakest):
            reached = selection.value >= self.target
            self.toggle(weakest.element)
            if reached and selection.value < self.target:  # Its loss was rounded down.
                self.toggle(weakest.element)
                break
        self.weakest = weakest
        self.value, self.cost = selection.value, from_units(self._units)

    def try_swap(self, element: ElementId) -> bool:
        """Put an outsider in, drop the members that it leaves too weak, and keep what is better."""
        before, price = self._checkpoint(), self.price
        self.toggle(element)
        while (weakest := self.selection.weakest(spare=element)) and (
            weakest.density < price or self._can_spare(weakest)
        ):
            self.toggle(weakest.element)
        swapped = self._keep_if_better(before)
        self._events["swap" if swapped else "swap undone"] += 1
        return swapped

    def sweep(self, looks: float, live: int) -> float:
        """Look for swaps until the looks run out or a round finds none. Return the overdraft."""
        fruitless = 0
        while looks > 0 and fruitless < live and self.members:
            count = min(live - fruitless, max(_LOOKS_AT_ONCE, int(looks)))
            found, looked = self.selection.sweep(self.price, count)
            fruitless, looks = fruitless + looked, looks - looked
            if found is not None:
                looks -= min(_LOOKS_FOR_A_TRY, live / _TRIES_A_ROUND)
                if self.try_swap(found):
                    fruitless = 0
        return min(looks, 0.0)

    def try_instead(self, elements: Ids) -> bool:
        """Repair this other set, and keep it if it is better."""
        before = self._checkpoint()
        self.move_to(elements)
        return self._keep_if_better(before, least_saving=before.units // _WORTH_THE_UPHEAVAL + 1)

    def move_to(self, elements: Ids) -> None:
        wanted = dict.fromkeys(elements.tolist())
        # Adding first leaves the fewest items open on the way.
        for element in [e for e in wanted if e not in self.members]:
            self.toggle(element)
        for element in [e for e in self.members if e not in wanted]:
            self.toggle(element)

    def member_ids(self) -> Ids:
        return as_ids(self.members)

    def take_moves(self) -> tuple[list[ElementId], list[ElementId]]:
        """Return who has joined and who has left since the last call."""
        joined: list[ElementId] = []
        left: list[ElementId] = []
        if self._moves:
            for element in _odd_ones(self._moves):
                (joined if element in self.members else left).append(element)
            self._moves.clear()
        return joined, left

    def _can_spare(self, member: Margin) -> bool:
        return member.amount <= 0 or member.amount <= self.selection.value - self.target

    def _checkpoint(self) -> _Checkpoint:
        return _Checkpoint(len(self._moves), self._units, self.value, self.weakest)

    def _keep_if_better(self, before: _Checkpoint, least_saving: int = 0) -> bool:
        """Better is cheaper, or as cheap with more value: slack that a later move can spend."""
        self.repair()
        saving = before.units - self._units
        if saving >= least_saving and (saving or self.value > before.value * (1 + 1e-12)):
            return True
        for element in reversed(_odd_ones(self._moves[before.moves :])):
            self.toggle(element)
        del self._moves[before.moves :]
        self.value, self.cost, self.weakest = before.value, from_units(self._units), before.weakest
        return False


def _odd_ones(moves: list[ElementId]) -> list[ElementId]:
    odd: dict[ElementId, bool] = {}
    for element in moves:
        if not odd.pop(element, False):
            odd[element] = True
    return list(odd)
