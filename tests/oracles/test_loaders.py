import networkx as nx
import numpy as np
import pytest
from scipy import sparse

from oracles import (
    Coverage,
    FacilityLocation,
    FeatureBased,
    LogDeterminant,
    from_graph,
    from_matrix,
)
from subcover import DynamicCover

TABLE = np.array([[1, 0, 2], [0, 0, 0], [0, 3, 2]])


def answer_for(oracle, elements):
    cover = DynamicCover(oracle, epsilon=0)
    cover.insert_many(elements)
    return cover.solution()


@pytest.mark.parametrize(
    "form", [np.array, np.ndarray.tolist, sparse.csr_array, sparse.csc_matrix, sparse.coo_matrix]
)
@pytest.mark.parametrize(
    ("oracle", "total"),
    [
        (Coverage(), 3),
        (FacilityLocation(), 6),
        (FacilityLocation([[0, 6, 4]], similarity="cosine"), 1),
        (FeatureBased(), 3 + 3**0.5),
        (LogDeterminant(), np.log(6 * 14 - 16)),
    ],
)
def test_every_form_of_a_matrix_means_the_same(form, oracle, total):
    answer = answer_for(oracle, from_matrix(form(TABLE), oracle, keys="abc", weights=[1, 0, 5]))
    assert answer.total == pytest.approx(total)
    assert {"c"} <= answer.keys <= {"a", "c"}


def test_stored_zeros_and_entries_that_cancel_cover_nothing():
    matrix = sparse.csr_array(([0.0, 1.0, -1.0, 2.0], [0, 1, 1, 2], [0, 4]), (1, 3))
    assert from_matrix(matrix, Coverage()) == [(0, [2], 1.0)]
    assert matrix.nnz == 4


@pytest.mark.parametrize("oracle", [Coverage(), FeatureBased(), FacilityLocation()])
def test_memory_follows_the_non_zeros(oracle):
    matrix = sparse.csr_array(([1, 1], ([0, 1], [5, 10**12 - 1])), (2, 10**12))
    assert answer_for(oracle, from_matrix(matrix, oracle)).total == 2


@pytest.mark.parametrize(
    ("matrix", "options", "message"),
    [
        ([1, 2], {}, "one element a row"),
        ([["a"]], {}, "table of numbers"),
        (TABLE, {"keys": "ab"}, "2 keys for 3 rows"),
        (TABLE, {"weights": np.ones(4)}, "4 weights for 3 rows"),
        ([[0, 0], [1, np.nan]], {"keys": "ab"}, "element 'b': its row holds NaN"),
    ],
)
def test_a_bad_matrix_is_refused(matrix, options, message):
    with pytest.raises(ValueError, match=message):
        from_matrix(matrix, Coverage(), **options)


def test_a_graph_gives_a_dominating_set():
    graph = nx.MultiGraph(nx.karate_club_graph())
    graph.add_edges_from([(0, 0), (0, 1)])
    graph.add_node("hermit")
    assert nx.is_dominating_set(graph, answer_for(Coverage(), from_graph(graph)).keys)


def test_a_directed_graph_covers_along_its_edges():
    graph = nx.DiGraph([("a", "b")])
    nx.set_node_attributes(graph, {"a": 9, "b": 1}, "price")
    assert from_graph(graph, weight="price") == [("a", ["a", "b"], 9), ("b", ["b"], 1)]
    with pytest.raises(ValueError, match="node 'a' has no attribute 'cost'"):
        from_graph(graph, weight="cost")


def test_a_list_of_edges_is_not_taken_for_a_graph():
    with pytest.raises(TypeError, match="networkx graph"):
        from_graph([(0, 1)])
