import math
import random
from contextlib import suppress

import pytest

from oracles import OracleError, SetFunction
from subcover import DynamicCover


@pytest.mark.parametrize("bad", [math.nan, math.inf, -math.inf, None, "3", [1], 1j, -5])
@pytest.mark.parametrize("alone", [True, False], ids=["alone", "in company"])
@pytest.mark.parametrize("bulk", [False, True], ids=["insert", "load"])
def test_a_bad_value_names_the_element(engine, bad, alone, bulk):
    def function(payloads):
        return bad if "poison" in payloads and (alone or len(payloads) > 1) else len(payloads)

    cover = engine(SetFunction(function))
    cover.insert("good", "x")
    batch = [("early", "y"), ("culprit", "poison"), ("late", "z")]
    with pytest.raises(OracleError, match="element 'culprit'"):
        cover.insert_many(batch) if bulk else cover.insert("culprit", "poison")
    assert cover.solution().keys == {"good"}
    cover.insert("later", "w")
    assert cover.solution().total == 2


def test_a_function_that_fails_on_nothing_is_refused(engine):
    with pytest.raises(OracleError, match="returned nan for 0 payloads"):
        engine(SetFunction(lambda payloads: len(payloads) or math.nan))


def test_value_that_no_single_element_adds_is_refused(engine):
    cover = engine(SetFunction(lambda payloads: int(len(payloads) >= 2)))
    cover.insert("a", None)
    with pytest.raises(OracleError, match="submodular"):
        cover.insert("b", None)
    assert len(cover) == 1


@pytest.mark.parametrize("shape", ["square", "noise", "random", "creeping"])
def test_a_lawless_function_never_hangs(engine, shape):
    chance, calls = random.Random(1), []

    def function(payloads):
        calls.append(None)
        assert len(calls) < 2_000_000
        covered = len(set().union(*payloads))
        return {
            "square": covered**2,
            "noise": covered * (1 + chance.uniform(-0.2, 0.2)),
            "random": chance.random() * bool(payloads),
            "creeping": covered * (1 + 1e-7 * len(calls)),
        }[shape]

    cover, live = engine(SetFunction(function)), set()
    for key in range(40):
        with suppress(OracleError):
            cover.insert(key, set(chance.sample(range(12), 3)), chance.randint(1, 9))
            live.add(key)
            if key - 12 in live:
                cover.delete(key - 12)
                live.remove(key - 12)
        assert cover.solution().keys <= live
        assert len(cover) == len(live)


@pytest.mark.parametrize("epsilon", [0, 1e-15, 0.05])
@pytest.mark.parametrize("noise", [1e-16, 1e-13, 1e-10])
def test_rounding_noise_is_no_error(epsilon, noise, random_sets):
    chance = random.Random(2)

    def function(payloads):
        return 0.1 * len(set().union(*payloads)) * (1 + chance.uniform(-noise, noise))

    cover = DynamicCover(SetFunction(function), epsilon)
    for key, items, weight in random_sets(60, items=15):
        cover.insert(key, items, weight)
        if key >= 20:
            cover.delete(key - 20)
        answer = cover.solution()
        assert (1 - epsilon) * answer.total <= answer.value <= answer.total
