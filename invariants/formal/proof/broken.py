"""Transitions that are wrong on purpose. The proof must not go through for any of them."""

from dataclasses import replace

from invariants.formal.proof import claims
from invariants.formal.proof.claims import Claim
from invariants.formal.proof.logic import Number, Set, Truth
from invariants.formal.proof.model import Model, State, Step


class NeverOutgrown(Model):
    def outgrown(self, state: State, level: Number, element: Set) -> Truth:
        return False


class NeverWorn(Model):
    def worn(self, state: State, level: Number) -> Truth:
        return False


class WornBySample(Model):
    def worn(self, state: State, level: Number) -> Truth:
        return state.sample(level) <= state.deleted


class AlwaysPasses(Model):
    def passes(self, state: State, level: Number, element: Set) -> Truth:
        return True


class PassesAgainstItsOwnLevel(Model):
    def passes(self, state: State, level: Number, element: Set) -> Truth:
        return super().passes(state, level + 1, element)


class NoFilter(Model):
    def filter(self, elements: Set, chosen: Set) -> Set:
        return elements


class FilterAgainstNothing(Model):
    def filter(self, elements: Set, chosen: Set) -> Set:
        return super().filter(elements, self.logic.empty)


class StaysDeleted(Model):
    def descend(self, state: State, level: Number, element: Set) -> Step:
        guard, after = super().descend(state, level, element)
        return Step(guard, replace(after, deleted=state.deleted))


class SkipsTheFirstLevel(Model):
    def descend(self, state: State, level: Number, element: Set) -> Step:
        guard, after = super().descend(state, level, element)
        return Step(guard, replace(after, extended=self.put(after.extended, 1, state.extended(1))))


class RebuildsWithTheDeleted(Model):
    def start(self, state: State, level: Number, members: Set) -> State:
        return super().start(state, level, members | state.extended(level))


class RebuildsWithoutArrivals(Model):
    def start(self, state: State, level: Number, members: Set) -> State:
        return super().start(state, level, members & state.members(level))


class SamplesOutsideTheBucket(Model):
    def build_level(self, state: State, bucket: Set, sample: Set, accepted: Set) -> Step:
        guard = super().build_level(state, sample, sample, accepted).guard
        return Step(guard, super().build_level(state, bucket, sample, accepted).after)


class FinishesEarly(Model):
    def finish(self, state: State) -> Step:
        return Step(state.building, super().finish(state).after)


class ForgetsWhatALevelHolds(Model):
    def forget(self, state: State, elements: Set) -> Step:
        return Step(elements <= state.deleted, super().forget(state, elements).after)


BROKEN: tuple[tuple[type[Model], str, Claim], ...] = (
    (NeverOutgrown, "insert", claims.deviation),
    (NeverWorn, "delete", claims.stopping),
    (WornBySample, "delete", claims.deviation),
    (AlwaysPasses, "insert_and_rebuild", claims.dense),
    (PassesAgainstItsOwnLevel, "insert", claims.filtered),
    (NoFilter, "init", claims.filtered),
    (FilterAgainstNothing, "build_level", claims.filtered),
    (StaysDeleted, "insert_and_rebuild", claims.fresh),
    (SkipsTheFirstLevel, "insert", claims.subset),
    (RebuildsWithTheDeleted, "delete_and_rebuild", claims.fresh),
    (RebuildsWithoutArrivals, "delete_and_rebuild", claims.complete),
    (SamplesOutsideTheBucket, "build_level", claims.nested),
    (FinishesEarly, "finish", claims.stopping),
    (ForgetsWhatALevelHolds, "forget", claims.subset),
)
"""Each model, its wrong transition, and a claim that the transition does not keep."""
