"""The largest bucket of a level (Algorithm 2, lines 9 to 14).

Bucket (j, k) holds the elements with τ·rʲ ≤ density < τ·rʲ⁺¹ and rᵏ ≤ weight < rᵏ⁺¹. Elements are
compared with those very edges, as acceptance will compare them: the floor of a rounded logarithm
can put τ_i above a member's density. Free elements, infinitely dense, have a bucket of their own.
"""

import math

import numpy as np

from oracles.compiling import kernel
from oracles.quantities import Counts, Floats, Mask


def largest_bucket(
    densities: Floats, weights: Floats, threshold: float, ratio: float
) -> tuple[Mask, float]:
    """Return which elements are in B_i, and τ_i. Ties go to the densest, then to the lightest."""
    codes, edges, width = _bucket_codes(densities, weights, threshold, ratio)
    code = _commonest(np.sort(codes))
    return codes == code, float(edges[-1 - code // width])


@kernel
def _bucket_codes(
    densities: Floats, weights: Floats, threshold: float, ratio: float
) -> tuple[Counts, Floats, int]:
    """Number the buckets in the order of the tie-break."""
    density_edges = _edges(densities, threshold, ratio)
    weight_edges = _edges(weights, 1.0, ratio)
    codes = np.empty(len(densities), np.int64)
    for at in range(len(codes)):
        from_the_top = len(density_edges) - 1 - _last_reached(density_edges, densities[at])
        codes[at] = from_the_top * len(weight_edges) + _last_reached(weight_edges, weights[at])
    return codes, density_edges, len(weight_edges)


@kernel
def _edges(values: Floats, base: float, ratio: float) -> Floats:
    """Return 0, every base·ratioʲ near the finite positive values, and infinity."""
    least, most = np.inf, 0.0
    for value in values:
        if 0.0 < value < np.inf:
            least, most = min(least, value), max(most, value)
    if most == 0.0:
        return np.array([0.0, np.inf])
    first = math.floor((math.log(least) - math.log(base)) / math.log(ratio)) - 1
    last = math.floor((math.log(most) - math.log(base)) / math.log(ratio)) + 1
    edges = np.empty(last - first + 3)
    edges[0], edges[-1] = 0.0, np.inf
    for j in range(first, last + 1):
        edges[1 + j - first] = base * math.pow(ratio, float(j))
    # Where ratioʲ overflowed, the values still need an edge that they reach.
    edges[1] = min(edges[1], least)
    return edges


@kernel
def _last_reached(edges: Floats, value: float) -> int:
    low, span = 0, len(edges)
    while span > 1:
        half = span >> 1
        low += half * (edges[low + half] <= value)
        span -= half
    return low


@kernel
def _commonest(ordered: Counts) -> int:
    best, best_count, start = 0, 0, 0
    for at in range(1, len(ordered) + 1):
        if at == len(ordered) or ordered[at] != ordered[start]:
            if at - start > best_count:
                best, best_count = ordered[start], at - start
            start = at
    return best
