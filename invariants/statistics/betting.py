"""Confidence bounds on the mean of values in [0, 1], which hold whenever the sampling stops.

A gambler bets a fixed share of their wealth on each value being above m. If the mean is at most m
the game is at best fair, so by Ville's inequality the wealth ever reaches 1/α with chance at most
α. Several shares are played side by side, since the best one depends on the distribution.
"""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import brentq
from scipy.special import logsumexp

_SHARES = np.array([0.2, 0.5, 0.9, 0.999])
_NEAR_ZERO = 1e-9


def lower_bound(values: Sequence[float], alpha: float) -> float:
    """Return a number that exceeds the true mean with chance at most `alpha`."""

    def log_surplus(mean: float) -> float:
        returns = np.outer(_SHARES, np.asarray(values) / mean - 1)
        wealth = logsumexp(np.log1p(returns).sum(axis=1)) - np.log(len(_SHARES))
        return float(wealth + np.log(alpha))

    return 0.0 if log_surplus(_NEAR_ZERO) <= 0 else float(brentq(log_surplus, _NEAR_ZERO, 1))


def upper_bound(values: Sequence[float], alpha: float) -> float:
    """Return a number that is below the true mean with chance at most `alpha`."""
    return 1 - lower_bound([1 - value for value in values], alpha)
