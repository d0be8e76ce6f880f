"""What is asked of an exact method, and what it hands back."""

import math
import time
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from oracles.protocol import Oracle


@dataclass(frozen=True)
class Optimum:
    """The cheapest cover costs between `lower` and `upper`."""

    lower: float
    upper: float
    keys: frozenset[Hashable]
    """A cover that costs `upper`."""

    @property
    def proved(self) -> bool:
        return self.lower == self.upper

    @property
    def cost(self) -> float | None:
        """The optimum, or None when only the interval is known."""
        return self.upper if self.proved else None


@dataclass(frozen=True)
class Problem:
    """Choose elements, named by their places, on which f is at least `target`."""

    oracle: Oracle
    keys: Sequence[Hashable]
    payloads: Sequence[Any]
    weights: Sequence[float]
    target: float
    full: bool
    """Whether the target is f(V)."""
    deadline: float

    def reached_by(self, chosen: Iterable[int]) -> bool:
        return self.oracle.value([self.payloads[at] for at in sorted(chosen)]) >= self.target

    def cost_of(self, chosen: Iterable[int]) -> float:
        return math.fsum(self.weights[at] for at in chosen)

    def seconds_left(self) -> float:
        return self.deadline - time.monotonic()

    def outcome(self, best: Sequence[int], lower: float = math.inf) -> Optimum:
        """Without a lower bound, `best` is claimed to be optimal."""
        upper = self.cost_of(best)
        return Optimum(min(lower, upper), upper, frozenset(self.keys[at] for at in best))
