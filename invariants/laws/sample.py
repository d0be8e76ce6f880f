"""A function on a few payloads, which the laws name by their places."""

import math
from collections.abc import Callable, Collection, Iterable, Sequence
from decimal import Decimal
from numbers import Integral, Real
from typing import Any, TypeVar

from invariants.definition import TOLERANCE
from invariants.violation import InvariantError, Violation
from oracles import Oracle

_Part = TypeVar("_Part")


class LawError(InvariantError):
    """A function broke a law. `violation.witness` holds places in the list of payloads."""

    def __init__(self, violation: Violation, payloads: Sequence[Any]) -> None:
        super().__init__(violation, 0)
        self.args = violation, payloads
        self.payloads = {at: p for at, p in enumerate(payloads) if at in violation.witness}
        """The witness's payloads, by place."""

    def __str__(self) -> str:
        lines = [f"  {place} is {payload!r:.200}" for place, payload in self.payloads.items()]
        return "\n".join([f"{self.violation.invariant}: {self.violation.problem}", *lines])


class Sample:
    def __init__(self, oracle: Oracle, payloads: Sequence[Any]) -> None:
        self.oracle = oracle
        self.given = payloads
        self.frozen = [oracle.freeze(payload) for payload in payloads]
        self.places = range(len(payloads))
        self._values: dict[tuple[int, ...], float] = {}

    def __call__(self, places: Iterable[int]) -> float:
        """Return f, and remember it."""
        chosen = tuple(sorted(places))
        if chosen not in self._values:
            self._values[chosen] = self.afresh(chosen)
        return self._values[chosen]

    def afresh(self, places: Sequence[int]) -> float:
        try:
            value: Any = self.oracle.value([self.frozen[place] for place in places])
        except Exception as error:
            raise self.error("defined", f"f({listed(places)}) raised {error!r}", places) from error
        value = value.item() if getattr(value, "ndim", None) == 0 else value
        if isinstance(value, Integral):
            return int(value)
        if isinstance(value, Real | Decimal) and math.isfinite(value):
            return float(value)
        problem = f"f({listed(places)}) is {value!r:.60}, not a finite number"
        raise self.error("defined", problem, places)

    def error(self, law: str, problem: str, witness: Collection[int]) -> LawError:
        return LawError(Violation(law, problem, tuple(sorted(witness))), self.given)


def doubt(*values: float) -> float:
    """Return how far rounding may have moved a sum of these values."""
    exact = all(isinstance(value, int) for value in values)
    return 0 if exact else TOLERANCE * max(map(abs, values))


def listed(places: Iterable[int]) -> str:
    return "{" + ", ".join(map(str, places)) + "}"


def shrunk(parts: Sequence[_Part], fails: Callable[[list[_Part]], object]) -> list[_Part]:
    """Drop stretches of a failing list, then single parts, until none can go."""
    kept, stretch = list(parts), max(1, len(parts) // 2)
    while True:
        before, start = len(kept), 0
        while start < len(kept):
            if fails(fewer := kept[:start] + kept[start + stretch :]):
                kept = fewer
            else:
                start += stretch
        if stretch == 1 and len(kept) == before:
            return kept
        stretch = max(1, stretch // 2)
