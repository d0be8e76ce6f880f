"""Speed and cost, guarded by counts and never by clocks.

Each limit is about twice what the engine needs, so that a change of tuning passes and a change of
complexity does not.
"""

import pytest

from benchmarks.black_box import count_bits, greedy, masks
from benchmarks.instances import generated
from benchmarks.peers import lazy_greedy, numbered
from oracles import Coverage, SetFunction
from subcover import DynamicCover
from subcover.streams import stream


def measured(cover, elements, name="window", limit=None):
    """Return the queries, the levels built and the keys changed, for each update after the load."""
    updates = stream(name, elements, cover, cover.oracle, limit=limit)
    next(updates).apply(cover)
    before = cover.stats
    changed = sum(len(c.added) + len(c.removed) for c in (u.apply(cover) for u in updates))
    after = cover.stats
    count = after.updates - before.updates
    levels = after.events["level built"] - before.events["level built"]
    return (after.queries - before.queries) / count, levels / count, changed / count


@pytest.mark.parametrize("sets", [2_000, 20_000])
def test_an_update_does_little_whatever_the_size(sets):
    queries, levels, changed = measured(DynamicCover(Coverage()), generated(sets))
    assert queries <= 150
    assert levels <= 1200 / sets
    assert changed <= 0.5


@pytest.mark.parametrize("name", ["window", "densest", "churn", "chase"])
def test_the_cost_stays_near_greedys(name):
    cover, ratios = DynamicCover(Coverage()), []
    for at, update in enumerate(stream(name, generated(4_000), cover, Coverage(), limit=2_000)):
        update.apply(cover)
        if at % 100 == 0:
            ratios.append(
                cover.solution().cost / lazy_greedy(numbered(cover.elements()), 0.05).cost
            )
    assert sum(ratios) / len(ratios) <= 1.02
    assert max(ratios) <= 1.10


def test_an_adversary_cannot_make_an_update_cost_a_greedy_pass():
    queries, _, _ = measured(DynamicCover(Coverage()), generated(10_000), "chase", limit=1_000)
    assert queries <= 5_000 / 2


def test_a_large_answer_does_not_rebuild_the_runs_at_each_arrival():
    own_item_and_shared = [(k, {-k - 1, *range(k % 97, k % 97 + k % 11)}, 1) for k in range(8_000)]
    _, levels, _ = measured(DynamicCover(Coverage()), own_item_and_shared)
    assert levels <= 0.1


def test_a_heavy_element_that_comes_and_goes_causes_few_passes():
    cover = DynamicCover(Coverage(), epsilon=0)
    cover.insert_many([*generated(20_000), ("dear", {"rare"}, 1e6)])
    for _ in range(100):
        cover.insert("cheap", {"rare"}, 1)
        cover.delete("cheap")
    assert cover.stats.events["greedy pass"] <= 20


def test_elements_of_no_value_cause_few_passes():
    cover = DynamicCover(Coverage())
    for key in range(5_000):
        cover.insert(key, set())
    assert cover.stats.events["greedy pass"] <= 800


def test_a_black_box_is_called_far_less_than_by_greedy():
    small, large = DynamicCover(SetFunction(count_bits)), DynamicCover(SetFunction(count_bits))
    few, _, _ = measured(small, masks(2_000, items=200), limit=1_000)
    many, _, _ = measured(large, masks(20_000, items=200), limit=1_000)
    assert many <= 3 * few
    assert many <= greedy(large.elements()).calls / 100
