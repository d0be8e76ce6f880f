from fractions import Fraction
from itertools import permutations, product

import numpy as np
import pytest

from oracles.quantities import as_ids
from subcover.levels.randomness import SeededRandomness, random_orders


def draws(seed, stream):
    return tuple(SeededRandomness(seed, stream).below(np.full(8, 1 << 40)).tolist())


def test_a_seed_and_a_stream_fix_the_draws():
    assert draws(3, 1) == draws(3, 1)


def test_no_two_streams_or_seeds_draw_alike():
    assert len({draws(seed, stream) for seed in range(3) for stream in range(3)}) == 9


def test_each_draw_has_its_own_bound():
    drawn = SeededRandomness(0, 0).below(np.tile([1, 2, 3], (60, 1)))
    assert [set(column) for column in drawn.T.tolist()] == [{0}, {0, 1}, {0, 1, 2}]


@pytest.mark.parametrize(("size", "count", "length"), [(1, 1, 1), (4, 1, 2), (4, 1, 4), (3, 2, 2)])
def test_rows_are_exactly_uniform_and_independent(distribution, size, count, length):
    elements = as_ids(range(10, 10 + size))
    chances = distribution(
        lambda source: tuple(map(tuple, random_orders(source, elements, count, length).tolist()))
    )
    cells = list(product(permutations(range(10, 10 + size), length), repeat=count))
    assert chances == dict.fromkeys(cells, Fraction(1, len(cells)))


def test_orders_are_ids_and_leave_the_elements_as_they_were():
    elements = as_ids(range(9))
    assert random_orders(SeededRandomness(0, 0), elements, 2, 9).dtype == elements.dtype
    assert elements.tolist() == list(range(9))
