"""The formal checks, as the gate runs them."""

from collections import Counter
from collections.abc import Sequence
from functools import partial
from itertools import chain

from invariants.formal import plan, tie
from invariants.formal.exhaustive.questions import ask
from invariants.formal.proof import arithmetic, induction, samples
from invariants.formal.proof.axioms import AXIOMS
from invariants.formal.proof.model import TRANSITIONS
from invariants.formal.proof.solver import Obligation
from invariants.gate.check import Check, Context, Outcome, Task
from invariants.gate.results import worst
from invariants.gate.subject import Subject
from invariants.stateful.machine import explore

_MACHINE_EXAMPLES = {"quick": 10, "ci": 100, "deep": 1000}
_PAPER_SLOWDOWN = 10
_COUNTED = ("states", "steps", "distributions")


def _on_runs(context: Context) -> list[Subject]:
    """Return one subject for each `Run` class. The shipped engines share theirs."""
    by_class = {subject.run_class: subject for subject in context.subjects}
    return [subject for run_class, subject in by_class.items() if run_class]


def _exhaustive_tasks(question: str, context: Context) -> list[Task]:
    subjects = _on_runs(context)
    if question == "retrieval":
        subjects = [subject for subject in context.subjects if subject.is_paper]
    jobs = plan.jobs(context.profile, question)
    return [partial(ask, subject, job, context.traces) for subject in subjects for job in jobs]


def _tie_tasks(context: Context) -> list[Task]:
    tasks = _exhaustive_tasks("tie", context)
    for subject in context.subjects:
        if subject.run_class and subject.has_levels:
            examples = _MACHINE_EXAMPLES[context.profile]
            examples //= _PAPER_SLOWDOWN if subject.is_paper else 1
            tasks += [
                partial(explore, subject, context.seed, examples, context.traces, tie.of_engine)
            ]
    return tasks


def _exhausted(needs: str, context: Context, outcomes: Sequence[Outcome]) -> Outcome:
    if not outcomes:
        return Outcome("skipped", f"the engine is not built on `{needs}`")
    verdict = worst(outcome.verdict for outcome in outcomes)
    alike = [outcome for outcome in outcomes if outcome.verdict == verdict]
    if verdict != "pass":
        return min(alike, key=lambda one: len(one.failure.updates) if one.failure else 0)
    searches = [outcome for outcome in alike if "scenario" in outcome.figures]
    rows = [search.figures for search in searches]
    totals = {name: total for name in _COUNTED if (total := sum(row.get(name, 0) for row in rows))}
    parts = []
    if rows:
        counts = ", ".join(f"{total:,} {name}" for name, total in totals.items())
        parts.append(f"{counts}, on up to {max(row['elements'] for row in rows)} elements")
    if fuzzed := sum(outcome.figures["updates"] for outcome in alike if outcome not in searches):
        parts.append(f"{fuzzed:,} updates of the state machine")
    parts += dict.fromkeys(f"in part, {o.summary}" for o in outcomes if o.verdict == "skipped")
    cases: Counter[str] = Counter()
    for search in searches:
        cases.update(search.hard_cases)
    return Outcome("pass", "; ".join(parts), {**totals, "scenarios": rows}, cases)


def _proof_tasks(tasks: list[Task], context: Context) -> list[Task]:
    """The proof is about `Run`, and says nothing of an engine of another design."""
    return tasks if _on_runs(context) else []


def _proved(what: str, context: Context, results: Sequence[Sequence[Obligation]]) -> Outcome:
    if not results:
        return Outcome("skipped", "the engine is not built on `Run`")
    obligations = list(chain.from_iterable(results))
    met = sum(obligation.status == "met" for obligation in obligations)
    figures = {"obligations": len(obligations), "met": met}
    if refuted := [o.name for o in obligations if o.status == "refuted"]:
        return Outcome("fail", f"refuted: {'; '.join(refuted)}", figures)
    if unknown := [o.name for o in obligations if o.status == "unknown"]:
        return Outcome("inconclusive", f"z3 could not decide: {'; '.join(unknown)}", figures)
    return Outcome("pass", f"{met} {what}", figures)


def _axioms() -> list[Obligation]:
    return [Obligation(a.__name__, "met" if all(samples.trials(a)) else "refuted") for a in AXIOMS]


def _lemmas() -> list[Obligation]:
    return [arithmetic.settle(lemma) for lemma in arithmetic.LEMMAS]


def _exhaustive(question: str, claim: str, needs: str = "Run") -> Check:
    tasks, conclude = partial(_exhaustive_tasks, question), partial(_exhausted, needs)
    return Check(f"formal.{question}", claim, tasks, conclude, seeded=False)


def _proof(name: str, claim: str, what: str, *tasks: Task) -> Check:
    conclude = partial(_proved, what)
    return Check(
        f"formal.{name}", claim, partial(_proof_tasks, list(tasks)), conclude, seeded=False
    )


CHECKS = (
    _exhaustive("states", "On a few elements, every reachable state keeps every invariant."),
    _exhaustive("uniformity", "On a few elements, samples are exactly uniform given the history."),
    _exhaustive("value", "On a few elements, deletions take at most δ of a run's expected value."),
    _exhaustive(
        "retrieval",
        "On a few elements, the chosen run loses at most twice what the worst run does.",
        needs="PaperCover",
    ),
    _proof(
        "induction",
        "The model of a run keeps the level invariants, at any size and for any f.",
        "obligations proved",
        *(partial(induction.keeps, transition) for transition in TRANSITIONS),
    ),
    _proof(
        "vacuity",
        "Each transition of the model can fire, and each broken one has a counter-model.",
        "models found",
        induction.examples,
    ),
    _proof("axioms", "The proof's axioms hold of concrete sets.", "axioms hold", _axioms),
    _proof(
        "arithmetic",
        "The inequalities behind the cost bound, the lower bound and the expected value hold.",
        "lemmas proved",
        _lemmas,
    ),
    Check(
        "formal.tie",
        "Each step of the real run is a sequence of the proof's transitions.",
        _tie_tasks,
        partial(_exhausted, "Run"),
        seeded=False,
    ),
)
