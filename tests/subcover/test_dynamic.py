import random

import pytest

from invariants import checked
from oracles import Coverage, FeatureBased, SetFunction, optimum
from subcover import DynamicCover
from subcover.formats import read_elements


def count_items(payloads):
    return len(set().union(*payloads))


BOTH_PATHS = pytest.mark.parametrize(
    "oracle", [Coverage(), SetFunction(count_items)], ids=["kernels", "calls"]
)


def test_it_does_not_claim_the_theorem():
    assert not DynamicCover(Coverage()).theorem_applies


@BOTH_PATHS
def test_a_full_cover_never_has_a_member_to_spare(oracle, random_sets):
    elements = random_sets(80)
    cover = DynamicCover(oracle, epsilon=0)
    for key, items, weight in elements:
        cover.insert(key, items, weight)
        if key >= 30:
            cover.delete(key - 30)
        answer = cover.solution()
        assert answer.value == answer.total
        for member in answer.keys:
            assert count_items([elements[k][1] for k in answer.keys - {member}]) < answer.total


@BOTH_PATHS
def test_a_free_element_joins_only_if_it_gains(oracle):
    cover = DynamicCover(oracle, epsilon=0)
    cover.insert_many([("a", {1, 2}, 0), ("twin", {1, 2}, 0), ("empty", set(), 0), ("b", {3}, 5)])
    cover.insert("part", {1}, 0)
    assert cover.solution().keys == {"a", "b"}


def test_a_cheaper_newcomer_replaces_members_at_once():
    cover = DynamicCover(Coverage(), epsilon=0)
    cover.insert_many((key, {key}, 1) for key in range(300))
    change = cover.insert("three", {0, 1, 2}, 2)
    assert (change.added, change.removed) == ({"three"}, {0, 1, 2})
    assert not cover.insert("dear", {3, 4}, 3).added


def test_a_black_box_finds_a_cheaper_newcomer_at_its_next_pass():
    cover = DynamicCover(SetFunction(count_items), epsilon=0)
    cover.insert_many((key, {key}, 1) for key in range(8))
    cover.insert("all", set(range(8)), 1)
    assert cover.solution().keys == {"all"}


@pytest.mark.parametrize("seed", range(3))
def test_a_full_cover_is_near_the_optimum_and_so_is_its_bound(seed, random_sets):
    elements = random_sets(300, items=80, size=8, heaviest=100, seed=seed)
    cover = DynamicCover(Coverage(), epsilon=0)
    cover.insert_many(elements)
    best, answer = optimum(Coverage(), elements).cost, cover.solution()
    assert 0.9 * best <= answer.lower_bound <= best <= answer.cost <= 1.05 * best


@pytest.mark.parametrize(
    ("name", "better_of_or_tools"),
    [("orlib/scp41.txt", 438), ("orlib/rail507", 205), ("fimi/retail.dat", 4864)],
)
def test_a_full_cover_of_a_public_file_is_as_cheap_as_a_fresh_solve(name, better_of_or_tools, data):
    cover = DynamicCover(Coverage(), epsilon=0)
    cover.insert_many(read_elements(data / name))
    assert cover.solution().cost <= 1.02 * better_of_or_tools


def test_the_witness_run_certifies_the_bound_between_passes(random_sets):
    cover = DynamicCover(SetFunction(count_items))
    cover.insert_many(random_sets(400, items=200))
    cover.insert("nothing", set())
    snapshot = cover.snapshot()
    total = snapshot.solution.total
    certified = max((total - run.value) / run.threshold for run in snapshot.runs)
    assert certified > 0
    assert snapshot.solution.lower_bound == pytest.approx(certified)


def test_a_black_box_is_repaired_from_the_kit(random_sets, play):
    cover = DynamicCover(SetFunction(count_items))
    play(cover, "chase", random_sets(200, items=60), limit=60)
    assert cover.stats.events["repair from the kit"] > 0


@BOTH_PATHS
def test_the_runs_follow_weights_that_drift_far(oracle):
    cover = DynamicCover(oracle)
    watched = checked(cover)
    for key in range(60):
        watched.insert(key, {key % 7, (key * 3) % 7}, 2.0**key)
        if key >= 6:
            watched.delete(key - 6)
    assert cover.stats.events["run moved"] > 0
    assert all(run.threshold < 2.0**-48 for run in cover.snapshot().runs)


@BOTH_PATHS
@pytest.mark.parametrize("batch", [3, 60])
def test_a_bulk_load_into_a_busy_cover_keeps_every_invariant(oracle, batch, random_sets):
    elements = random_sets(40 + batch)
    watched = checked(DynamicCover(oracle))
    watched.insert_many(elements[:40])
    for key in range(5):
        watched.delete(key)
    watched.insert_many(elements[40:] + elements[:2])
    assert watched.solution().total == count_items([e[1] for e in elements[:2] + elements[5:]])


def test_deleting_the_only_element_ends_the_search():
    cover = DynamicCover(Coverage())
    for key in range(5):
        cover.insert(key, {0, 1}, 2)
        assert cover.delete(key).removed == {key}


def test_a_loss_that_rounds_down_does_not_take_the_value_below_its_target():
    chance = random.Random(0)
    for _ in range(60):
        watched = checked(DynamicCover(FeatureBased("saturating", cap=1.5), epsilon=0.5))
        for key in range(5):
            watched.insert(key, [chance.choice([0, 0.1, 0.7, 0.8]) for _ in range(2)])
            assert watched.solution().value >= 0.5 * watched.solution().total
