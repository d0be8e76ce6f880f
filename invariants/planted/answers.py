"""Engines that each break one promise about the answer, at every opportunity."""

import secrets
from collections.abc import Hashable, Iterable
from dataclasses import replace
from typing import Any

from invariants.planted.bug import Bug
from oracles.protocol import HasValue
from subcover import Change, DynamicCover, PaperCover, Solution
from subcover.elements import Element
from subcover.levels.randomness import Randomness, SeededRandomness
from subcover.updates import Triple


class BoundTooHigh(DynamicCover):
    """Reports a lower bound that is 1% too high."""

    def solution(self) -> Solution:
        answer = super().solution()
        return replace(answer, lower_bound=1.01 * answer.lower_bound)


class BoundTooLow(DynamicCover):
    """Reports a lower bound too weak to certify its cost."""

    def solution(self) -> Solution:
        answer = super().solution()
        return replace(answer, lower_bound=answer.lower_bound / 4)


class CostCountsKeys(DynamicCover):
    """Reports the number of keys as the cost."""

    def solution(self) -> Solution:
        answer = super().solution()
        return replace(answer, cost=len(answer.keys))


class ClaimsEverything(DynamicCover):
    """Reports f(V) as the answer's value."""

    def solution(self) -> Solution:
        answer = super().solution()
        return replace(answer, value=answer.total)


class CoversTooLittle(DynamicCover):
    """Aims at (1 − ε)² of the total."""

    def __init__(self, oracle: HasValue, epsilon: float, seed: int) -> None:
        super().__init__(oracle, 1 - (1 - epsilon) ** 2, seed=seed)


class KeepsDeletedKey(DynamicCover):
    """Still lists a member after its deletion."""

    _ghosts: frozenset[Hashable] = frozenset()

    def delete(self, key: Hashable) -> Change:
        change = super().delete(key)
        self._ghosts = change.removed & {key}
        return change

    def solution(self) -> Solution:
        answer = super().solution()
        return replace(answer, keys=answer.keys | self._ghosts)


class SilentRemoval(DynamicCover):
    """Does not tell of the members that an insertion pushes out."""

    def insert(self, key: Hashable, payload: Any, weight: float = 1.0) -> Change:
        return replace(super().insert(key, payload, weight), removed=frozenset())


class IgnoresSeed(DynamicCover):
    """Seeds its runs from the operating system."""

    def _randomness(self, number: int) -> Randomness:
        return SeededRandomness(secrets.randbits(64), number)


class HashSeeded(PaperCover):
    """Mixes the hash of a string into its seed, so that each process answers differently."""

    def _randomness(self, number: int) -> Randomness:
        return SeededRandomness(abs(hash(f"run {self._settings.seed}")), number)


class IgnoresLiveKey(DynamicCover):
    """Does nothing, and raises nothing, when a live key is inserted again."""

    def insert(self, key: Hashable, payload: Any, weight: float = 1.0) -> Change:
        return self.insert_many([]) if key in self else super().insert(key, payload, weight)


class LoadsPiecemeal(DynamicCover):
    """Keeps the elements of a bulk load that came before a bad one."""

    def insert_many(self, elements: Iterable[Triple]) -> Change:
        before = self.solution().keys
        for element in elements:
            self.insert(*element)
        after = self.solution().keys
        return Change(after - before, before - after)


class MissesInterrupts(DynamicCover):
    """Recovers from an exception, but carries on with half an update after Ctrl-C."""

    def _transact(self, arriving: list[Element], leaving: Element | None, bulk: bool) -> Change:
        try:
            return super()._transact(arriving, leaving, bulk)
        except KeyboardInterrupt:
            self._interrupted = False
            raise


BUGS = (
    Bug("bound_too_high", BoundTooHigh, "stateful.rare_events"),
    Bug("bound_too_low", BoundTooLow, "stateful.rare_events"),
    Bug("cost_counts_keys", CostCountsKeys, "stateful.machine"),
    Bug("claims_everything", ClaimsEverything, "stateful.machine"),
    Bug("covers_too_little", CoversTooLittle, "stateful.rare_events"),
    Bug("keeps_deleted_key", KeepsDeletedKey, "stateful.machine"),
    Bug("silent_removal", SilentRemoval, "stateful.machine"),
    Bug("ignores_seed", IgnoresSeed, "stateful.determinism"),
    Bug("hash_seeded", HashSeeded, "stateful.determinism"),
    Bug("ignores_live_key", IgnoresLiveKey, "stateful.atomicity"),
    Bug("loads_piecemeal", LoadsPiecemeal, "stateful.atomicity"),
    Bug("misses_interrupts", MissesInterrupts, "stateful.atomicity"),
)
