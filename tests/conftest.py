import os
import random
from functools import partial
from pathlib import Path

import pytest

from oracles import Coverage
from subcover import Constants, DynamicCover, PaperCover
from subcover.streams import stream

_BESIDE_THE_CHECKOUT = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture
def data():
    """The folder of public data files. They belong to their publishers, and are not shipped."""
    folder = Path(os.environ.get("SUBCOVER_DATA", _BESIDE_THE_CHECKOUT))
    if not folder.is_dir():
        pytest.skip("no public data: set SUBCOVER_DATA to its folder")
    return folder


@pytest.fixture
def random_sets():
    """Make `count` (key, items, weight) triples. The keys are 0, 1, 2, …."""

    def make(count, items=30, size=5, heaviest=9, seed=0):
        chance = random.Random(seed)
        return [
            (key, set(chance.sample(range(items), chance.randint(1, size))), weight)
            for key, weight in enumerate(chance.choices(range(1, heaviest + 1), k=count))
        ]

    return make


@pytest.fixture
def play():
    """Apply a named stream to a cover, and return the changes."""

    def apply(cover, name, elements, limit=None):
        updates = stream(name, elements, cover, Coverage(), limit=limit)
        return [update.apply(cover) for update in updates]

    return apply


@pytest.fixture(params=["dynamic", "paper"])
def engine(request):
    """Either engine, as a factory. The paper's has constants that keep it quick."""
    if request.param == "dynamic":
        return partial(DynamicCover, epsilon=0.1)
    return partial(PaperCover, epsilon=0.5, n=200, rho=9, constants=Constants())
