"""The `stateful.*` checks of the gate."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from random import Random

from invariants.gate.check import Check, Context, Outcome, Task
from invariants.gate.subject import Subject
from invariants.stateful import atomicity, constructions, determinism, walks
from invariants.stateful.failure import save
from invariants.stateful.instances import WEIGHTS, WORDS, Instance
from invariants.stateful.machine import explore
from invariants.stateful.moves import NAMINGS
from invariants.stateful.script import Script
from invariants.stateful.terms import Terms
from invariants.stateful.trials import Trial, merged
from subcover import Constants

Work = Callable[..., Iterable[str]]

_EFFORT = {"quick": 1, "ci": 6, "deep": 12}
_EXAMPLES = 40
_PAPER_EXAMPLES = 8  # An update of PaperCover visits ten runs or more.


def _machine(context: Context) -> list[Task]:
    return [
        partial(
            explore,
            subject,
            seed,
            _PAPER_EXAMPLES if subject.is_paper else _EXAMPLES,
            context.traces,
        )
        for subject in context.subjects
        for seed in _seeds(context)
    ]


def _rare_events(context: Context) -> list[Task]:
    return [
        _task(context, subject, "rare_events", walks.tours, seed=seed)
        for subject in context.subjects
        for seed in _seeds(context)
    ]


def _long_runs(context: Context) -> list[Task]:
    tasks = []
    for subject in context.subjects:
        updates, peak = (6000, 600) if context.profile == "quick" else (14_000, 1200)
        if subject.is_paper:
            # Beside DynamicCover it has less to show, since the two share `Run` and `Engine`.
            fraction = 10 if len(context.subjects) > 1 else 2
            updates, peak = updates // fraction, peak // fraction
        long_runs = partial(_task, context, subject, "long_runs", seed=context.seed)
        tasks.append(long_runs(walks.long_life, updates=updates, peak=peak))
        tasks.append(long_runs(walks.extremes, updates=updates // 16))
    return tasks


def _hard_cases(context: Context) -> list[Task]:
    return [
        _task(context, subject, "hard_cases", constructions.rare_paths, seed=context.seed)
        for subject in context.subjects
        if Terms(subject).has_levels
    ]


def _atomicity(context: Context) -> list[Task]:
    return [
        _task(context, subject, "atomicity", atomicity.failures, seed=seed, live=3 + 2 * place)
        for subject in context.subjects
        for place, seed in enumerate(_seeds(context)[:3])
        if Terms(subject).has_levels
    ]


def _determinism(context: Context) -> Outcome:
    """Draw a script under the usual checks, and then play it again without them."""
    cases = []

    def draw(trial: Trial) -> Iterable[str]:
        terms, rng = trial.terms, Random(context.seed)
        epsilon, cheap = (0.75, Constants()) if terms.paper else (0.1, None)
        settings = terms.settings(epsilon, 0, 60, 1, cheap)  # Seed 0 is easily taken for none.
        # DynamicCover leans on its runs, and so on chance, only when f is a black box.
        both = not terms.paper and trial.affords(WORDS, black_box=True)
        for black_box in (False, True) if both else (False,):
            setup = Script(WORDS.oracle, settings, black_box=black_box)
            with trial.session(setup, Instance(WORDS, WEIGHTS["unit"]), NAMINGS[1]) as moves:
                walks.tour(moves, rng, scale=3 if terms.paper else 6)
            cases.append((terms.subject, moves.session.script))
        return ()

    drawn = merged(
        [Trial(s).outcome(draw, context.traces, "determinism") for s in context.subjects]
    )
    if drawn.verdict != "pass":
        return drawn
    try:
        errors = determinism.differences(cases)
    except determinism.NoSecondProcessError as error:
        return Outcome("inconclusive", f"the engine could not run in a second process: {error}")
    for (subject, script), difference in zip(cases, errors, strict=True):
        if difference:
            failure = save(subject, script, context.traces, "determinism", "--compare")
            figures = {"engine": subject.name, "invariant": difference.violation.invariant}
            return Outcome("fail", f"{subject.name}, {difference}", figures, failure=failure)
    updates = drawn.figures["updates"]
    return replace(drawn, summary=f"{updates:,} updates gave the same answers in two processes")


def _task(context: Context, subject: Subject, name: str, work: Work, **arguments: int) -> Task:
    return lambda: Trial(subject).outcome(partial(work, **arguments), context.traces, name)


def _seeds(context: Context) -> list[int]:
    return [context.seed + place for place in range(_EFFORT[context.profile])]


def _conclude(context: Context, outcomes: Sequence[Outcome]) -> Outcome:
    if not outcomes:
        return Outcome(
            "skipped", "the engine has no snapshot() of its own, so only its answers are checked"
        )
    return outcomes[0] if len(outcomes) == 1 and outcomes[0].summary else merged(outcomes)


def _check(name: str, claim: str, tasks: Callable[[Context], Sequence[Task]]) -> Check:
    return Check(name, claim, tasks, _conclude, stops_at=lambda outcome: outcome.verdict == "fail")


CHECKS = (
    _check(
        "stateful.rare_events",
        "On every function, the promises survive a key that returns, an emptied cover and a load.",
        _rare_events,
    ),
    _check(
        "stateful.hard_cases",
        "The invariants hold on updates built to reach each rare path of the algorithm.",
        _hard_cases,
    ),
    _check(
        "stateful.machine",
        "Every invariant and promise holds after every update that Hypothesis draws.",
        _machine,
    ),
    _check(
        "stateful.long_runs",
        "They hold through thousands of updates, over hundreds of live elements.",
        _long_runs,
    ),
    _check(
        "stateful.atomicity",
        "A bad update is refused, and one that fails at any call of the function leaves no mark.",
        _atomicity,
    ),
    _check(
        "stateful.determinism",
        "The same seed and updates give the same answers, whatever the process and PYTHONHASHSEED.",
        lambda context: [partial(_determinism, context)],
    ),
)
