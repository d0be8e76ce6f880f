"""`DynamicCover`'s decisions, one at a time.

Most of them change only its speed or its cost, so no promise would notice a wrong one.
"""

from unittest.mock import Mock, call

import numpy as np
import pytest

from oracles import Coverage, OracleError, SetFunction
from subcover import DynamicCover
from subcover.answer.upkeep import Upkeep


def loaded(count=40, epsilon=0.0, oracle=None):
    """Return a cover in which element i is the cheaper of two that hold item i."""
    cover = DynamicCover(oracle or Coverage(), epsilon)
    cover.insert_many((key, {key % count}, 1 + key // count) for key in range(2 * count))
    return cover


def with_upkeep_held(cover, looks=0):
    """Note what the cover tells its upkeep, which never calls for a pass by itself."""
    cover._upkeep = Mock(spec=Upkeep(False), pass_due=False, looks=looks)
    return cover._upkeep


def spy(owner, method):
    setattr(owner, method, Mock(wraps=getattr(owner, method)))
    return getattr(owner, method)


def numbers(cover):
    return [run.number for run in cover._runs]


def test_upkeep_hears_of_each_arrival_and_of_each_lost_member_and_its_repair():
    cover = loaded()
    upkeep = with_upkeep_held(cover)
    cover.insert("dear", {0}, 9)
    cover.insert_many([("x", {0}, 9), ("y", {0}, 9)])
    cover.delete("dear")
    cover.delete(0)
    cover.insert("new", {99}, 1)
    assert upkeep.mock_calls == [
        call.note_arrivals(1, 81),
        call.note_arrivals(2, 83),
        call.note_lost_member(40, 82),
        call.note_repair(41),
        call.note_arrivals(1, 82),
    ]


@pytest.mark.parametrize(("epsilon", "tightens"), [(0, 2), (0.1, 1)])
def test_only_a_full_cover_tightens_its_bound_at_every_pass(epsilon, tightens):
    cover = DynamicCover(Coverage(), epsilon)
    tighten, full_covers = (spy(cover._table.ground, name) for name in ("tighten", "full_covers"))
    cover.insert_many((key, {key}) for key in range(40))
    cover._upkeep.pass_due = True
    cover.insert("spare", {0}, 9)
    assert (cover.stats.events["greedy pass"], tighten.call_count) == (2, tightens)
    assert full_covers.call_count == (0 if epsilon else 2)


@pytest.mark.parametrize(("batch", "kept"), [(39, True), (40, False)])
def test_a_load_of_half_as_many_again_builds_the_runs_afresh(batch, kept):
    cover = loaded()
    cover.insert_many((f"new {key}", {key}, 9) for key in range(batch))
    assert numbers(cover) == ([0, 1] if kept else [2, 3])
    assert all(len(run.universe) == 80 + batch for run in cover.snapshot().runs)


@pytest.mark.parametrize("how", ["load", "move"])
def test_a_run_that_is_replaced_lets_go_of_its_deleted_elements(how):
    cover = DynamicCover(Coverage())
    cover.insert_many((key, {0}) for key in range(20))
    gone = min(set(range(20)) - cover.solution().keys)
    cover.delete(gone)
    cover._ledger.forgotten.append(cover._table.enter(cover._checked([("spare", {0})])[0]).id)
    earlier = list(cover._ledger.forgotten)
    cover._drop_runs() if how == "load" else cover._place_runs((64.0, 64.0), forced=False)
    assert set(cover._ledger.forgotten) == {*earlier, gone}


@pytest.mark.parametrize(
    ("factors", "forced", "moved"),
    [
        ((2, 1 / 2), False, [False, False]),
        ((2.01, 2), False, [True, False]),
        ((1 / 2, 0.49), False, [False, True]),
        ((3, 3), False, [True, True]),
        ((2, 1.01), True, [False, True]),
        ((2, 1), True, [False, False]),
    ],
)
def test_a_run_moves_when_it_is_off_by_over_two_and_a_forced_witness_at_once(
    factors, forced, moved
):
    cover = loaded()
    before = list(cover._runs)
    ideals = tuple(run.threshold * factor for run, factor in zip(before, factors, strict=True))
    cover._place_runs(ideals, forced)
    for old, new, ideal, moves in zip(before, cover._runs, ideals, moved, strict=True):
        assert new.threshold == ideal if moves else new is old
    assert cover.stats.events.get("run moved", 0) == sum(moved)


@pytest.mark.parametrize(
    ("cost", "value", "tried"), [(39, 40, True), (40, 40, False), (39, 39, False)]
)
def test_the_kit_is_tried_when_it_is_cheaper_and_covers_enough_and_once_for_each_rebuild(
    cost, value, tried
):
    cover = loaded()
    with_upkeep_held(cover)
    kit = cover._runs[0] = Mock(cost=cost, value=value)
    try_instead = cover._answer.try_instead = Mock(return_value=True)
    for kit.rebuilds in (1, 1, 2):
        cover._improve()
    assert try_instead.mock_calls == [call(kit.solution())] * 2 * tried
    assert cover.stats.events.get("kit adopted", 0) == 2 * tried


@pytest.mark.parametrize(("looks", "sweeps"), [(0, []), (0.5, [call(0.5, 80)])])
def test_a_sweep_spends_the_looks_that_have_been_earned(looks, sweeps):
    cover = loaded()
    upkeep = with_upkeep_held(cover, looks)
    cover._answer.sweep = Mock(return_value=-3)
    cover._improve()
    assert (cover._answer.sweep.mock_calls, upkeep.looks) == (sweeps, -3 if sweeps else 0)


def test_a_newcomer_is_tried_once_and_only_if_it_is_not_a_member_already():
    cover = loaded()
    with_upkeep_held(cover)
    try_swap = spy(cover._answer, "try_swap")
    cover.insert("needed", {98, 99}, 1)
    assert try_swap.call_count == 0
    assert cover.insert("pair", {0, 1}, 1).removed == {0, 1}
    cover.delete("pair")
    assert (try_swap.call_count, cover.stats.events["swap"]) == (1, 1)


def test_a_pass_adopts_greedy_when_it_is_better_and_then_looks_at_everyone():
    cover = loaded(epsilon=0.01)
    for adopted in (1, 2):
        upkeep = with_upkeep_held(cover)
        cover._answer.move_to(np.arange(40, 80))
        cover._answer.repair()
        cover._answer.sweep = Mock(return_value=-3)
        assert cover._greedy_pass() == pytest.approx(40)
        assert cover.stats.events["greedy adopted"] == adopted
        assert (cover._answer.sweep.mock_calls, upkeep.looks) == ([call(80, 80)], -3)
        assert upkeep.note_pass.mock_calls == [call(80, 40, 40)]


@pytest.mark.parametrize(("cost", "tried"), [(39, True), (38.8, False)])
def test_greedy_is_tried_only_when_dropping_spare_members_could_make_it_better(cost, tried):
    cover = loaded(epsilon=0.01)
    try_instead, cover._answer.cost = spy(cover._answer, "try_instead"), cost
    cover._greedy_pass()
    assert try_instead.called == tried


@pytest.mark.parametrize(("bound", "forced"), [(10, False), (9.9, True)])
def test_a_pass_is_forced_exactly_when_the_bound_no_longer_certifies_the_cost(bound, forced):
    cover = loaded(epsilon=0.25, count=40)
    with_upkeep_held(cover)
    cover._answer.move_to(np.array([*range(10), *range(50, 70)]))
    cover._answer.repair()
    cover._lower_bound, cover._greedy_pass = Mock(return_value=bound), Mock(return_value=11)
    cover._improve = Mock()
    for _ in range(2):
        assert cover._settle()[1] == (50, 30, 40, 11 if forced else 10)
    assert cover._greedy_pass.mock_calls == [call(forced=True)] * 2 * forced
    assert cover.stats.events.get("greedy forced", 0) == 2 * forced


def test_only_a_function_without_an_index_is_repaired_from_the_kit():
    for oracle, step in (Coverage(), "by search"), (SetFunction(Coverage().value), "from the kit"):
        cover = DynamicCover(oracle, epsilon=0)
        cover.insert_many((key, {0}) for key in range(20))
        with_upkeep_held(cover)
        (member,), (in_kit,) = cover.solution().keys, cover._runs[0].solution().tolist()
        assert member != in_kit
        cover.delete(member)
        assert cover.stats.events[f"repair {step}"] == 1


def test_a_saved_answer_is_taken_as_it_is():
    cover = DynamicCover(Coverage())
    cover.insert_many([("a", {1}), ("b", {1})])
    other = {"a", "b"} - cover.solution().keys
    cover._prefer(other)
    assert (cover.solution().keys, cover.stats.updates) == (other, 2)


def test_a_cover_of_no_value_still_has_two_runs():
    cover = DynamicCover(Coverage())
    cover.insert("nothing", set())
    assert len(cover.snapshot().runs) == 2


@pytest.mark.parametrize(
    ("exact", "value", "law"),
    [
        (False, 1000 - 9e-4, None),
        (False, 1000 + 9e-4, None),
        (False, 1000 - 2e-3, "submodular"),
        (True, 1000 + 9e-4, "monotone"),
        (True, 1000, None),
    ],
)
def test_only_rounding_may_part_a_full_covers_value_from_the_total(exact, value, law):
    cover = DynamicCover(Coverage())
    cover._table.ground.exact = exact
    if law:
        with pytest.raises(OracleError, match=f"must be {law}"):
            cover._reconciled(value, 1000)
    else:
        assert cover._reconciled(value, 1000) == 1000


@pytest.mark.parametrize(
    ("own_bound", "forced", "needed"), [(41, False, False), (39, False, True), (41, True, True)]
)
def test_the_witness_serves_the_bound_unless_the_function_has_a_better_one(
    own_bound, forced, needed, monkeypatch
):
    cover, ideals = loaded(epsilon=0.01), Mock(return_value=(1.0, 2.0))
    monkeypatch.setattr("subcover.dynamic.ideal_thresholds", ideals)
    monkeypatch.setattr(type(cover._table.ground), "lower_bound", own_bound)
    place_runs = spy(cover, "_place_runs")
    cover._greedy_pass(forced=True) if forced else cover._greedy_pass()
    assert (ideals.call_args.args[3], place_runs.call_args) == (needed, call((1, 2), forced))


def test_a_real_valued_function_is_covered_only_up_to_its_target():
    cover = DynamicCover(Coverage(item_weights=[0.9, 0.1]), epsilon=0.2)
    assert cover.insert_many([("most", {0}), ("rest", {1})]).added == {"most"}
