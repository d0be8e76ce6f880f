"""A run's state for sparse vectors: G_T alone, and a journal of what each level overwrote.

A copy of every item's record for each level, and for each trial, would outweigh the non-zeros.
"""

from bisect import bisect_left
from typing import Any

import numpy as np

from oracles.compiling import kernel
from oracles.coverage.storage import Records
from oracles.coverage.trees import leaf_value, set_in_sum_tree
from oracles.quantities import Counts, ElementId, Ids, with_room
from oracles.state import Ground
from oracles.state.density import density
from oracles.vectors.compiled import CompiledChain, gain_of, without_noise

_ENTRY = np.dtype([("item", "i4"), ("previous", "i4"), ("earned", "f8")])
_NONE = -1

Journal = tuple[Records, Records, Ids]
"""The entries, the record that each saved, and each item's latest entry."""


class SparseChain(CompiledChain):
    def __init__(self, ground: Ground) -> None:
        super().__init__(ground)
        last: Any = self._subsets[0]
        self._last = last
        self._entries: Records = np.zeros(0, _ENTRY)
        self._saved: Records = np.zeros(0, self._last.state().records.dtype)
        self._latest: Ids = np.zeros(0, np.int32)
        self._marks = [(0, 0.0)]  # The journal's length and the value, at each G_i.

    def depth(self, element: ElementId, threshold: float, known: int) -> int:
        state, weight = self._state(), self._ground.weights[element]

        def fails(mark: tuple[int, float]) -> bool:
            self._ground.evaluations += 1
            return density(_gain_then(*state, *mark, element), weight) < threshold

        joined = self._joins()[element] or len(self._marks)
        return bisect_left(self._marks, True, lo=min(known, joined), hi=joined, key=fails)

    def acceptances(self, orders: Ids, threshold: float) -> Counts:
        counts = np.zeros(orders.shape[1], np.int64)
        for order in orders:
            counts += self._try(order, threshold)
            self.pop(order)
        return counts

    def push(self, sample: Ids, threshold: float) -> Ids:
        accepted: Ids = sample[self._try(sample, threshold)]
        self._joins()[accepted] = len(self._marks) - 1
        return accepted

    def pop(self, accepted: Ids) -> None:
        end, _ = self._marks.pop()
        _restore(*self._state(), self._marks[-1][0], end, accepted)
        self._joins()[accepted] = 0

    def _try(self, order: Ids, threshold: float) -> Any:
        start, _ = self._marks[-1]
        state = self._last.state()
        rows = state.pool[0][order]
        room = start + min(int((rows["end"] - rows["start"]).sum()), len(state.records))
        self._entries, self._saved = with_room(self._entries, room), with_room(self._saved, room)
        end = _save(*self._state(), start, order)
        verdicts = self._apply(self._last, order, threshold)
        self._marks.append((end, self._last.value))
        return verdicts

    def _state(self) -> tuple[Any, Journal]:
        state = self._last.state()
        self._latest = with_room(self._latest, len(state.records), fill=_NONE)
        return state, (self._entries, self._saved, self._latest)


@kernel
def _save(state: Any, journal: Journal, start: int, elements: Ids) -> int:
    """Enter each item of these elements once, and return the journal's new length."""
    (rows, items, _, _), (entries, saved, latest), end = state.pool, journal, start
    for element in elements:
        for item in items[rows[element].start : rows[element].end]:
            if latest[item] < start:
                entry = entries[end]
                entry.item, entry.previous = item, latest[item]
                entry.earned = leaf_value(state.earned, item)
                saved[end], latest[item] = state.records[item], end
                end += 1
    return end


@kernel
def _restore(state: Any, journal: Journal, start: int, end: int, elements: Ids) -> None:
    entries, saved, latest = journal
    for at in range(start, end):
        item = entries[at].item
        state.records[item], latest[item] = saved[at], entries[at].previous
        set_in_sum_tree(state.earned, item, entries[at].earned)
    for element in elements:
        state.holders[2][element] = False


@kernel
def _gain_then(state: Any, journal: Journal, length: int, value: float, element: int) -> float:
    """Turn the element's items back to when the journal had this length, for one gain."""
    (rows, items, _, _), (entries, saved, latest) = state.pool, journal
    own = items[rows[element].start : rows[element].end]
    present = np.empty(len(own), saved.dtype)
    for place, item in enumerate(own):
        present[place], at = state.records[item], latest[item]
        while at >= length:
            state.records[item], at = saved[at], entries[at].previous
    gain = gain_of(state, element)
    for place, item in enumerate(own):
        state.records[item] = present[place]
    return without_noise(gain, value)
