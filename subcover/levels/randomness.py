"""The first seam: every random choice of a run is a uniform integer from `Randomness`."""

from typing import Protocol

import numpy as np

from oracles.compiling import kernel
from oracles.quantities import Counts, Ids


class Randomness(Protocol):
    def below(self, bounds: Counts) -> Counts:
        """Return, for each bound, an independent uniform integer in [0, bound)."""


class SeededRandomness:
    """Stream number `stream` of a seed. Different streams are independent."""

    def __init__(self, seed: int, stream: int) -> None:
        self._generator = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(stream,)))

    def below(self, bounds: Counts) -> Counts:
        return self._generator.integers(bounds)


def random_orders(randomness: Randomness, elements: Ids, count: int, length: int) -> Ids:
    """Return `count` rows, each a uniformly random sequence of `length` distinct elements."""
    return _shuffled_prefixes(elements, randomness.below(_choices(len(elements), count, length)))


@kernel
def _choices(size: int, count: int, length: int) -> Counts:
    bounds = np.empty((count, length), np.int64)
    for row in range(count):
        for position in range(length):
            bounds[row, position] = size - position
    return bounds


@kernel
def _shuffled_prefixes(elements: Ids, draws: Counts) -> Ids:
    """Fisher–Yates, stopped early. A row starts from the last row's order: any start is uniform."""
    pool = elements.copy()
    orders = np.empty(draws.shape, np.int32)
    for row in range(draws.shape[0]):
        for position in range(draws.shape[1]):
            drawn = position + draws[row, position]
            pool[position], pool[drawn] = pool[drawn], pool[position]
            orders[row, position] = pool[position]
    return orders
