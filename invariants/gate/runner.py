"""Runs checks: one in this process, or many on workers."""

import hashlib
import math
import shlex
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path
from typing import Any

from joblib import Parallel, delayed

from invariants.gate import registry
from invariants.gate.attempt import Attempt, attempt
from invariants.gate.check import Check, Context, Outcome, Profile, Task
from invariants.gate.results import CheckResult, GateResult
from invariants.gate.subject import SHIPPED, Subject
from invariants.gate.watchdog import own_patience
from invariants.gate.workers import Workers

TRACES = Path("subcover-traces")
DEEP_MINUTES = 60.0
_TASK_SECONDS = 1800.0  # For a deadlock in compiled code, which no watchdog sees.

OnProgress = Callable[[int, int, CheckResult | None], None]
"""Told the tasks done, the tasks in all, and the check that has just ended, if one has."""


@dataclass(frozen=True)
class Plan:
    """All that the results depend on. In `deep`, the minutes decide only how many rounds run."""

    subjects: tuple[Subject, ...] = SHIPPED
    profile: Profile = "quick"
    seed: int = 0
    traces: Path = TRACES
    minutes: float = DEEP_MINUTES

    def context(self, check: Check, round_: int = 1) -> Context:
        digest = hashlib.sha256(f"{self.seed} {check.name} {round_}".encode()).digest()
        alpha = registry.share(check)
        if self.profile == "deep":
            alpha /= round_ * (round_ + 1)  # These shares sum to 1 over any number of rounds.
        return Context(self.subjects, self.profile, int.from_bytes(digest[:4]), alpha, self.traces)

    def command(self, check: Check) -> str:
        words = ["subcover-check", "gate", "--profile", self.profile, "--seed", str(self.seed)]
        if self.subjects != SHIPPED:
            words += ["--engine", self.subjects[0].name]
        return shlex.join([*words, "--only", check.name])


def run_check(
    name: str,
    factory: Callable[..., Any] | None = None,
    *,
    profile: Profile = "quick",
    seed: int = 0,
    traces: Path = TRACES,
) -> Outcome:
    """Run one check in this process, as the gate would with that seed.

    Without a factory it checks both shipped engines. An engine that raises or hangs fails.
    """
    subjects = SHIPPED if factory is None else (Subject(factory),)
    return run_here(registry.named(name), Plan(subjects, profile, seed, traces)).outcome


def run_here(check: Check, plan: Plan) -> CheckResult:
    with own_patience():
        job = _Job(check, plan, 1)
        for place, task in enumerate(job.tasks):
            if job.needs(place):
                job.record(place, attempt(task))
        return job.result()


def run_gate(
    checks: Sequence[Check],
    plan: Plan,
    workers: Workers,
    on_progress: OnProgress = lambda done, total, result: None,
) -> GateResult:
    """Run the checks. `deep` repeats them on new seeds until one fails or its time is up."""
    deep = plan.profile == "deep"
    deadline = time.monotonic() + 60 * plan.minutes if deep else math.inf
    late = Outcome("inconclusive", f"did not finish in {plan.minutes:g} minutes. Raise --minutes.")
    results = {c.name: CheckResult(c, late, plan.command(c), rounds=0) for c in checks}
    due = list(checks)
    for round_ in count(1):
        jobs = [_Job(check, plan, round_) for check in due]
        for result in _finished(jobs, workers, deadline, on_progress):
            results[result.check.name] = _merged(results[result.check.name], result)
        verdicts = {name: result.outcome.verdict for name, result in results.items()}
        due = [check for check in due if check.seeded and verdicts[check.name] == "pass"]
        if not (deep and due) or "fail" in verdicts.values() or time.monotonic() >= deadline:
            break
    engines = [subject.name for subject in plan.subjects]
    return GateResult(engines, plan.profile, plan.seed, list(results.values()))


class _Job:
    """One round of one check."""

    def __init__(self, check: Check, plan: Plan, round_: int) -> None:
        self._check, self._plan = check, plan
        self._context = plan.context(check, round_)
        self._planning = attempt(lambda: list(check.tasks(self._context)))
        self.tasks: list[Task] = self._planning.result or []
        self._attempts = [Attempt()] * len(self.tasks)
        self.unfinished = len(self.tasks)
        self._settling: list[int] = []

    def needs(self, place: int) -> bool:
        return place <= self._last_needed()

    def record(self, place: int, done: Attempt) -> None:
        self._attempts[place] = done
        if done.broken or self._check.stops_at(done.result):
            self._settling.append(place)

    def _last_needed(self) -> int:
        """The first in order settles the outcome, whichever worker happened to end first."""
        return min(self._settling, default=len(self.tasks))

    def result(self) -> CheckResult:
        needed = self._attempts[: self._last_needed() + 1]
        steps = [self._planning, *needed]
        if not any(step.broken for step in steps):
            results = [done.result for done in needed]
            steps.append(attempt(lambda: self._check.conclude(self._context, results)))
        outcome = next((step.broken for step in steps if step.broken), steps[-1].result)
        cpu_seconds = sum(step.cpu_seconds for step in steps)
        return CheckResult(self._check, outcome, self._plan.command(self._check), cpu_seconds)


def _finished(
    jobs: Sequence[_Job], workers: Workers, deadline: float, on_progress: OnProgress
) -> Iterator[CheckResult]:
    """Yield the result of each job whose tasks all end before the deadline."""

    def perform(job: _Job, place: int) -> _Job | None:
        if job.needs(place):
            done = _within(deadline, workers, job.tasks[place])
            if done is None:
                return None
            job.record(place, done)
        return job

    calls = [delayed(perform)(job, place) for job in jobs for place in range(len(job.tasks))]
    on_progress(0, len(calls), None)
    parallel = Parallel(workers.count, backend="threading", return_as="generator_unordered")
    for job in jobs:
        if not job.tasks:
            yield (result := job.result())
            on_progress(0, len(calls), result)
    for ended, job in enumerate(parallel(calls), start=1):
        if job is not None:
            job.unfinished -= 1
        if job is None or job.unfinished:
            on_progress(ended, len(calls), None)
        else:
            yield (result := job.result())
            on_progress(ended, len(calls), result)


def _within(deadline: float, workers: Workers, task: Task) -> Attempt | None:
    if deadline == math.inf:
        stuck = Outcome("fail", f"a task gave no result in {_TASK_SECONDS / 60:g} minutes")
        return workers.run(task, _TASK_SECONDS) or Attempt(broken=stuck)
    left = deadline - time.monotonic()
    return workers.run(task, left) if left > 0 else None


def _merged(earlier: CheckResult, later: CheckResult) -> CheckResult:
    """Only a pass is repeated, so the later round has the verdict."""
    reached = Counter(earlier.outcome.hard_cases)
    reached.update(later.outcome.hard_cases)
    return replace(
        later,
        outcome=replace(later.outcome, hard_cases=dict(reached)),
        cpu_seconds=earlier.cpu_seconds + later.cpu_seconds,
        rounds=earlier.rounds + 1,
    )
