"""How the commands tell a verdict to a program."""

from typing import Any

from invariants.violation import InvariantError
from subcover.traces.values import plain

EXIT_STATUS = {"pass": 0, "fail": 1, "inconclusive": 3}


def violation_fields(error: InvariantError) -> dict[str, Any]:
    violation = error.violation
    return {
        "update": error.update,
        "invariant": violation.invariant,
        "problem": violation.problem,
        "run": violation.run,
        "level": violation.level,
        "witness": sorted(map(plain, violation.witness), key=repr),
    }
