"""Marginal density, d(e|G) = gain / weight, as one rounded division."""

import sys

import numpy as np

from oracles.compiling import kernel
from oracles.quantities import Floats

_LARGEST = sys.float_info.max


@kernel
def density(gain: float, weight: float) -> float:
    """Only a free element that gains something is infinitely dense."""
    if gain <= 0.0:
        return 0.0
    return min(gain / weight, _LARGEST) if weight > 0.0 else np.inf


@kernel
def densities(gains: Floats, weights: Floats) -> Floats:
    result = np.empty(len(gains))
    for at in range(len(gains)):
        result[at] = density(gains[at], weights[at])
    return result
