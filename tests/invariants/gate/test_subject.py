from functools import partial

from invariants.gate.subject import Subject
from subcover import Constants, DynamicCover, PaperCover


class Forwarding(PaperCover):
    def __init__(self, *arguments, **keywords):
        super().__init__(*arguments, **keywords)


def test_a_subclass_that_forwards_its_keywords_gets_the_bounds():
    assert Subject(Forwarding).specimen().settings.n == 4


def test_bounds_that_a_factory_fixes_are_respected():
    fixed = Subject(lambda oracle, epsilon, seed: PaperCover(oracle, epsilon, n=10, rho=5))
    assert fixed.admits(10, 5)
    assert not fixed.admits(11, 5)
    assert not fixed.admits(10, 6)
    assert Subject(partial(PaperCover, n=1, rho=1)).admits(11, 6)
    assert Subject(DynamicCover).admits(10**9, 1e99)


def test_a_snapshot_of_another_kind_is_not_taken_for_levels():
    class Other:
        def __init__(self, oracle, epsilon, seed):
            self.snapshot = dict

    assert not Subject(Other).has_levels
    assert not Subject(Other).has_seams
    assert Subject(DynamicCover).has_levels


class SuppliesItsOwn(PaperCover):
    def __init__(self, oracle, **keywords):
        super().__init__(oracle, n=50, **{**keywords, "constants": Constants()})


def test_arguments_that_a_subclass_supplies_or_overwrites_cannot_be_chosen():
    subject = Subject(SuppliesItsOwn)
    assert [subject.takes(name) for name in ("n", "rho", "constants")] == [False, True, False]
    assert subject.admits(50, 1e6)
    assert not subject.admits(51, 1)
