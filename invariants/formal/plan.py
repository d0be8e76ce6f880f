"""What each profile exhausts."""

from invariants.formal.exhaustive import scenarios as s
from invariants.formal.exhaustive.questions import Job
from invariants.gate.check import Profile

_BUDGETS = {"quick": 15_000, "ci": 300_000, "deep": 6_000_000}

# Each entry is a scenario, how many of its elements to take, and the most updates after Init.
_Entries = list[tuple[s.Scenario, int, int]]

_PLANS: dict[Profile, dict[str, _Entries]] = {
    "quick": {
        "states": [(s.UNEVEN, 4, 0), (s.PAIRS, 4, 0), (s.APART, 4, 0), (s.WHOLE, 3, 0)],
        "tie": [(s.UNEVEN, 4, 0)],
        "uniformity": [(s.UNEVEN, 4, 6), (s.COPIES, 4, 6), (s.RING, 4, 1)],
        "value": [(s.COPIES, 4, 6), (s.APART, 4, 6)],
        "retrieval": [(s.THREE_COPIES, 3, 1), (s.DEAR_SPARE, 4, 1)],
    },
}


def jobs(profile: Profile, question: str) -> list[Job]:
    return [
        Job(question, scenario.first(elements), length, _BUDGETS[profile])
        for scenario, elements, length in _PLANS[profile][question]
    ]
