"""Sums and exponentials in forms that vectorise. numba's own take one number at a time."""

import math
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numba.extending import register_jitable

from oracles.quantities import Floats

_Function = TypeVar("_Function", bound=Callable[..., Any])

LEAST_EXPONENT = -500.0
"""An exponential below this counts as 0, which keeps sums clear of denormal numbers."""

_TAYLOR = tuple(1 / math.factorial(power) for power in range(12, -1, -1))
_LN2_HIGH = math.ldexp(round(math.ldexp(math.log(2), 32)), -32)  # Its small multiples are exact.
_LN2_LOW = -4.2009150726810846e-11  # ln 2 less that.
_ROUNDER = 1.5 * 2**52 + 1023  # Added to a float, it leaves an exponent's bits at the low end.


def _allowing(*liberties: str) -> Callable[[_Function], _Function]:
    """Let kernels call a function. "contract" fuses a·b + c, and "reassoc" regroups sums."""
    decorator: Callable[[_Function], _Function] = register_jitable(fastmath=set(liberties))
    return decorator


@_allowing("contract", "reassoc")
def dot(first: Floats, second: Floats, length: int) -> float:
    total = 0.0
    for at in range(length):
        total += first[at] * second[at]
    return total


@_allowing("contract", "reassoc")
def sum_of(numbers: Floats) -> float:
    total = 0.0
    for at in range(len(numbers)):
        total += numbers[at]
    return total


@_allowing("contract", "reassoc")
def sum_above(numbers: Floats, floors: Floats) -> float:
    total = 0.0
    for at in range(len(numbers)):
        total += numbers[at] - floors[at] if numbers[at] > floors[at] else 0.0
    return total


@_allowing("contract")
def exponentiate(exponents: Floats) -> None:
    """Replace each x ≤ 0 by 2ᵏ·eʳ, where x = k·ln 2 + r and r is small. It errs by a few ulps."""
    for at in range(len(exponents)):
        x = exponents[at]
        shifted = x * (1 / math.log(2)) + _ROUNDER
        k = shifted - _ROUNDER
        r, series = x - k * _LN2_HIGH - k * _LN2_LOW, 0.0
        for coefficient in _TAYLOR:
            series = series * r + coefficient
        power = np.int64(np.float64(shifted).view(np.int64) << 52).view(np.float64)
        exponents[at] = series * power if x >= LEAST_EXPONENT else 0.0
