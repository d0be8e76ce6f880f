"""What a check is. The gate, pytest and the report all read this one shape."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from invariants.gate.subject import Subject

Verdict = Literal["pass", "fail", "inconclusive", "skipped"]
Profile = Literal["quick", "ci", "deep"]

Task = Callable[[], Any]
"""A picklable piece of work. Its result depends on its own arguments, never on its worker."""


@dataclass(frozen=True)
class Context:
    subjects: tuple[Subject, ...]
    """Both shipped engines, or the one that was asked for."""
    profile: Profile
    seed: int
    """This check's own, derived from the gate's seed and the check's name."""
    alpha: float
    """This check's share of the false-alarm budget."""
    traces: Path
    """Where to save the trace of a failure. The folder may not exist yet."""


@dataclass(frozen=True)
class Failure:
    """A way to see a violation again."""

    trace: Path
    command: str
    updates: Sequence[str]
    """The shrunk trace, one update a line."""
    before: str = ""
    """The levels before the last update, as plain text."""
    after: str = ""


@dataclass(frozen=True)
class Outcome:
    verdict: Verdict
    summary: str
    """What was established, or why not."""
    figures: Mapping[str, Any] = field(default_factory=dict)
    """JSON values for the reports."""
    hard_cases: Mapping[str, int] = field(default_factory=dict)
    """How often each case that the check aims at was reached, zeros included.

    A case that no check of the gate reached makes its verdict inconclusive.
    """
    failure: Failure | None = None


@dataclass(frozen=True)
class Check:
    name: str
    claim: str
    """What a pass establishes, in one sentence."""
    tasks: Callable[[Context], Sequence[Task]]
    """Work to spread over the workers. There is none when the check does not apply."""
    conclude: Callable[[Context, Sequence[Any]], Outcome]
    """Turns the tasks' results, in order, into the outcome."""
    can_false_alarm: bool = False
    """Whether it is a statistical test, and so takes a share of the budget."""
    seeded: bool = True
    """Whether another seed explores something new, so that `deep` should repeat it."""
    stops_at: Callable[[Any], bool] = lambda result: False
    """Whether a task's result settles the outcome, so that the later tasks are left out."""
