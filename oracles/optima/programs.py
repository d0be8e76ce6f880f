"""Cover problems as mixed-integer programs.

A program may admit a set that falls short by rounding, but must never refuse a true cover.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

import numpy as np
from scipy import sparse

from oracles.coverage import Coverage
from oracles.determinant import LogDeterminant
from oracles.facility import FacilityLocation
from oracles.features import FeatureBased
from oracles.optima.problem import Problem
from oracles.protocol import Oracle
from oracles.quantities import ROUNDING, Floats
from oracles.vectors.checks import non_zeros

_SMALLEST_ENTRY = 1e-8  # HiGHS drops entries under 10⁻⁹, which would refuse true covers.
_MOST_PAIRS = 10**6  # Past this, HiGHS takes gigabytes and overruns its time limit.

_Column = tuple[Sequence[Hashable], Sequence[float]]


@dataclass(frozen=True)
class Program:
    """`matrix @ variables ≥ least`, over one 0/1 variable an element, then others in [0, 1]."""

    matrix: Any
    least: Floats


def program_for(problem: Problem) -> Program | None:
    """Return None for a function of no known form, such as a subclass with its own `value`."""
    oracle: Any = problem.oracle
    for kind, formulate in _FORMS.items():
        if isinstance(oracle, kind) and type(oracle).value is kind.value:
            return formulate(problem, oracle)
    return None


def _coverage(problem: Problem, oracle: Coverage) -> Program:
    items, holds = _table((payload, [1.0] * len(payload)) for payload in problem.payloads)
    worths = np.array([oracle.item_weight(item) for item in items], np.float64)
    demands = np.array([oracle.demand(item) for item in items], np.float64)
    return _capped_sums(problem, holds, worths, demands)


def _feature_based(problem: Problem, oracle: FeatureBased) -> Program | None:
    if oracle.cap == np.inf:
        return _strictly_monotone(problem, oracle)
    features, amounts = _table(map(non_zeros, problem.payloads))
    worths = np.array([oracle.feature_weight(feature) for feature in features], np.float64)
    return _capped_sums(problem, amounts, worths, np.full(len(features), oracle.cap))


def _strictly_monotone(problem: Problem, oracle: Oracle) -> Program | None:
    """An element that is worth anything alone adds to every set, so a full cover needs it."""
    if not problem.full:
        return None
    needed = [float(oracle.value([payload]) > 0) for payload in problem.payloads]
    return Program(sparse.eye_array(len(needed)), np.array(needed))


def _facility_location(problem: Problem, oracle: FacilityLocation) -> Program | None:
    if problem.full:
        _, serves = _table(_best_served(problem, oracle))
        return Program(serves, np.ones(serves.shape[0]))
    sizes = accumulate(len(clients) for clients, _ in oracle.similarities(problem.payloads))
    if any(size > _MOST_PAIRS for size in sizes):
        return None
    # A variable for each pair: a client is assigned at most once, and only to a chosen element.
    pairs = _table(oracle.similarities(problem.payloads))[1].tocoo()
    (clients, elements), ones, each = pairs.shape, np.ones(pairs.nnz), np.arange(pairs.nnz)
    opened = sparse.coo_array((ones, (each, pairs.col)), (pairs.nnz, elements))
    assigned = sparse.coo_array((ones, (pairs.row, each)), (clients, pairs.nnz))
    matrix = sparse.block_array(
        [
            [opened, -sparse.eye_array(pairs.nnz)],
            [None, -assigned],
            [None, _value_row(problem, pairs.data)],
        ]
    )
    return Program(matrix, np.concatenate([np.zeros(pairs.nnz), -np.ones(clients), [1.0]]))


def _best_served(problem: Problem, oracle: FacilityLocation) -> Iterator[_Column]:
    """Yield for each element the clients that no other serves better, but for rounding."""
    best: dict[Hashable, float] = {}
    for clients, similarities in oracle.similarities(problem.payloads):
        for client, similarity in zip(clients, similarities, strict=True):
            if similarity > best.get(client, 0.0):
                best[client] = similarity
    tie = 1 - ROUNDING / 2
    for clients, similarities in oracle.similarities(problem.payloads):
        served = [c for c, s in zip(clients, similarities, strict=True) if s >= best[c] * tie]
        yield served, [1.0] * len(served)


def _capped_sums(problem: Problem, amounts: Any, worths: Floats, caps: Floats) -> Program:
    """f = Σ worth · min(cap, the chosen amounts), with a row of `amounts` for each term."""
    caps = np.minimum(caps, amounts.sum(axis=1))
    counts = np.flatnonzero((worths > 0) & (caps > 0))
    amounts, worths, caps = amounts[counts], worths[counts], caps[counts]
    shares = amounts.copy()
    shares.data = (shares.data / caps.repeat(np.diff(shares.indptr))).clip(_SMALLEST_ENTRY, 1)
    if problem.full:
        return Program(shares, np.ones(len(caps)))
    matrix = sparse.block_array(
        [[shares, -sparse.eye_array(len(caps))], [None, _value_row(problem, worths * caps)]]
    )
    return Program(matrix, np.append(np.zeros(len(caps)), 1))


def _value_row(problem: Problem, values: Floats) -> Any:
    """Return each variable's share of the target."""
    return sparse.csr_array((values / float(problem.target)).clip(_SMALLEST_ENTRY, 1e9)[None])


def _table(columns: Iterable[_Column]) -> tuple[list[Hashable], Any]:
    """Return the names that occur, and a matrix with a row for each."""
    numbers: dict[Hashable, int] = {}
    rows: list[int] = []
    entries: list[float] = []
    ends = [0]
    for names, column in columns:
        rows += [numbers.setdefault(name, len(numbers)) for name in names]
        entries += column
        ends.append(len(rows))
    shape = len(numbers), len(ends) - 1
    return list(numbers), sparse.csc_array((entries, rows, ends), shape, np.float64).tocsr()


_FORMS: dict[type[Oracle], Callable[[Problem, Any], Program | None]] = {
    Coverage: _coverage,
    FacilityLocation: _facility_location,
    FeatureBased: _feature_based,
    LogDeterminant: _strictly_monotone,
}
