"""What the model's two readings in z3 share."""

import inspect
from abc import ABC, abstractmethod
from collections.abc import Callable

import z3

from invariants.formal.proof.logic import Number, Set, Truth
from invariants.formal.proof.model import ByLevel, Model, State, Step


class Symbolic(ABC):
    """Each instance has a z3 context of its own, so threads and earlier work cannot affect it."""

    def __init__(self) -> None:
        self.context = z3.Context()
        self.depth, self.level = z3.Ints("T level", self.context)

    def all(self, *claims: Truth) -> Truth:
        return z3.And(*claims, self.context)

    def no(self, claim: Truth) -> Truth:
        return z3.Not(claim, self.context)

    def implies(self, premise: Truth, claim: Truth) -> Truth:
        return z3.Implies(premise, claim, self.context)

    def where(self, condition: Truth, then: Set, otherwise: Set) -> Set:
        if isinstance(condition, bool):
            return then if condition else otherwise
        return then.having(z3.If(condition, then.term, otherwise.term))

    @abstractmethod
    def any_element(self, name: str) -> Set: ...

    @abstractmethod
    def any_set(self, name: str) -> Set: ...

    @abstractmethod
    def any_sets(self, name: str) -> ByLevel: ...

    def any_state(self) -> State:
        by_level = map(self.any_sets, ("members", "extended", "bucket", "sample", "chosen"))
        return State(self.depth, z3.Bool("building", self.context), self.any_set("D"), *by_level)

    def any_step(self, model: Model, transition: str, state: State) -> Step:
        """Take a transition, with an unknown for each of its arguments."""
        take: Callable[..., Step] = getattr(model, transition)
        return take(state, *map(self._any_argument, list(inspect.signature(take).parameters)[1:]))

    def _any_argument(self, name: str) -> Number | Set:
        if name == "level":
            return self.level
        return self.any_element("e") if name == "element" else self.any_set(f"new {name}")
