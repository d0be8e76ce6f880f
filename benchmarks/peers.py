"""What people do without a dynamic cover: solve again from scratch.

Each peer gets its input already numbered, as it likes it. That preparation is not timed.
"""

import heapq
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from time import perf_counter
from typing import Any

import numpy as np

from oracles.compiling import kernel
from subcover.updates import Triple


@dataclass(frozen=True)
class Solved:
    cost: float
    solve_seconds: float = 0.0
    build_seconds: float = 0.0
    calls: int = 0

    @property
    def seconds(self) -> float:
        return self.build_seconds + self.solve_seconds


@dataclass(frozen=True)
class Numbered:
    """Sets over the items 0 to m − 1. OR-Tools aborts on a gap or a repeat."""

    sets: list[list[int]]
    weights: list[float]
    item_count: int


def numbered(elements: Sequence[Triple]) -> Numbered:
    numbers: dict[Any, int] = {}
    sets = [
        sorted({numbers.setdefault(item, len(numbers)) for item in payload})
        for _, payload, _ in elements
    ]
    return Numbered(sets, [float(weight) for _, _, weight in elements], len(numbers))


def or_tools_fastest(instance: Numbered) -> Solved:
    return _or_tools(instance, "LazyElementDegreeSolutionGenerator")


def or_tools_steepest(instance: Numbered) -> Solved:
    return _or_tools(instance, "GreedySolutionGenerator", "SteepestSearch")


def _or_tools(instance: Numbered, *heuristics: str) -> Solved:
    from ortools.set_cover.python import set_cover  # An extra, which the tests do without.

    started = perf_counter()
    model = set_cover.SetCoverModel()
    for items, weight in zip(instance.sets, instance.weights, strict=True):
        model.add_empty_subset(weight)
        for item in items:
            model.add_element_to_last_subset(item)
    invariant = set_cover.SetCoverInvariant(model)
    steps = [getattr(set_cover, name)(invariant) for name in heuristics]
    built = perf_counter()
    for step in steps:
        step.next_solution()
    return Solved(invariant.cost(), perf_counter() - built, built - started)


def lazy_greedy(instance: Numbered, epsilon: float) -> Solved:
    """Plain lazy greedy, compiled, and stopped at (1 − ε) of the items."""
    ends = np.cumsum([0, *map(len, instance.sets)])
    items = np.array([item for row in instance.sets for item in row], np.int32)
    weights = np.array(instance.weights)
    target = (1 - epsilon) * instance.item_count
    started = perf_counter()
    cost = _lazy_greedy(ends, items, weights, instance.item_count, target)
    return Solved(cost, perf_counter() - started)


@kernel
def _lazy_greedy(ends: Any, items: Any, weights: Any, item_count: int, target: float) -> float:
    covered = np.zeros(item_count, np.bool_)
    heap = [(-(ends[e + 1] - ends[e]) / weights[e], e) for e in range(len(weights))]
    heapq.heapify(heap)
    value, cost = 0, 0.0
    while heap and value < target:
        _, e = heapq.heappop(heap)
        gain = 0
        for at in range(ends[e], ends[e + 1]):
            gain += not covered[items[at]]
        if gain and heap and -gain / weights[e] > heap[0][0]:
            heapq.heappush(heap, (-gain / weights[e], e))
        elif gain:
            covered[items[ends[e] : ends[e + 1]]] = True
            value, cost = value + gain, cost + weights[e]
    return cost


def lazy_greedy_on_calls(
    function: Callable[[list[Any]], float], elements: Sequence[Triple], epsilon: float
) -> Solved:
    """Plain lazy greedy on a black box."""
    target = (1 - epsilon) * function([payload for _, payload, _ in elements])
    heap = [(-function([p]) / weight, at, 0) for at, (_, p, weight) in enumerate(elements)]
    heapq.heapify(heap)
    chosen: list[Any] = []
    value, cost, calls = 0.0, 0.0, len(elements) + 1
    while value < target:
        rate, at, picks_then = heapq.heappop(heap)
        _, payload, weight = elements[at]
        if picks_then == len(chosen):
            chosen.append(payload)
            value, cost = value - rate * weight, cost + weight
        else:
            calls += 1
            gain = function([*chosen, payload]) - value
            heapq.heappush(heap, (-gain / weight, at, len(chosen)))
    return Solved(cost, calls=calls)
