"""A failing script as a trace, the command that replays it, and an account for the reader."""

import hashlib
import re
import shlex
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from invariants.gate.check import Failure, Outcome
from invariants.gate.subject import Subject
from invariants.stateful.script import Sabotaged, Script, Step, update_of
from invariants.stateful.session import Session
from invariants.stateful.shrinking import Shrinker
from invariants.stateful.terms import Terms
from invariants.violation import InvariantError
from subcover import Snapshot
from subcover.traces import write_trace
from subcover.traces.engines import ENGINES
from subcover.updates import Delete, Insert, Triple

_LISTED = 12


def failed(terms: Terms, script: Script, error: InvariantError, traces: Path, name: str) -> Outcome:
    """Shrink a failure, save it, and return the outcome that tells of it."""
    shrinker = Shrinker(terms, script, error)
    shrinker.shrink()
    violation = shrinker.error.violation
    figures = {
        "engine": terms.subject.name,
        "invariant": violation.invariant,
        "run": violation.run,
        "level": violation.level,
        "witness": ", ".join(sorted(map(repr, violation.witness))[:_LISTED]),
        "updates before shrinking": len(script.steps),
    }
    failure = save(terms.subject, shrinker.script, traces, name)
    return Outcome("fail", f"{terms.subject.name}, {shrinker.error}", figures, failure=failure)


def save(subject: Subject, script: Script, traces: Path, name: str, *options: str) -> Failure:
    """Write the script's trace into the folder `traces`. `options` are added to the command."""
    lines = [described(step) for step in script.steps]
    digest = hashlib.sha256(repr((script.settings.seed, lines)).encode()).hexdigest()[:8]
    stem = re.sub(r"[^\w.]+", "-", f"{name}-{subject.short_name[:60]}-{digest}")
    path = traces / f"{stem}.jsonl"
    traces.mkdir(parents=True, exist_ok=True)
    write_trace(path, script.oracle, script.settings, map(update_of, script.steps))
    words = ["subcover-check", "replay", str(path), *_options(subject, script), *options]
    return Failure(path, shlex.join(words), lines, *_last_two_states(subject, script))


def described(step: Step) -> str:
    if isinstance(step, Sabotaged):
        return f"{described(step.update)}, after an attempt spoilt by {step.how}"
    if isinstance(step, Delete):
        return f"delete({step.key!r})"
    if isinstance(step, Insert):
        return f"insert{_triple((step.key, step.payload, step.weight))}"
    return f"insert_many([{_listed([_triple(triple) for triple in step.elements])}])"


def levels_as_text(snapshot: Snapshot, runs: Iterable[int]) -> str:
    """Show the runs with these numbers. A dagger marks a deleted element."""

    def names(serials: Iterable[int]) -> str:
        marks = [(snapshot.keys.get(s, s), "" if s in snapshot.live else "†") for s in serials]
        return _listed([f"{key!r}{mark}" for key, mark in marks])

    lines, wanted = [], set(runs)
    for run in (run for run in snapshot.runs if run.number in wanted):
        lines.append(f"run τ = {run.threshold:.6g}, f(G_T) = {run.value:.6g}")
        for level in run.levels:
            lines += [
                f"  level {level.index}, τ_i = {level.threshold:.6g}",
                f"    L = {{{names(sorted(level.members))}}}",
                f"    L̄ less L = {{{names(sorted(level.extended - level.members))}}}",
                f"    B = {{{names(sorted(level.bucket))}}}",
                f"    S = [{names(level.sample)}]",
                f"    G = {{{names(sorted(level.chosen))}}}",
            ]
    answer = snapshot.solution
    keys = _listed([repr(key) for key in answer.keys])
    lines.append(
        f"answer {{{keys}}}: cost {answer.cost!r}, value {answer.value!r} of {answer.total!r}"
    )
    return "\n".join(lines)


def _options(subject: Subject, script: Script) -> Iterator[str]:
    if ENGINES.get(script.settings.engine) is not subject.factory:
        yield from ("--engine", subject.name)
    if script.black_box:
        yield "--black-box"
    if observer := script.observer:
        yield from ("--observer", f"{observer.__module__}:{observer.__qualname__}")
    for number, step in enumerate(script.steps, start=1):
        if isinstance(step, Sabotaged):
            yield from ("--sabotage", f"{number}:{step.how}")


def _last_two_states(subject: Subject, script: Script) -> tuple[str, ...]:
    """Return the levels before the last step and after it, for an engine that shows them."""
    terms = Terms(subject)
    if not (terms.has_levels and script.steps):
        return ()
    session, states, at_fault = Session(terms, script), [], None
    with suppress(InvariantError):
        session.start()
        for step in script.steps[:-1]:
            session.apply(step)
        states.append(session.cover.last_snapshot)
        try:
            session.apply(script.steps[-1])
        except InvariantError as error:
            at_fault = error.violation.run
        if session.cover.last_snapshot is not states[0]:
            states.append(session.cover.last_snapshot)
    return tuple(
        levels_as_text(state, _worth_showing(state, at_fault)) for state in states if state
    )


def _worth_showing(snapshot: Snapshot, at_fault: float | None) -> list[int]:
    """`PaperCover` has too many runs to show them all."""
    return [
        run.number
        for run in snapshot.runs
        if len(snapshot.runs) <= 3 or run.threshold == at_fault or run.number == snapshot.chosen_run
    ]


def _triple(triple: Triple) -> str:
    key, payload, weight = triple
    if isinstance(payload, set | frozenset) and payload:
        return f"({key!r}, {{{_listed(sorted(map(repr, payload)))}}}, {weight!r})"
    return f"({key!r}, {' '.join(repr(payload).split())}, {weight!r})"


def _listed(parts: Sequence[str]) -> str:
    more = [f"and {len(parts) - _LISTED} more"] if len(parts) > _LISTED else []
    return ", ".join([*parts[:_LISTED], *more])
