from types import SimpleNamespace

import numpy as np
import pytest

from oracles.quantities import as_ids
from subcover.answer.bounds import certified_bound, greedy_bound


@pytest.mark.parametrize("exact", [True, False])
def test_a_run_certifies_what_it_misses_over_its_threshold_rounded_down(exact):
    ground = SimpleNamespace(total=10, exact=exact)
    assert 3 - 1e-8 < certified_bound(ground, SimpleNamespace(value=4, threshold=2.0)) < 3
    assert certified_bound(ground, SimpleNamespace(value=10, threshold=2.0)) == 0


def test_a_gap_as_small_as_rounding_certifies_nothing():
    run = SimpleNamespace(value=1 - 1e-15, threshold=1e-15)
    assert certified_bound(SimpleNamespace(total=1.0, exact=False), run) == 0


def test_greedy_certifies_by_its_best_prefix():
    ground = SimpleNamespace(total=12, exact=True, weights=np.array([0.0, 1.0, 2.0, 1.2]))
    bound, density = greedy_bound(ground, as_ids(range(4)), np.array([1.0, 6.0, 2.0, 1.0]), False)
    assert 5 - 1e-8 < bound < 5
    assert density == 1
    assert greedy_bound(ground, as_ids([]), np.zeros(0), False) == (0, 0)


@pytest.mark.parametrize(("needed", "expected"), [(False, 1), (True, 1e6)])
def test_a_gain_lost_in_the_total_certifies_only_when_needed(needed, expected):
    ground = SimpleNamespace(total=1.0, exact=False, weights=np.array([1.0, 1e6]))
    bound, _ = greedy_bound(ground, as_ids([0, 1]), np.array([1.0, 1e-20]), needed)
    assert bound == pytest.approx(expected)
