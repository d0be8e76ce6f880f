"""The public files, and generated instances of any size."""

from functools import cache
from pathlib import Path

import numpy as np

from subcover.formats import read_elements
from subcover.updates import Triple

FILES = {
    "rail507": "orlib/rail507",
    "retail": "fimi/retail.dat",
    "email-Enron": "snap/email-Enron.txt.gz",
    "mushroom": "fimi/mushroom.dat",
    "scpnrg1": "orlib/scpnrg1.txt",
    "scp41": "orlib/scp41.txt",
}
GENERATED = {"10³ sets": 10**3, "10⁴ sets": 10**4, "10⁵ sets": 10**5, "10⁶ sets": 10**6}


def generated(sets: int, items: int | None = None) -> list[Triple]:
    """Return sets of ten uniform draws from `items` (a tenth of `sets`), weighing 1 to 100."""
    chance = np.random.default_rng(1)
    # As in a parsed file, each item is one object however many sets hold it.
    names = np.arange(items or sets // 10).astype(object)
    drawn = names[chance.integers(len(names), size=(sets, 10))].tolist()
    return list(zip(range(sets), drawn, chance.integers(1, 101, sets).tolist(), strict=True))


def instance(name: str, data: Path) -> list[Triple]:
    return generated(GENERATED[name]) if name in GENERATED else _read(data / FILES[name])


@cache
def _read(path: Path) -> list[Triple]:
    return list(read_elements(path))
