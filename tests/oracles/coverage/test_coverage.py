import math

import numpy as np
import pytest
from scipy import sparse

from oracles import Coverage


def test_items_count_by_weight_up_to_their_demand():
    oracle = Coverage(item_weights={"a": 10, "b": 0.5}, demands={"a": 2, "c": 0})
    assert oracle.value([]) == 0
    assert oracle.value([["a", "a", "b"], {"b", "c", "d"}]) == 11.5
    assert oracle.value([{"a"}] * 3) == 20


@pytest.mark.parametrize(
    "payload",
    [
        [3, 1, 3],
        range(1, 4, 2),
        {1: "x", 3: "y"},
        np.array([3, 1]),
        np.array([False, True, False, True]),
        sparse.csr_array([[0, 2.5, 0, 1]]),
        sparse.csr_matrix(([1, 0, 1], ([0, 0, 0], [1, 2, 3]))),
    ],
)
def test_a_payload_may_take_many_forms(payload):
    assert Coverage().freeze(payload) == (1, 3)
    assert Coverage().value([payload, {3, 4}]) == 3


@pytest.mark.parametrize(
    "payload", ["ab", b"ab", 7, None, [[1]], np.ones((2, 2)), np.array([math.nan])], ids=repr
)
def test_a_payload_that_is_no_set_of_items_is_refused(payload):
    with pytest.raises((TypeError, ValueError), match="item"):
        Coverage().freeze(payload)


@pytest.mark.parametrize(
    "arguments",
    [
        {"item_weights": [1, -1]},
        {"item_weights": {"a": math.nan}},
        {"item_weights": {"a": "1"}},
        {"item_weights": 3},
        {"demands": 1.5},
        {"demands": {"a": -1}},
    ],
    ids=repr,
)
def test_bad_weights_and_demands_are_refused(arguments):
    with pytest.raises((TypeError, ValueError), match="item"):
        Coverage(**arguments)


def test_the_callers_later_edits_do_not_reach_the_oracle():
    weights = {"a": 2}
    oracle = Coverage(item_weights=weights)
    weights["a"] = 100
    assert oracle.value([{"a"}]) == Coverage(**oracle.parameters()).value([{"a"}]) == 2
