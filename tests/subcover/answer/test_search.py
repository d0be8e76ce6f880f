from collections import Counter

import pytest

from oracles import Coverage, SetFunction
from oracles.quantities import as_ids
from subcover.answer.search import Answer
from subcover.elements import Element, ElementTable


@pytest.fixture(params=[Coverage(), SetFunction(Coverage().value)], ids=["kernels", "calls"])
def answer_over(request):
    """Make an answer over (items, weight) pairs, whose ids are their places."""

    def make(sets, target, members=(), oracle=request.param):
        table = ElementTable(oracle)
        table.enter_many([Element(k, oracle.freeze(s), w, k) for k, (s, w) in enumerate(sets)])
        answer = Answer(table, Counter())
        answer.selection.admit(table.ground.live_elements())
        answer.target = target
        answer.move_to(as_ids(members))
        answer.repair()
        return answer

    return make


def test_repair_is_greedy_and_then_drops_what_is_spare(answer_over):
    answer = answer_over([({1, 2, 4, 5}, 1), ({1, 2, 3}, 1), ({4, 5, 6}, 1), ({3}, 5)], target=6)
    assert (set(answer.members), answer.cost, answer.value, answer.price) == ({1, 2}, 2, 6, 3)
    assert answer.take_moves() == ([1, 2], [])
    assert answer.take_moves() == ([], [])


def test_repair_is_needed_when_the_target_moves_either_way(answer_over):
    answer = answer_over([({1, 2}, 1), ({3}, 1), ({4}, 2)], target=3)
    assert answer.needs_repair()
    answer.take_moves()
    needed = []
    for answer.target in (2, 2.5, 3, 3.5):
        needed.append(answer.needs_repair())
    assert needed == [True, False, False, True]


@pytest.mark.parametrize(("kit_weight", "chosen"), [(2, 2), (3, 3)])
def test_the_kit_is_taken_only_when_as_dense_as_the_weakest_member(answer_over, kit_weight, chosen):
    answer = answer_over([({1}, 2), ({2}, 1), ({2}, kit_weight), ({2}, 1.5)], 2, members=[0, 1])
    answer.toggle(1)
    answer._table.ground.live[1] = False
    answer.repair(kit=as_ids([2]))
    assert set(answer.members) == {0, chosen}


@pytest.mark.parametrize(
    ("outsider", "kept"),
    [(({1, 2}, 1.5), True), (({1, 2}, 2), False), (({1, 2, 3}, 2), True), (({1, 2, 3}, 3), False)],
    ids=["cheaper", "no better", "more value", "dearer"],
)
def test_a_swap_is_kept_only_if_better(answer_over, outsider, kept):
    answer = answer_over([({1}, 1), ({2}, 1), outsider], target=2, members=[0, 1])
    answer.take_moves()
    assert answer.try_swap(2) == kept
    joined, left = answer.take_moves()
    assert (joined, sorted(left)) == (([2], [0, 1]) if kept else ([], []))
    assert (answer.cost, answer.value) == ((outsider[1], len(outsider[0])) if kept else (2, 2))


@pytest.mark.parametrize(("weight", "kept"), [(997, True), (999, False)])
def test_another_set_must_save_enough_to_replace_the_answer(answer_over, weight, kept):
    answer = answer_over([({1}, 1000), ({1}, weight)], target=1, members=[0])
    assert answer.try_instead(as_ids([1])) == kept
    assert list(answer.members) == [int(kept)]


def test_a_sweep_finds_swaps_within_its_looks(answer_over):
    sets = [({item}, weight) for weight in (2, 1) for item in range(50)]
    answer = answer_over(sets, target=50, members=range(50), oracle=Coverage())
    assert answer.sweep(looks=0, live=100) == 0
    assert answer.cost == 100
    assert answer.sweep(looks=1, live=100) < 0
    assert answer.cost == 99
    assert answer.sweep(looks=10_000, live=100) == 0
    assert answer.cost == 50
