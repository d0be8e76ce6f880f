"""The invariants are inductive, and not for want of states or steps."""

from collections.abc import Sequence

from invariants.formal.proof.bounded import DEEPEST, Bounded
from invariants.formal.proof.broken import BROKEN
from invariants.formal.proof.claims import INVARIANTS, Claim, invariant
from invariants.formal.proof.model import TRANSITIONS, Model
from invariants.formal.proof.solver import Obligation, Premises
from invariants.formal.proof.unbounded import Unbounded


def keeps(
    transition: str, model: type[Model] = Model, claims: Sequence[Claim] = INVARIANTS
) -> list[Obligation]:
    """Prove that the claims hold after a transition. All but Init may assume the invariants."""
    logic = Unbounded()
    before = logic.any_state()
    guard, after = logic.any_step(model(logic), transition, before)
    assumed = True if transition == "init" else invariant(logic, before)
    goals = {f"{transition} keeps {claim.__name__}": logic.goal(claim, after) for claim in claims}
    if transition == "build_level":
        fewer = logic.all(
            after.waiting <= before.waiting, logic.no(after.waiting == before.waiting)
        )
        goals["build_level leaves fewer waiting, so Reconstruct ends"] = fewer
    premises = Premises(logic.all(guard, assumed, *logic.axioms()))
    return [premises.prove(name, goal) for name, goal in goals.items()]


def examples() -> list[Obligation]:
    """Find a real state in which each transition fires, and one that each broken one spoils."""
    logic = Bounded()
    before = logic.any_state()
    premises = Premises(logic.all(invariant(logic, before), before.depth <= DEEPEST))
    found = []
    for transition in TRANSITIONS:
        guard, _ = logic.any_step(Model(logic), transition, before)
        deep = logic.all(guard, before.depth == DEEPEST, logic.level >= DEEPEST)
        found.append(premises.admit(f"{transition} can fire with {DEEPEST} levels", deep))
    for model, transition, claim in BROKEN:
        guard, after = logic.any_step(model(logic), transition, before)
        spoilt = logic.all(guard, logic.no(claim(logic, after)))
        found.append(premises.admit(f"{model.__name__} breaks {claim.__name__}", spoilt))
    return found
