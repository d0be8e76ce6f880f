"""The `planted.*` checks of the gate: each bug must fail the check that is named for it."""

import tempfile
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from invariants.gate.check import Check, Context, Outcome, Profile, Task
from invariants.gate.runner import run_check
from invariants.gate.subject import SHIPPED
from invariants.planted.bug import Bug
from invariants.planted.catalog import BUGS

_PROFILES: tuple[Profile, ...] = ("quick", "ci")


def hunt(bug: Bug) -> Outcome:
    """Run the bug's check at rising effort. The seed is fixed, so no miss is a matter of chance."""
    for profile in _PROFILES:
        with tempfile.TemporaryDirectory() as traces:
            found = run_check(bug.caught_by, bug.factory, profile=profile, traces=Path(traces))
        if found.verdict == "fail":
            summary = f"{bug.caught_by} catches it at {profile}: {found.summary}"
            return Outcome("pass", summary, {"caught by": bug.caught_by, "profile": profile})
    problem = f"{bug.caught_by} says {found.verdict} of an engine that is wrong. {bug.fault}"
    return Outcome("fail", problem)


def _tasks(bug: Bug, context: Context) -> list[Task]:
    return (
        [partial(hunt, bug)] if context.subjects == SHIPPED and context.profile != "quick" else []
    )


def _conclude(context: Context, outcomes: Sequence[Outcome]) -> Outcome:
    if outcomes:
        return outcomes[0]
    if context.subjects != SHIPPED:
        return Outcome("skipped", "planted bugs test the gate itself, not the engine given")
    return Outcome("skipped", "planted bugs run in the ci and deep profiles")


CHECKS = tuple(
    Check(
        f"planted.{bug.name}",
        f"{bug.caught_by} fails an engine that {bug.fault[:1].lower()}{bug.fault[1:]}",
        partial(_tasks, bug),
        _conclude,
        seeded=False,
    )
    for bug in BUGS
)
