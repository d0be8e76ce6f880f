"""Optima through HiGHS, whose word is never taken.

Its tolerances are absolute, so costs are scaled to the best cover known, and scaled again when a
far cheaper one turns up. They also admit sets that fall just short, so each set is put to the
plain definition, and cut off if it fails.
"""

import contextlib
import ctypes
import os
import threading
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from oracles.optima.estimates import greedy_cover, priced_bound
from oracles.optima.problem import Optimum, Problem
from oracles.optima.programs import Program
from oracles.quantities import Floats, Mask

_SCALED_BITS = 24  # The best cover known costs about 2²⁴, and HiGHS stops at a gap of 10⁻⁶.
_RESCALE_BELOW = 2.0**-10
_PROVED_WITHIN = 1e-9
_SOLVER_ERROR = 1e-4  # In scaled cost.
_OPTIMAL, _TIME_LIMIT = 0, 1
_redirection = threading.Lock()


def solve(problem: Problem, program: Program) -> Optimum:
    weights = np.array(problem.weights, np.float64)
    best, lower = list(range(len(weights))), 0.0
    constraints = [LinearConstraint(program.matrix, program.least, np.inf)]
    while (seconds := problem.seconds_left()) > 0 and (ceiling := problem.cost_of(best)) > 0:
        shift = _SCALED_BITS - int(np.frexp(ceiling)[1])
        costs = np.ldexp(weights.clip(max=ceiling), shift)
        result = _highs(costs, weights <= ceiling, constraints, seconds)
        if result.status not in (_OPTIMAL, _TIME_LIMIT) or result.x is None:
            break
        bound = result.mip_dual_bound or 0.0
        lower = max(lower, float(np.ldexp(bound - _SOLVER_ERROR, -shift)))
        taken = result.x[: len(weights)] > 0.5
        chosen = np.flatnonzero(taken).tolist()
        if not problem.reached_by(chosen):
            constraints.append(_something_else(taken, len(result.x)))
            continue
        best = min(best, chosen, key=problem.cost_of)
        cost = problem.cost_of(best)
        if cost >= ceiling * _RESCALE_BELOW:
            if np.ldexp(cost, shift) <= bound * (1 + _PROVED_WITHIN):
                return problem.outcome(best)
            break
    best = min(best, greedy_cover(problem), key=problem.cost_of)
    return problem.outcome(best, max(lower, priced_bound(problem, program)))


def _highs(costs: Floats, allowed: Mask, constraints: list[Any], seconds: float) -> Any:
    extra = constraints[0].A.shape[1] - len(costs)
    with _silenced():
        return milp(
            np.pad(costs, (0, extra)),
            integrality=np.pad(np.ones(len(costs)), (0, extra)),
            bounds=Bounds(0, np.pad(allowed, (0, extra), constant_values=True)),
            constraints=constraints,
            options={"mip_rel_gap": 0, "time_limit": seconds},
        )


def _something_else(taken: Mask, width: int) -> Any:
    """f is monotone, so no part of a set that falls short can do."""
    return LinearConstraint(np.pad(~taken, (0, width - len(taken))).astype(float), 1, np.inf)


@contextlib.contextmanager
def _silenced() -> Iterator[None]:
    """HiGHS sometimes prints to the process's standard output, whatever it is told."""
    with _redirection, contextlib.ExitStack() as undo:
        with contextlib.suppress(OSError):  # There may be no standard output to protect.
            _flush_c_streams()
            saved = os.dup(1)
            undo.callback(os.close, saved)
            undo.callback(os.dup2, saved, 1)
            undo.callback(_flush_c_streams)
            with open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), 1)
        yield


def _flush_c_streams() -> None:
    ctypes.CDLL("ucrtbase" if os.name == "nt" else None).fflush(None)
