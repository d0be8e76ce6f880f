"""Facility location's state for given similarities: each client's two best members.

A gain, a loss and an addition cost the vector's non-zeros. A removal also looks through the other
holders of each client for which the element was one of the two best.
"""

import numpy as np

from oracles.compiling import kernel
from oracles.coverage.storage import END, Records
from oracles.coverage.trees import set_in_sum_tree
from oracles.quantities import ROUNDING, ElementId, Floats, Ids
from oracles.state import Subset
from oracles.vectors.sparse import Holders, Rows, SparseGround, SparseSubset, held_by_member


class GivenGround(SparseGround):
    def subset(self) -> Subset:
        return GivenSubset(self.storage)


class GivenSubset(SparseSubset):
    """Similarities alone are kept: to a client, members that tie are interchangeable."""

    record = np.dtype([("first", "f8"), ("second", "f8")])

    def add_many(self, elements: Ids) -> None:
        _add(*self._state(), elements)

    def remove(self, element: ElementId) -> None:
        _remove(*self._state(), element)

    def gains(self, elements: Ids) -> Floats:
        pool, _, best, earned = self._state()
        return _margins(pool, best["first"], earned, elements)

    def losses(self, elements: Ids) -> Floats:
        pool, _, best, earned = self._state()
        return _margins(pool, best["second"], earned, elements)


@kernel
def _margins(pool: Rows, rivals: Floats, earned: Floats, elements: Ids) -> Floats:
    rows, clients, similarities, _ = pool
    margins = np.zeros(len(elements))
    for place, element in enumerate(elements):
        margin = 0.0
        for at in range(rows[element].start, rows[element].end):
            margin += max(similarities[at] - rivals[clients[at]], 0.0)
        if margin > ROUNDING * earned[1]:
            margins[place] = margin
    return margins


@kernel
def _add(pool: Rows, holders: Holders, best: Records, earned: Floats, elements: Ids) -> None:
    rows, clients, similarities, _ = pool
    for element in elements:
        holders[2][element] = True
        for at in range(rows[element].start, rows[element].end):
            two, similarity = best[clients[at]], similarities[at]
            two.second = max(two.second, min(two.first, similarity))
            if similarity > two.first:
                two.first = similarity
                set_in_sum_tree(earned, clients[at], similarity)


@kernel
def _remove(pool: Rows, holders: Holders, best: Records, earned: Floats, element: int) -> None:
    rows, clients, similarities, _ = pool
    holders[2][element] = False
    for at in range(rows[element].start, rows[element].end):
        two = best[clients[at]]
        if similarities[at] >= two.second:
            if similarities[at] > two.second:
                two.first = two.second
                set_in_sum_tree(earned, clients[at], two.first)
            two.second = _runner_up(pool, holders, clients[at], two.second)


@kernel
def _runner_up(pool: Rows, holders: Holders, client: int, ceiling: float) -> float:
    rows, _, similarities, _ = pool
    links, heads, inside = holders
    first = second = 0.0
    at = heads[client]
    while at != END and second < ceiling:
        if held_by_member(rows, links, inside, at):
            second = max(second, min(first, similarities[at]))
            first = max(first, similarities[at])
        at = links[at].next
    return second
