"""The second seam: how many elements of a bucket to sample (Algorithm 5).

X(r) is 1 when the r-th element of a random order of the bucket is accepted. A size m is
*suitable* when E X(r) ≥ 1 − 2ε for all r ≤ m, and E X(m + 1) ≤ 1 − ε/2. E X(r) does not rise
with r, so no trial needs to run past the size in question. X(1) is always 1.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import count as counting

import numpy as np

from oracles.quantities import Counts, Floats, Ids, Mask
from oracles.state import Chain
from subcover.arguments import whole_number
from subcover.levels.randomness import Randomness, random_orders

_DRAWS_AT_ONCE = 1 << 20
_FIRST_LENGTH = 4


@dataclass(frozen=True, slots=True)
class Trials:
    """ApplyAndRevert on one bucket: all that a rule may see."""

    chain: Chain
    bucket: Ids
    threshold: float
    randomness: Randomness

    def acceptances(self, count: int, length: int) -> Counts:
        """Run `count` fresh trials, and return the sums of X(1), …, X(length)."""
        sums = np.zeros(length, np.int64)
        batch = max(1, _DRAWS_AT_ONCE // length)
        for done in range(0, count, batch):
            orders = random_orders(self.randomness, self.bucket, min(batch, count - done), length)
            sums += self.chain.acceptances(orders, self.threshold)
        return sums


SizeRule = Callable[[Trials, float], int]
"""Given the trials of a bucket of two or more, and ε_sample, return m."""


@dataclass(frozen=True)
class PrintedRule:
    """Algorithm 5 as printed: ⌈4 ln(n¹²/ε) / ε²⌉ trials, each over the whole bucket."""

    n: int

    def __post_init__(self) -> None:
        whole_number("n", self.n, least=1)

    def __call__(self, trials: Trials, epsilon: float) -> int:
        count = math.ceil(4 * (12 * math.log(self.n) - math.log(epsilon)) / epsilon**2)
        return _before_first(trials.acceptances(count, len(trials.bucket)) / count < 1 - epsilon)


@dataclass(frozen=True)
class FixedTrials:
    """Algorithm 5's estimate from a few trials. It is fast, and has no stated confidence."""

    count: int = 8

    def __post_init__(self) -> None:
        whole_number("count", self.count, least=1)

    def __call__(self, trials: Trials, epsilon: float) -> int:
        size = len(trials.bucket)
        length = min(_FIRST_LENGTH, size)
        while True:
            m = _before_first(trials.acceptances(self.count, length) / self.count < 1 - epsilon)
            if m < length or length == size:
                return m
            length = min(4 * length, size)


@dataclass(frozen=True)
class SequentialRule:
    """Stop at the first size that the trials prove suitable, with probability 1 − ε/n¹⁰.

    Each look runs t fresh trials and sees a rejection rate q at each position. By Chernoff's bound,
    a position whose true rate is on the far side of p shows t·KL(q‖p) ≥ c with probability at
    most e⁻ᶜ. Look k makes two claims at each of its ℓ positions, so c = ln(2ℓk(k+1)·n¹⁰/ε) keeps
    the chance of any false claim, over all looks, below ε/n¹⁰. The rule returns m only on the
    claims E X(m) ≥ 1 − 2ε and E X(m+1) ≤ 1 − ε/2, and the first extends to every r ≤ m.

    It ends: once t is large, every q, being at most ε or above it, supports one of the claims.
    """

    n: int

    def __post_init__(self) -> None:
        whole_number("n", self.n, least=1)

    def __call__(self, trials: Trials, epsilon: float) -> int:
        size = len(trials.bucket)
        length = min(_FIRST_LENGTH, size)
        confidence = 10 * math.log(self.n) - math.log(epsilon)
        count = math.ceil((confidence + 8) / (2 * epsilon))  # Enough if none is rejected.
        for look in counting(1):
            rejected = 1 - trials.acceptances(count, length) / count
            needed = (confidence + math.log(2 * length * look * (look + 1))) / count
            m = _before_first(_above(rejected, epsilon / 2, needed))
            if m > 1 and not _above(1 - rejected, 1 - 2 * epsilon, needed)[m - 1]:
                count *= 2
            elif m < length or length == size:
                break
            else:
                length = min(4 * length, size)
        return m


def _before_first(too_low: Mask) -> int:
    return int(too_low.argmax()) if too_low.any() else len(too_low)


def _above(rates: Floats, limit: float, needed: float) -> Mask:
    """Say which observed rates prove that the true rate is at least `limit`."""
    if limit <= 0:
        return np.ones(len(rates), np.bool_)
    q = rates.clip(1e-15, 1 - 1e-15)
    divergence = q * np.log(q / limit) + (1 - q) * np.log((1 - q) / (1 - limit))
    proved: Mask = (rates > limit) & (divergence >= needed)
    return proved
