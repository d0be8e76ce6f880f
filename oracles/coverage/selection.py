"""The answer's state for coverage: two trees, fed through the inverted index.

One tree holds a ceiling on each outsider's density. Opening an item raises its holders' ceilings,
and a ceiling is made true only when it reaches the top. The other tree holds each member's loss
for its weight, negated, and sends to the top those that a move has put in doubt.
"""

import numpy as np

from oracles.coverage import moves
from oracles.coverage.moves import MARK, NOBODY, OUTSIDE, SEAT
from oracles.coverage.storage import Records, Storage
from oracles.coverage.subset import CoverageSubset
from oracles.coverage.trees import tree_with_room
from oracles.quantities import ElementId, Floats, Ids, with_room
from oracles.state import Ground, Selection
from oracles.state.selection import Margin


class CoverageSelection(Selection):
    indexed = True

    def __init__(self, ground: Ground, storage: Storage) -> None:
        super().__init__(ground)
        self._storage = storage
        self._tally = self._subset = CoverageSubset(storage, ground.exact)
        self._marks: Records = np.zeros(0, MARK)
        self._seats: Records = np.zeros(0, SEAT)
        self._hopes: Floats = np.zeros(0)
        self._weakness: Floats = np.zeros(0)
        self._opened: Ids = np.zeros(0, np.int32)  # Items whose holders have not been told.
        self._opened_count = 0
        self._cursor = 0

    def add(self, element: ElementId) -> None:
        self._tally.add(element)
        self._members[element] = None
        self._reseat(element, joined=True)

    def remove(self, element: ElementId) -> None:
        self._tally.remove(element)
        del self._members[element]
        self._reseat(element, joined=False)

    def admit(self, elements: Ids) -> None:
        moves.admit(*self._state(), self._hopes, elements)

    def consider(self, element: ElementId, price: float) -> bool:
        self._ground.evaluations += 1
        state = self._state()
        return moves.consider(*state, self._marks, self._seats, self._hopes, element, price)

    def sweep(self, price: float, count: int) -> tuple[ElementId | None, int]:
        state, live = self._state(), self._ground.live
        found, looked, self._cursor = moves.sweep(
            *state, self._marks, self._seats, self._weakness, live, self._cursor, count, price
        )
        self._ground.evaluations += looked
        return (None if found == NOBODY else ElementId(found)), looked

    def densest(self) -> Margin | None:
        state, sets = self._state(), self._storage
        if self._opened_count:
            opened, self._opened_count = self._opened[: self._opened_count], 0
            moves.tell_holders(*state[2:], sets.links, sets.heads, self._marks, self._hopes, opened)
        return self._margin(*moves.densest(*state, self._hopes, self._weakness, self._ground.live))

    def weakest(self, spare: ElementId | None = None) -> Margin | None:
        state, spared = self._state(), NOBODY if spare is None else spare
        return self._margin(*moves.weakest(*state, self._seats, self._weakness, spared))

    def _margin(self, found: int, amount: float, rate: float, evaluations: int) -> Margin | None:
        self._ground.evaluations += evaluations
        return None if found == NOBODY else Margin(ElementId(found), amount, rate)

    def _reseat(self, element: ElementId, joined: bool) -> None:
        state, sets = self._state(), self._storage
        trees = self._hopes, self._weakness
        opened = self._opened, self._opened_count
        self._opened_count = moves.reseat(
            *state[:4], sets.links, sets.heads, self._marks, *trees, *opened, element, joined
        )

    def _state(self) -> tuple[Records, Ids, Records, Ids, Floats]:
        sets, weights = self._storage, self._ground.weights
        if len(self._marks) < len(sets.facts):
            self._marks = with_room(self._marks, len(sets.facts))
            self._opened = with_room(self._opened, len(sets.facts))
        if len(self._seats) < len(weights):
            self._seats = with_room(self._seats, len(weights))
            self._hopes = tree_with_room(self._hopes, len(self._seats), 0.0, np.maximum)
            self._weakness = tree_with_room(self._weakness, len(self._seats), OUTSIDE, np.maximum)
        return sets.rows, sets.items, sets.facts, self._tally.counts(), weights
