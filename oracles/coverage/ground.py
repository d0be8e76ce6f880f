"""Coverage's incremental state. A gain, an insertion and a deletion each cost the set's size."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numpy as np

from oracles.coverage.chain import CoverageChain
from oracles.coverage.greedy import lazy_greedy
from oracles.coverage.prices import Prices
from oracles.coverage.selection import CoverageSelection
from oracles.coverage.storage import Records, Storage
from oracles.coverage.subset import CoverageSubset
from oracles.quantities import VALUE_ERROR, ElementId, Floats, Ids, with_room
from oracles.state import Chain, Ground, Selection


class CoverageGround(Ground):
    def __init__(
        self, describe: Callable[[Hashable], tuple[float, int]] | None, exact: bool, least: float
    ) -> None:
        """`describe` gives an item's worth and demand. No positive worth is below `least`."""
        super().__init__()
        self.exact = exact
        self._least_worth = least
        self._storage = Storage(describe)
        self._tally = self.everything = self.subset()
        self._prices = Prices(self._storage)

    def keep(self, element: ElementId, payload: Any) -> None:
        self._storage.add(element, payload)

    def store_many(self, elements: Ids, payloads: Sequence[Any], weights: Sequence[float]) -> None:
        self.reserve(int(elements.max(initial=0)) + 1)
        self.weights[elements] = weights
        self._storage.add_many(elements, payloads)

    def reserve(self, size: int) -> None:
        super().reserve(size)
        self._storage.rows = with_room(self._storage.rows, len(self.weights))

    def release(self, element: ElementId) -> None:
        self._storage.release(element)

    def enter(self, element: ElementId) -> None:
        self._prices.count(element, self.weights.item(element), self._tally.counts(), +1)
        super().enter(element)

    def enter_many(self, elements: Ids) -> None:
        if self.total:
            for element in elements.tolist():
                self.enter(element)
        else:
            super().enter_many(elements)
            self._prices.forget()

    def leave(self, element: ElementId) -> None:
        super().leave(element)
        self._prices.count(element, self.weights.item(element), self._tally.counts(), -1)

    def subset(self) -> CoverageSubset:
        return CoverageSubset(self._storage, self.exact)

    def chain(self) -> Chain:
        return CoverageChain(self, self._storage)

    def selection(self) -> Selection:
        return CoverageSelection(self, self._storage)

    def greedy(self, target: float, preferred: Ids) -> tuple[Ids, Floats]:
        return self._greedy(self._storage.facts, target, preferred)

    def full_covers(self, preferred: Ids) -> list[Ids]:
        """Run greedy with the prices for worth, so that scarce items are covered first."""
        facts = self._storage.facts.copy()
        prices = with_room(self._prices.of_items, len(facts))[: len(facts)]
        facts["worth"] = (facts["worth"] > 0) * prices
        return [self._greedy(facts, np.inf, preferred)[0]]

    @property
    def lower_bound(self) -> float:
        """Prices charge for every item, so they prove nothing once one is lost in the total."""
        if self.exact or self._least_worth > VALUE_ERROR * self.total:
            return self._prices.bound
        return 0.0

    def tighten(self) -> None:
        self._prices.fit(self.live_elements(), self.weights, self._tally.counts())

    def _greedy(self, facts: Records, target: float, preferred: Ids) -> tuple[Ids, Floats]:
        others = self.live.copy()
        others[preferred] = False
        candidates = np.concatenate([preferred, np.flatnonzero(others).astype(np.int32)])
        rows, items = self._storage.rows, self._storage.items
        picks, gains, count = lazy_greedy(
            rows, items, facts, self.weights, candidates, float(target)
        )
        self.evaluations += count
        return picks, gains
