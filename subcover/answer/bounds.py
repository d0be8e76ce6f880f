"""Lower bounds on OPT, the cost of the cheapest full cover.

If no live element has density above d against a set G, then OPT ≥ (f(V) − f(G)) / d: the optimum
adds f(V) − f(G) to G, and by submodularity at no better rate. A run gives such a G, with d = τ,
and so does every prefix of greedy. Each bound is rounded down by more than its arithmetic can err.
"""

import numpy as np

from oracles.quantities import VALUE_ERROR, Floats, Ids
from oracles.state import Ground
from oracles.state.density import density
from subcover.levels.run import Run

_ROUND_DOWN = 1 - 2.0**-40


def certified_bound(ground: Ground, run: Run) -> float:
    """Return the bound of a run that has seen every live element of density τ or more."""
    total = ground.total
    missing = total - run.value
    if not ground.exact:
        missing -= VALUE_ERROR * total
    return missing / run.threshold * _ROUND_DOWN if missing > 0 else 0.0


def greedy_bound(ground: Ground, picks: Ids, gains: Floats, needed: bool) -> tuple[float, float]:
    """Return the best bound of any prefix of greedy, and the density that gives it.

    A pick costs at most the bound times its share of what was missing, so greedy stopped at
    (1 − ε)·f(V) costs at most 1 + ln(1/ε) times the bound, which is within (1+ε)/ε. Unless that
    is `needed`, a remainder that rounding could hide in a real total counts for nothing.
    """
    if not len(picks):
        return 0.0, 0.0
    # Summed from the end, a small remainder is not lost beside a large total.
    beyond = max(ground.total * (1 - VALUE_ERROR) - gains.sum(), 0.0)
    missing = beyond + np.cumsum(gains[::-1])[::-1] * (1 - VALUE_ERROR)
    if not (ground.exact or needed):
        missing = np.maximum(missing - VALUE_ERROR * ground.total, 0.0)
    weights = ground.weights[picks]
    bounds = np.where(weights > 0, weights * missing / gains, 0.0)
    best = bounds.argmax()
    return float(bounds[best]), density(gains[best], weights[best])
