"""Each built-in function, with a way to draw payloads rich in duplicates, zeros and ties."""

from collections.abc import Callable
from dataclasses import dataclass
from random import Random
from typing import Any

from oracles import (
    Coverage,
    FacilityLocation,
    FeatureBased,
    LogDeterminant,
    Oracle,
    WeightedSum,
)


@dataclass(frozen=True)
class Family:
    name: str
    oracle: Oracle
    draw: Callable[[Random], Any]


def _items(random: Random) -> set[int]:
    size = random.choice((0, 1, 1, 2, 2, 3, 5))
    return set(range(size) if random.random() < 0.3 else random.sample(range(8), size))


def _point(random: Random) -> list[float]:
    """Points of a small grid coincide, line up and tie. The others do not."""
    if random.random() < 0.7:
        return [float(random.randint(-1, 2)) for _ in range(3)]
    return [round(random.uniform(-2, 2), 2) for _ in range(3)]


def _amounts(random: Random) -> list[float] | dict[int, float]:
    amounts = {at: random.choice((0.1, 0.2, 0.5, 0.7, 1.0, 3.0)) for at in sorted(_items(random))}
    return amounts if random.random() < 0.7 else [amounts.get(at, 0.0) for at in range(8)]


def _one_of_each(random: Random) -> tuple[Any, ...]:
    return _items(random), _amounts(random), _point(random)


_CLIENTS = [[0, 0, 0], [1, 0, 0], [1, 0, 0], [0, 1, 1], [-1, 2, 0], [2, 2, 1], [0.5, -1, 1.5]]
_WORTHS = [2, 0, 0.5, 7.25]
_TERMS = [(2, Coverage()), (0.5, FeatureBased("saturating")), (1.5, FacilityLocation(_CLIENTS))]

FAMILIES = {
    family.name: family
    for family in (
        Family("coverage", Coverage(), _items),
        Family("coverage-worths", Coverage(item_weights=_WORTHS), _items),
        Family("coverage-demands", Coverage(item_weights={1: 3}, demands=[2, 3, 0, 2]), _items),
        Family("facility-rbf", FacilityLocation(_CLIENTS), _point),
        Family("facility-cosine", FacilityLocation(_CLIENTS, similarity="cosine"), _point),
        Family("facility-given", FacilityLocation(), _amounts),
        Family("features-sqrt", FeatureBased("sqrt"), _amounts),
        Family("features-log", FeatureBased("log", feature_weights=_WORTHS), _amounts),
        Family("features-saturating", FeatureBased("saturating", cap=1.5), _amounts),
        Family("determinant-linear", LogDeterminant(sigma=0.5), _point),
        Family("determinant-rbf", LogDeterminant(similarity="rbf", gamma=0.3, sigma=0.5), _point),
        Family("weighted-sum", WeightedSum(_TERMS), _one_of_each),
    )
}
