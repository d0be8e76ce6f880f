"""The plain definition of coverage."""

import math
from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np

from oracles.coverage.ground import CoverageGround
from oracles.coverage.items import frozen_items
from oracles.protocol import Oracle
from oracles.state import Ground

PerItem = Mapping[Any, float] | Sequence[float] | np.ndarray[Any, Any]

_COLLECTIONS = (set, frozenset, list, tuple)
_KERNELS_ARE_EXACT_TO = 2**52  # Larger integers are left to Python.


class Coverage(Oracle):
    """f(S) = Σ over items of weight(item) · min(sets of S that hold it, demand(item)).

    A payload is a collection of hashable items, or a numpy array of them. In a boolean array or a
    scipy sparse row, the items are the positions of the non-zeros.

    `item_weights` and `demands` map items to numbers, or list them for the items 0, 1, 2, ….
    An item that is left out has 1. A single demand applies to every item.

    >>> Coverage().value([{1, 2}, {2, 3}])
    3
    >>> Coverage(item_weights={1: 10}, demands=2).value([{1, 2}, {2, 3}])
    13
    """

    name = "coverage"

    def __init__(self, *, item_weights: PerItem | None = None, demands: PerItem | int = 1) -> None:
        listed = {} if item_weights is None else _by_item(item_weights, "item_weights")
        self._weights = {item: _item_weight(item, weight) for item, weight in listed.items()}
        self._demands: dict[Hashable, int] = {}
        self._usual_demand = 1
        if isinstance(demands, Real):
            self._usual_demand = _demand("every item", demands)
        else:
            listed = _by_item(demands, "demands")
            self._demands = {item: _demand(f"item {item!r}", need) for item, need in listed.items()}
        self._integral = all(isinstance(weight, int) for weight in self._weights.values())

    @property
    def plain(self) -> bool:
        """Whether f just counts distinct items."""
        return not self._weights and not self._demands and self._usual_demand == 1

    def item_weight(self, item: Hashable) -> float:
        return self._weights.get(item, 1)

    def demand(self, item: Hashable) -> int:
        return self._demands.get(item, self._usual_demand)

    def value(self, payloads: Sequence[Any], /) -> float:
        sets = [p if type(p) in _COLLECTIONS else frozen_items(p) for p in payloads]
        if self.plain:
            return len(set().union(*sets))
        holders = Counter(item for items in sets for item in set(items))
        terms = [self.item_weight(item) * min(k, self.demand(item)) for item, k in holders.items()]
        return sum(terms) if self._integral else math.fsum(terms)

    def freeze(self, payload: Any) -> tuple[Hashable, ...]:
        return frozen_items(payload)

    def same(self, first: Any, second: Any) -> bool:
        return bool(first == second)

    def ground(self) -> Ground:
        whole = sum(weight * self.demand(item) for item, weight in self._weights.items())
        if self._integral and whole > _KERNELS_ARE_EXACT_TO:
            return super().ground()
        least = min([1, *filter(None, self._weights.values())])
        return CoverageGround(None if self.plain else self._describe, self._integral, least)

    def _describe(self, item: Hashable) -> tuple[float, int]:
        """An item that nobody asks for is one that is worth nothing."""
        demand = self.demand(item)
        return (self.item_weight(item), demand) if demand else (0.0, 1)

    def parameters(self) -> dict[str, Any]:
        if self.plain:
            return {}
        demands = dict(self._demands) or self._usual_demand
        return {"item_weights": dict(self._weights), "demands": demands}


def _by_item(numbers: Any, argument: str) -> Mapping[Hashable, Any]:
    if isinstance(numbers, Mapping):
        return numbers
    if isinstance(numbers, list | tuple | range | np.ndarray):
        return dict(enumerate(numbers))
    raise TypeError(f"{argument} maps items to numbers, or lists them in order; got {numbers!r}")


def _item_weight(item: Hashable, weight: Any) -> float:
    if not (isinstance(weight, Real) and weight >= 0 and weight < 1e290):  # type: ignore[operator]
        raise ValueError(f"item {item!r} has weight {weight!r}. Use a finite number, zero or more.")
    return int(weight) if isinstance(weight, Integral) else float(weight)


def _demand(which: str, demand: Any) -> int:
    if not (isinstance(demand, Real) and 0 <= float(demand) < 2**31 and demand % 1 == 0):
        raise ValueError(f"{which} has demand {demand!r}. Use a whole number, zero or more.")
    return int(float(demand))
