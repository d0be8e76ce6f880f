"""A matrix or a graph as (key, payload, weight) triples, ready for `insert_many`."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from oracles.coverage import Coverage
from oracles.facility import FacilityLocation
from oracles.features import FeatureBased
from oracles.payloads import is_sparse
from oracles.protocol import HasValue
from oracles.set_function import as_oracle


def from_matrix(
    matrix: Any,
    oracle: HasValue,
    *,
    keys: Iterable[Hashable] | None = None,
    weights: Iterable[float] | None = None,
) -> list[tuple[Hashable, Any, float]]:
    """Make an element of each row of a numpy array or a scipy sparse matrix.

    The oracle decides what a row means. For `Coverage` its items are the columns of its non-zeros;
    for the others it is a vector. Keys default to the row numbers, and weights to 1.

    >>> from_matrix([[1, 0, 1], [0, 1, 0]], Coverage(), weights=[2, 3])
    [(0, [0, 2], 2), (1, [1], 3)]
    """
    oracle = as_oracle(oracle)
    table: Any = matrix if is_sparse(matrix) else np.asarray(matrix)
    if table.ndim != 2 or table.dtype.kind not in "biuf":
        raise ValueError(
            "the matrix must be a table of numbers with one element a row, "
            f"not {table.dtype} of shape {table.shape}"
        )
    count = table.shape[0]
    names = _one_a_row("keys", range(count) if keys is None else keys, count)
    costs = _one_a_row("weights", [1.0] * count if weights is None else weights, count)
    payloads: Iterable[Any]
    if isinstance(oracle, Coverage):
        payloads = map(list, _non_zeros(table, names))
    elif not is_sparse(table):
        payloads = table
    elif isinstance(oracle, FeatureBased) or _takes_similarities(oracle):
        payloads = _non_zeros(table, names)
    else:
        table = table.tocsr()
        payloads = (table[[row]] for row in range(count))
    return list(zip(names, payloads, costs, strict=True))


def from_graph(graph: Any, *, weight: str | None = None) -> list[tuple[Hashable, Any, float]]:
    """Make each node of a networkx graph cover itself and its neighbours: dominating set.

    In a directed graph a node covers its successors. `weight` names the node attribute that holds
    its cost. A mapping from each node to its neighbours serves as a graph too.

    >>> from_graph({"a": ["b"], "b": ["a", "c"], "c": ["b"]})[0]
    ('a', ['a', 'b'], 1.0)
    """
    if is_sparse(graph) or isinstance(graph, np.ndarray | Sequence):
        raise TypeError("from_graph takes a networkx graph, or a mapping from nodes to neighbours")
    return [(node, [node, *graph[node]], _cost(graph, node, weight)) for node in graph]


def _cost(graph: Any, node: Hashable, attribute: str | None) -> Any:
    if attribute is None:
        return 1.0
    try:
        return graph.nodes[node][attribute]
    except (AttributeError, KeyError):
        raise ValueError(f"node {node!r} has no attribute {attribute!r} for its weight") from None


def _takes_similarities(oracle: HasValue) -> bool:
    return isinstance(oracle, FacilityLocation) and oracle.similarity == "given"


def _one_a_row(what: str, values: Any, count: int) -> list[Any]:
    listed: list[Any] = values.tolist() if isinstance(values, np.ndarray) else list(values)
    if len(listed) != count:
        raise ValueError(f"there are {len(listed)} {what} for {count} rows")
    return listed


def _non_zeros(table: Any, keys: list[Hashable]) -> Iterator[dict[int, float]]:
    from scipy.sparse import csr_array  # Slow to import.

    rows = csr_array(table, dtype=np.float64, copy=True)
    rows.sum_duplicates()
    rows.eliminate_zeros()
    if (missing := np.isnan(rows.data)).any():
        row = int(np.searchsorted(rows.indptr, missing.argmax(), side="right")) - 1
        raise ValueError(f"element {keys[row]!r}: its row holds NaN. Use 0 for nothing.")
    for start, end in pairwise(rows.indptr.tolist()):
        columns, entries = rows.indices[start:end].tolist(), rows.data[start:end].tolist()
        yield dict(zip(columns, entries, strict=True))
