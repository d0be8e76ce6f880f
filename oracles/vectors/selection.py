"""The answer's state for sparse vectors: a move disturbs only the elements that share an item.

One tree holds a ceiling on each outsider's density, and another a floor under each member's,
negated. An entry is made true when it reaches the top.
"""

import sys
from typing import Any

import numpy as np

from oracles.compiling import kernel
from oracles.coverage.storage import END
from oracles.coverage.trees import first_largest, leaf_value, set_in_max_tree, tree_with_room
from oracles.quantities import ElementId, Floats, Ids, Mask
from oracles.state import Ground, Selection
from oracles.state.density import density
from oracles.state.selection import Margin
from oracles.vectors.compiled import CompiledSubset, gain_of, loss_of, value_of, without_noise

_NOBODY = -1
_OUTSIDE = -np.inf
_LARGEST = sys.float_info.max


class SparseSelection(Selection):
    indexed = True
    _subset: CompiledSubset

    def __init__(self, ground: Ground) -> None:
        super().__init__(ground)
        self._hopes: Floats = np.zeros(0)
        self._weakness: Floats = np.zeros(0)
        self._value_at_reset = 0.0

    def add(self, element: ElementId) -> None:
        self._subset.add(element)
        self._members[element] = None
        _joined(*self._state(), element)

    def remove(self, element: ElementId) -> None:
        self._subset.remove(element)
        del self._members[element]
        _left(*self._state(), element)

    def admit(self, elements: Ids) -> None:
        _hope_for(self._state()[2], elements)

    def consider(self, element: ElementId, price: float) -> bool:
        self._ground.evaluations += 1
        self.admit(np.array([element], np.int32))
        return density(self._subset.gain(element), self._ground.weights[element]) > price

    def densest(self) -> Margin | None:
        self._follow_the_noise()
        return self._margin(*_densest(*self._state(), self._ground.live))

    def weakest(self, spare: ElementId | None = None) -> Margin | None:
        self._follow_the_noise()
        return self._margin(*_weakest(*self._state(), _NOBODY if spare is None else spare))

    def _follow_the_noise(self) -> None:
        """What counts as no gain moves with the value, for every element."""
        if not self._value_at_reset / 2 <= self.value <= self._value_at_reset * 2:
            self._value_at_reset = self.value
            _, _, hopes, weakness = self._state()
            _hope_for(hopes, self._ground.live_elements())
            weakness[weakness != _OUTSIDE] = 0.0

    def _margin(self, found: int, amount: float, evaluations: int) -> Margin | None:
        self._ground.evaluations += evaluations
        if found == _NOBODY:
            return None
        return Margin(ElementId(found), amount, density(amount, self._ground.weights[found]))

    def _state(self) -> tuple[Any, Floats, Floats, Floats]:
        weights = self._ground.weights
        self._hopes = tree_with_room(self._hopes, len(weights), 0.0, np.maximum)
        self._weakness = tree_with_room(self._weakness, len(weights), _OUTSIDE, np.maximum)
        return self._subset.state(), weights, self._hopes, self._weakness


@kernel
def _hope_for(hopes: Floats, elements: Ids) -> None:
    for element in elements:
        set_in_max_tree(hopes, element, np.inf)


@kernel
def _joined(state: Any, weights: Floats, hopes: Floats, weakness: Floats, element: int) -> None:
    inside = state.holders[2]
    set_in_max_tree(hopes, element, 0.0)
    for other in _neighbours(state, element):
        if inside[other]:
            set_in_max_tree(weakness, other, 0.0)


@kernel
def _left(state: Any, weights: Floats, hopes: Floats, weakness: Floats, element: int) -> None:
    """No gain rises by more than the value that was lost."""
    inside, lost = state.holders[2], gain_of(state, element)
    set_in_max_tree(weakness, element, _OUTSIDE)
    for other in _neighbours(state, element):
        if not inside[other]:
            set_in_max_tree(hopes, other, leaf_value(hopes, other) + density(lost, weights[other]))


@kernel
def _neighbours(state: Any, element: int) -> Ids:
    """Return the element and all that share an item with it, or every id if that is quicker."""
    (rows, items, _, facts), (links, heads, _) = state.pool, state.holders
    found = [np.int32(element)]
    shared = items[rows[element].start : rows[element].end]
    memberships = 0
    for item in shared:
        memberships += facts[item].holders
    if memberships > len(rows):
        return np.arange(len(rows), dtype=np.int32)
    for item in shared:
        at = heads[item]
        while at != END:
            found.append(links[at].element)
            at = links[at].next
    return np.array(found)


@kernel
def _densest(
    state: Any, weights: Floats, hopes: Floats, weakness: Floats, live: Mask
) -> tuple[int, float, int]:
    inside, evaluations = state.holders[2], 0
    while hopes[1] > 0:
        element, gain = first_largest(hopes), 0.0
        if live[element] and not inside[element]:
            gain = without_noise(gain_of(state, element), value_of(state))
            evaluations += 1
        rate = density(gain, weights[element])
        set_in_max_tree(hopes, element, rate)
        if 0 < rate >= hopes[1]:
            return element, gain, evaluations
    return _NOBODY, 0.0, evaluations


@kernel
def _weakest(
    state: Any, weights: Floats, hopes: Floats, weakness: Floats, spare: int
) -> tuple[int, float, int]:
    sparing = spare != _NOBODY and state.holders[2][spare]
    if sparing:
        set_in_max_tree(weakness, spare, _OUTSIDE)
    found, loss, evaluations = _NOBODY, 0.0, 0
    while found == _NOBODY and weakness[1] != _OUTSIDE:
        element = first_largest(weakness)
        loss = without_noise(loss_of(state, element), value_of(state))
        evaluations += 1
        entry = -min(density(loss, weights[element]), _LARGEST)
        set_in_max_tree(weakness, element, entry)
        if entry >= weakness[1]:
            found = element
    if sparing:
        set_in_max_tree(weakness, spare, 0.0)
    return found, loss, evaluations
