"""Cover problems as mixed-integer programs.

A program may admit a set that falls short by rounding, but must never refuse a true cover.
"""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from oracles.coverage import Coverage
from oracles.optima.problem import Problem
from oracles.quantities import Floats

_SMALLEST_ENTRY = 1e-8  # HiGHS drops entries under 10⁻⁹, which would refuse true covers.


@dataclass(frozen=True)
class Program:
    """`matrix @ variables ≥ least`, over one 0/1 variable an element, then others in [0, 1]."""

    matrix: Any
    least: Floats


def program_for(problem: Problem) -> Program | None:
    """Return None for a function of no known form, such as a subclass with its own `value`."""
    oracle = problem.oracle
    if isinstance(oracle, Coverage) and type(oracle).value is Coverage.value:
        return _coverage(problem, oracle)
    return None


def _coverage(problem: Problem, oracle: Coverage) -> Program:
    items, holds = _table(dict.fromkeys(payload, 1.0) for payload in problem.payloads)
    worths = np.array([oracle.item_weight(item) for item in items], np.float64)
    demands = np.array([oracle.demand(item) for item in items], np.float64)
    return _capped_sums(problem, holds, worths, demands)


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


def _table(columns: Iterable[Mapping[Hashable, float]]) -> tuple[list[Hashable], Any]:
    """Return the names that occur, and a matrix with a row for each."""
    numbers: dict[Hashable, int] = {}
    rows: list[int] = []
    entries: list[float] = []
    ends = [0]
    for column in columns:
        rows += [numbers.setdefault(name, len(numbers)) for name in column]
        entries += column.values()
        ends.append(len(rows))
    shape = len(numbers), len(ends) - 1
    return list(numbers), sparse.csc_array((entries, rows, ends), shape, np.float64).tocsr()
