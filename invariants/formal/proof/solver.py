"""Ask z3, so that the answer is the same on every machine."""

from dataclasses import dataclass
from typing import Literal

import z3

from invariants.formal.proof.logic import Truth

EFFORT = 20_000_000
"""The limit on z3's own count of its work. Unlike time, it does not depend on the machine."""


@dataclass(frozen=True)
class Obligation:
    name: str
    status: Literal["met", "refuted", "unknown"]


class Premises:
    def __init__(self, premises: Truth) -> None:
        self._premises = premises

    def prove(self, name: str, claim: Truth) -> Obligation:
        """Show that no model has the premises without the claim."""
        return self._expect(z3.unsat, name, z3.Not(claim))

    def admit(self, name: str, claim: Truth) -> Obligation:
        """Show that some model has the premises and the claim."""
        return self._expect(z3.sat, name, claim)

    def _expect(self, expected: z3.CheckSatResult, name: str, claim: Truth) -> Obligation:
        solver = z3.Solver(ctx=self._premises.ctx)
        solver.set(rlimit=EFFORT)
        solver.add(self._premises, claim)
        answer = solver.check()
        if answer == z3.unknown:
            return Obligation(name, "unknown")
        return Obligation(name, "met" if answer == expected else "refuted")
