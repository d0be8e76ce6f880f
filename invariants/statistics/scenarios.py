"""Streams that are played again and again, on a new seed each time.

Each is made of groups of copies, and no group ever loses its cheapest member unless all weights are
equal. Greedy's densities are thus the same at every step, so `DynamicCover` has no reason to move
a run. If it did, which runs survive could depend on their samples, and that would be a bias.
"""

import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from oracles import Coverage
from subcover.updates import Delete, Insert, Load, Triple, Update


@dataclass(frozen=True)
class Scenario:
    """Element k has key k. The first `loaded` come at once; each step then toggles one."""

    name: str
    sets: Sequence[tuple[int, ...]]
    loaded: int
    steps: Sequence[int] = ()
    weights: Sequence[float] = ()
    """All 1 if left out."""
    depth: int = 1
    """The level that the scenario must reach to be worth its name."""
    threshold: float = 0.125
    """τ, for a run that no engine places."""
    oracle: Coverage = field(default_factory=Coverage)

    def weight(self, key: int) -> float:
        return self.weights[key] if self.weights else 1.0

    @property
    def rho(self) -> float:
        return max(self.weights, default=1.0)

    def element(self, key: int) -> Triple:
        return key, self.sets[key], self.weight(key)

    def toggles(self) -> Iterator[tuple[int, bool]]:
        """Yield each step's key, and whether it is an insertion."""
        live = set(range(self.loaded))
        for key in self.steps:
            live ^= {key}
            yield key, key in live

    def updates(self) -> list[Update]:
        load = Load([self.element(key) for key in range(self.loaded)])
        steps = (Insert(*self.element(k)) if comes else Delete(k) for k, comes in self.toggles())
        return [load, *steps]


def singletons(items: Sequence[int]) -> list[tuple[int, ...]]:
    return [(item,) for item in items]


SMALL = (
    # Ends with a deleted element in the bucket, after another has left and come back.
    Scenario("copies", singletons([0] * 7), loaded=6, steps=[0, 6, 0, 1]),
    # Grows to six and is rebuilt, shrinks to four and is rebuilt; the sample is a whole order.
    Scenario("disjoint", singletons(range(7)), loaded=4, steps=[4, 5, 0, 3, 6]),
    # One weight a level. Level 2 is rebuilt by deletions, and then wears again.
    Scenario(
        "three levels",
        singletons([0] * 8 + [1] * 7 + [2, 3, 4]),
        weights=[1.0] * 8 + [2.0] * 7 + [4.0] * 3,
        loaded=18,
        steps=[1, 8, 9, 10, 1, 2],
        depth=2,
    ),
    # Sample sizes, rejections and so the deeper histories all vary.
    Scenario("triples", singletons([0, 1, 2] * 3), loaded=8, steps=[0, 8, 0, 4], depth=2),
)


def random_scenario(name: str, groups: int, copies: int, steps: int, seed: int) -> Scenario:
    """Toggle random copies, whose weights differ, though too little to part a bucket."""
    chance = random.Random(seed)
    size = groups * copies
    weights = [1.01] * groups + [chance.uniform(1.01, 1.05) for _ in range(size - groups)]
    # Half the steps fall on a few keys, so that some come back while a level holds them.
    restless = chance.sample(range(groups, size), 3)
    keys = [chance.choice(restless if step % 2 else range(groups, size)) for step in range(steps)]
    sets = singletons([key % groups for key in range(size)])
    return Scenario(name, sets, loaded=size - groups // 2, steps=keys, weights=weights)
