import copy
import os
import pickle
import subprocess
import sys

import pytest

from oracles import Coverage, SetFunction

PROGRAM = """
import random
from oracles import Coverage
from subcover import Constants, DynamicCover, PaperCover

paper = PaperCover(Coverage(), 0.5, n=50, rho=1, constants=Constants())
for cover in DynamicCover(Coverage(), 0), DynamicCover(Coverage()), paper:
    chance = random.Random(0)
    items = [*"abcdefghijklmnop", ("x", 1), frozenset("yz"), None, b"q"]
    for key in range(80):
        print(cover.insert(f"key {key}", set(chance.sample(items, 3))))
        if key >= 20:
            print(cover.delete(f"key {key - 20}"), cover.solution())
"""


def count_items(payloads):
    return len(set().union(*payloads))


@pytest.mark.parametrize("oracle", [Coverage(), SetFunction(count_items)], ids=["kernels", "calls"])
@pytest.mark.parametrize(
    "duplicate",
    [copy.copy, copy.deepcopy, lambda cover: pickle.loads(pickle.dumps(cover))],
    ids=["copy", "deepcopy", "pickle"],
)
def test_a_copy_continues_exactly_as_the_original(engine, oracle, duplicate, random_sets):
    elements = random_sets(60)
    cover = engine(oracle)
    cover.insert_many(elements[:30])
    cover.delete(0)
    order = list(cover.solution().keys)
    twin = duplicate(cover)
    assert list(twin.solution().keys) == order

    def history(cover):
        changes = [(cover.insert(*e), cover.delete(e[0] - 29)) for e in elements[30:]]
        return changes, cover.snapshot(), cover.stats

    assert history(cover) == history(twin)


def test_results_can_be_pickled(engine):
    cover = engine(Coverage())
    results = cover.insert("a", {1}), cover.solution(), cover.snapshot(), cover.stats
    assert pickle.loads(pickle.dumps(results)) == results


def test_the_seed_decides_the_samples(engine):
    def samples(seed):
        cover = engine(Coverage(), seed=seed)
        cover.insert_many((key, {0}) for key in range(100))
        return [level.sample for run in cover.snapshot().runs for level in run.levels]

    assert samples(1) == samples(1) != samples(2)


def test_answers_do_not_depend_on_the_hash_seed():
    def output(hash_seed):
        environment = {**os.environ, "PYTHONHASHSEED": hash_seed}
        return subprocess.check_output([sys.executable, "-c", PROGRAM], env=environment)

    assert output("1") == output("2")
