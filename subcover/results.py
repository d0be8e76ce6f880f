"""What an engine hands back. All of it is frozen."""

from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Self

from subcover.levels.constants import Constants
from subcover.levels.snapshot import RunSnapshot


class Keys(frozenset[Any]):
    """A frozenset that iterates oldest element first, whatever `PYTHONHASHSEED` is."""

    __slots__ = ("_order",)
    _order: tuple[Hashable, ...]

    def __new__(cls, keys: Iterable[Hashable] = ()) -> Self:
        order = tuple(keys)
        self = super().__new__(cls, order)
        self._order = order
        return self

    def __iter__(self) -> Iterator[Any]:
        return iter(self._order)

    def __repr__(self) -> str:
        return "{" + ", ".join(map(repr, self)) + "}" if self else "frozenset()"


@dataclass(frozen=True, slots=True)
class Change:
    """The keys that one update moved into the answer, and out of it."""

    added: frozenset[Any]
    removed: frozenset[Any]


@dataclass(frozen=True, slots=True)
class Solution:
    """The answer. Values are measured from f(∅)."""

    keys: frozenset[Any]
    cost: float
    value: float
    total: float
    """The value of all live elements, f(V)."""
    lower_bound: float
    """No subset of value `total` costs less."""


@dataclass(frozen=True, slots=True)
class Stats:
    """The work done since the engine was made."""

    updates: int
    """Elements inserted and deleted."""
    queries: int
    """Values and gains computed. For a `SetFunction`, its calls."""
    rebuilds: int
    """Calls of Reconstruct that an insertion or a deletion triggered."""
    events: Mapping[str, int]
    """How often each named step was taken. The names are for diagnosis, and may change."""


@dataclass(frozen=True, slots=True)
class Settings:
    """What an engine was made with, besides its oracle."""

    engine: str
    """ "dynamic" or "paper"."""
    epsilon: float
    seed: int
    constants: Constants
    n: int | None = None
    rho: float | None = None


@dataclass(frozen=True, slots=True)
class Snapshot:
    """An engine's whole state. Elements are serial numbers, as in its runs."""

    settings: Settings
    keys: Mapping[int, Hashable]
    """The key of each element that is live, or that a level still holds."""
    live: frozenset[int]
    runs: tuple[RunSnapshot, ...]
    """By rising threshold."""
    chosen_run: int | None
    """The number of the run whose G_T less D is the answer, if it is one run's."""
    solution: Solution
    recovered: bool
    """Whether the runs were built anew after the last update, because a later one failed."""
