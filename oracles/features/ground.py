"""A feature-based function's incremental state. Each step costs the vector's non-zeros.

A total is kept as two floats, the second holding what the first rounded away, so that an amount
can be taken out again without a trace. One that falls far below its peak is summed afresh.
"""

import math
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

import numpy as np

from oracles.compiling import kernel
from oracles.coverage.storage import END, Records
from oracles.coverage.trees import set_in_sum_tree
from oracles.quantities import ElementId, Floats
from oracles.vectors.compiled import add_to, gain_of, implements, loss_of, value_of
from oracles.vectors.sparse import (
    AmountStorage,
    Holders,
    Rows,
    SparseGround,
    SparseSubset,
    held_by_member,
)

CURVES = ("sqrt", "log", "saturating")
_SQRT, _LOG, _SATURATING = range(3)
_FAR_BELOW = 2.0**-20

Curve = tuple[int, float]
"""A place in `CURVES`, and the cap."""


class Totals(NamedTuple):
    pool: Rows
    holders: Holders
    records: Records
    earned: Floats
    curve: Curve


class FeatureGround(SparseGround):
    def __init__(
        self, concave: str, cap: float, describe: Callable[[Hashable], tuple[float, int]] | None
    ) -> None:
        super().__init__(describe)
        self._curve = CURVES.index(concave), cap

    def subset(self) -> SparseSubset:
        return FeatureSubset(self.storage, self._curve)


class FeatureSubset(SparseSubset):
    record = np.dtype([("high", "f8"), ("low", "f8"), ("peak", "f8"), ("holders", "i8")])

    def __init__(self, storage: AmountStorage, curve: Curve) -> None:
        super().__init__(storage)
        self._curve = curve

    def state(self) -> Totals:
        return Totals(*self._arrays(), self._curve)

    def remove(self, element: ElementId) -> None:
        _count(self.state(), np.int32(element), -1)


@implements(value_of, Totals)
def _value(state: Totals) -> float:
    return float(state.earned[1])


@implements(gain_of, Totals)
def _gain(state: Totals, element: int) -> float:
    (rows, items, amounts, facts), _, totals, _, curve = state
    gain = 0.0
    for at in range(rows[element].start, rows[element].end):
        gain += facts[items[at]].worth * _rise(curve, totals[items[at]].high, amounts[at])
    return gain


@implements(loss_of, Totals)
def _loss(state: Totals, element: int) -> float:
    (rows, items, amounts, facts), _, totals, _, curve = state
    loss = 0.0
    for at in range(rows[element].start, rows[element].end):
        total, amount = totals[items[at]], min(amounts[at], curve[1])
        others = max(total.high - amount + total.low, 0.0) if total.holders > 1 else 0.0
        loss += facts[items[at]].worth * _rise(curve, others, amount)
    return loss


@implements(add_to, Totals)
def _add(state: Totals, element: int) -> None:
    _count(state, element, +1)


@kernel
def _rise(curve: Curve, total: float, amount: float) -> float:
    """Return g(total + amount) − g(total), in a form that does not cancel."""
    kind, cap = curve
    if kind == _SQRT:
        return amount / (math.sqrt(total + amount) + math.sqrt(total)) if amount else 0.0
    if kind == _LOG:
        return math.log1p(amount / (1 + total))
    return min(amount, max(cap - total, 0.0))


@kernel
def _count(state: Totals, element: Any, step: int) -> None:
    pool, holders, totals, earned, curve = state
    rows, items, amounts, facts = pool
    holders[2][element] = step > 0
    for at in range(rows[element].start, rows[element].end):
        item, total = items[at], totals[items[at]]
        total.holders += step
        _accumulate(totals, item, step * min(amounts[at], curve[1]))
        if total.high < total.peak * _FAR_BELOW:
            _sum_afresh(pool, holders, totals, curve[1], item)
        set_in_sum_tree(earned, item, facts[item].worth * _rise(curve, 0.0, total.high))


@kernel
def _accumulate(totals: Records, item: int, amount: float) -> None:
    """Knuth's two-sum finds the rounding error of an addition exactly."""
    total = totals[item]
    rounded = total.high + amount
    taken = rounded - total.high
    low = total.low + ((total.high - (rounded - taken)) + (amount - taken))
    total.high = rounded + low
    total.low = low - (total.high - rounded)
    total.peak = max(total.peak, total.high)


@kernel
def _sum_afresh(pool: Rows, holders: Holders, totals: Records, cap: float, item: int) -> None:
    rows, _, amounts, _ = pool
    links, heads, inside = holders
    total = totals[item]
    total.high = total.low = total.peak = 0.0
    at, missing = heads[item], total.holders
    while missing and at != END:
        if held_by_member(rows, links, inside, at):
            _accumulate(totals, item, min(amounts[at], cap))
            missing -= 1
        at = links[at].next
