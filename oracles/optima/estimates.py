"""Quick ends for the interval, since HiGHS may run out of time with nothing to show."""

import numpy as np
from scipy import sparse

from oracles.optima.problem import Problem
from oracles.optima.programs import Program

_PRICE_ROUNDS = 10
_ROUND_DOWN = 1 - 1e-9


def greedy_cover(problem: Problem) -> list[int]:
    """Return greedy's picks if the plain definition accepts them, and otherwise everything."""
    ground, everything = problem.oracle.ground(), np.arange(len(problem.weights), dtype=np.int32)
    ground.store_many(everything, problem.payloads, problem.weights)
    ground.enter_many(everything)
    picks, _ = ground.greedy(np.inf if problem.full else problem.target, everything[:0])
    cover: list[int] = (picks if problem.reached_by(picks.tolist()) else everything).tolist()
    return cover


def priced_bound(problem: Problem, program: Program) -> float:
    """Price the rows of a full cover so that no element is overpaid. Their sum bounds its cost."""
    if not problem.full:
        return 0.0
    matrix, weights = sparse.csr_array(program.matrix), np.array(problem.weights)
    prices = np.ones(matrix.shape[0])
    for _ in range(_PRICE_ROUNDS):
        paid = matrix.T @ prices
        room = np.divide(weights, paid, out=np.zeros(len(paid)), where=paid > 0)
        prices *= np.minimum.reduceat(room[matrix.indices], matrix.indptr[:-1])
    return float(prices @ program.least) * _ROUND_DOWN
