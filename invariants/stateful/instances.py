"""What elements look like: each function's payloads, and the awkward shapes of sets and weights."""

from collections.abc import Callable
from dataclasses import dataclass
from random import Random
from typing import Any

from invariants.laws.families import FAMILIES, Family
from oracles import Coverage

Weights = Callable[[Random], float]


@dataclass(frozen=True)
class Instance:
    family: Family
    weights: Weights

    def draw(self, rng: Random) -> tuple[Any, float]:
        return self.family.draw(rng), self.weights(rng)


def _scattered(rng: Random) -> set[int]:
    return set(rng.sample(range(12), rng.randint(0, 4)))


def _duplicates(rng: Random) -> set[int]:
    """Copies of a few disjoint blocks. Buckets are large, and lower bounds can be tight."""
    block = rng.randrange(4)
    return set(range(block * block, (block + 1) ** 2))


def _nested(rng: Random) -> set[int]:
    return set(range(rng.randrange(10)))


def _mostly_empty(rng: Random) -> set[int]:
    return {rng.randrange(3)} if rng.random() < 0.4 else set()


def _halvings(rng: Random) -> set[int]:
    """Sizes are powers of two, so with such weights densities fall on the edges of buckets."""
    size = 2 ** rng.randrange(4)
    start = size * rng.randrange(16 // size)
    return set(range(start, start + size))


def _large(rng: Random) -> set[int]:
    start = rng.randrange(300)
    return set(range(start, start + rng.choice([1, 30, 70, 140, 300])))


def _skewed(rng: Random) -> set[int]:
    """Rare items come and go with their few holders, so f(V) keeps moving."""
    return {int(rng.expovariate(1 / 7)) for _ in range(rng.randint(1, 7))}


def _sparse(rng: Random) -> set[int]:
    """Most elements are needed, so the answer is large."""
    return set(rng.sample(range(400), rng.randint(1, 2)))


def _words(rng: Random) -> set[str]:
    """Sets of text iterate in an order that depends on `PYTHONHASHSEED`."""
    return {f"item {item}" for item in rng.sample(range(16), rng.randint(1, 3))}


def _coverage(draw: Callable[[Random], Any]) -> Family:
    return Family(draw.__name__.strip("_").replace("_", " "), Coverage(), draw)


SCATTERED, DUPLICATES, SKEWED = _coverage(_scattered), _coverage(_duplicates), _coverage(_skewed)
SPARSE, WORDS = _coverage(_sparse), _coverage(_words)
SHAPES = (SCATTERED, DUPLICATES, *map(_coverage, (_nested, _mostly_empty, _halvings, _large)))
EVERY_FAMILY = (*SHAPES, *FAMILIES.values())

WEIGHTS: dict[str, Weights] = {
    "unit": lambda rng: 1,
    "small": lambda rng: rng.randint(1, 9),
    "on edges": lambda rng: rng.choice([1, 1.5, 2, 2.25, 4, 8]),
    "real": lambda rng: rng.uniform(1, 10),
    "some free": lambda rng: rng.choice([0, 0.5, 1, 1, 3]),
    "uneven": lambda rng: 10.0 ** rng.randint(-9, 9),
}
