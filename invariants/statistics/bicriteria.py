"""Cost, value and lower bound against the integer program's optimum, at every point of a stream.

These hold for every seed and every adversary, so nothing here can raise a false alarm.
"""

import math
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any

from invariants.gate.charts import Chart
from invariants.gate.check import Context, Failure, Verdict
from invariants.gate.subject import Subject
from invariants.gate.watchdog import watchdog
from invariants.stateful.failure import save
from invariants.stateful.script import Script
from invariants.statistics import families
from invariants.statistics.families import Instance
from invariants.statistics.playing import play
from invariants.statistics.scenarios import LAZY
from invariants.statistics.study import Experiment, Finding, Rows, Study
from oracles import Optimum, optimum
from subcover import Constants
from subcover.results import Settings
from subcover.streams import stream
from subcover.updates import Update

_TOLERANCE = 1e-8  # An optimum is proved to a relative 1e-9.
_SIZE = {"quick": 24, "ci": 40, "deep": 60}
_UPDATES = {"quick": 8, "ci": 30, "deep": 60}
_STREAMS = {"quick": ("churn", "chase"), "ci": ("churn", "chase", "window", "densest")}


@dataclass(frozen=True)
class Trial:
    subject: Subject
    epsilon: float
    stream: str
    constants: Constants | None = None

    @property
    def cost_factor(self) -> float:
        return (1 + self.epsilon) / self.epsilon if self.epsilon else math.inf


@dataclass(frozen=True)
class Point:
    """The answer after one update. Its cost and value are recomputed from its keys."""

    live: frozenset[Hashable]
    strays: bool
    cost: float
    value: float
    total: float
    lower_bound: float
    best: Optimum

    @property
    def cost_ratio(self) -> float:
        return self.cost / self.best.upper if self.best.upper else 0.0

    @property
    def coverage(self) -> float:
        return self.value / self.total if self.total else 1.0


def _experiments(context: Context) -> Iterator[Experiment]:
    quick = context.profile == "quick"
    size = _SIZE[context.profile]
    names = _STREAMS["quick" if quick else "ci"]
    streamed = (
        families.uneven(size, context.seed),
        families.harmonic(size // 2),
        families.doubling(5 if quick else 8),
        families.decoys(size),
        families.multicover(size, context.seed),
    )
    plans: list[tuple[Instance, Sequence[str]]] = [(instance, names) for instance in streamed]
    plans += [
        (instance, ["one deletion"]) for instance in (families.COPIES, families.CHEAP_AND_DEAR)
    ]
    for instance, streams in plans:
        trials = [
            Trial(subject, epsilon, name, constants)
            for subject in context.subjects
            if subject.admits(len(instance.elements), instance.rho)
            for epsilon, constants in _settings(subject, quick and len(streams) > 1)
            for name in streams
        ]
        if trials:
            yield partial(_experiment, instance, trials, _UPDATES[context.profile], context.traces)


def _settings(subject: Subject, cheap: bool) -> list[tuple[float, Constants | None]]:
    if not subject.is_paper:
        return [(0.05, None), (0.3, None), (0.0, None)]
    return [(0.3, LAZY)] if cheap else [(0.09, None), (0.3, LAZY)]


def _experiment(
    instance: Instance,
    trials: Sequence[Trial],
    limit: int,
    traces: Path,
    seed: int,
    _alpha: float,
) -> Finding:
    @cache
    def best(live: frozenset[Hashable], value: float | None = None) -> Optimum:
        return optimum(instance.oracle, instance.part(live), value=value)

    rows: list[dict[str, Any]] = []
    charts, doubts = [], []
    for trial in trials:
        title = (
            f"{trial.subject.short_name}, {instance.name}, {trial.stream}, ε = {trial.epsilon:g}"
        )
        engine = _engine(trial, instance, seed)
        live: set[Hashable] = set()
        points, played = [], []
        for update in _updates(trial, instance, engine, limit, seed):
            played.append(update)
            answer = play(update, engine, live)
            points.append(_point(instance, frozenset(live), answer, best(frozenset(live))))
            verdict, reason = judged(points[-1], trial)
            reason = f"after update {len(played)}, {reason}"
            if verdict == "fail":
                failure = _saved(trial, instance, engine, played, seed, traces)
                return Finding("fail", title, reason, rows, _charts(title, trial, points), failure)
            if verdict == "inconclusive":
                doubts.append(Finding(verdict, title, reason, rows))
        dearest = max(points, key=lambda point: point.cost_ratio)
        alike = best(dearest.live, dearest.value) if dearest.coverage < 1 else dearest.best
        rows.append(_row(title, trial, points, dearest, alike))
        if trial.stream == "chase" and trial.epsilon == 0.3 and instance.name.startswith("random"):
            charts += _charts(title, trial, points)
    return doubts[0] if doubts else Finding("pass", instance.name, "", rows, charts)


def _engine(trial: Trial, instance: Instance, seed: int) -> Any:
    with watchdog():
        return trial.subject.make(
            instance.oracle,
            epsilon=trial.epsilon,
            seed=seed,
            n=len(instance.elements),
            rho=instance.rho,
            constants=trial.constants,
        )


def _updates(
    trial: Trial, instance: Instance, engine: Any, limit: int, seed: int
) -> Iterable[Update]:
    if trial.stream == "one deletion":
        return instance.without_first()
    return stream(trial.stream, instance.elements, engine, instance.oracle, seed, limit)


def _point(instance: Instance, live: frozenset[Hashable], answer: Any, best: Optimum) -> Point:
    keys = frozenset(answer.keys)
    cost = math.fsum(weight for _, _, weight in instance.part(keys))
    bound = getattr(answer, "lower_bound", None) or 0.0
    return Point(
        live, not keys <= live, cost, instance.value(keys), instance.value(live), bound, best
    )


def judged(point: Point, trial: Trial) -> tuple[Verdict, str]:
    """A claim passes against the optimum's lower end, and fails against its upper end."""
    if point.strays:
        return "fail", "the answer holds a key that is not live"
    target = (1 - trial.epsilon) * point.total
    if point.value < target * (1 - _TOLERANCE) and not trial.subject.is_paper:
        return "fail", f"value {point.value:g} is below (1 − ε)·{point.total:g}"
    claims = {
        f"cost {point.cost:g} ≤ {trial.cost_factor:.4g}·OPT": point.cost / trial.cost_factor,
        f"lower_bound {point.lower_bound:g} ≤ OPT": point.lower_bound,
    }
    best = point.best
    known = (
        f"OPT is {best.upper:g}" if best.proved else f"OPT is in [{best.lower:g}, {best.upper:g}]"
    )
    for claim, least in claims.items():
        if least > best.upper * (1 + _TOLERANCE):
            return "fail", f"{claim} is false: {known}"
    for claim, least in claims.items():
        if not least <= best.lower * (1 + _TOLERANCE):
            return "inconclusive", f"{claim} is not decided: {known}"
    return "pass", ""


def _saved(
    trial: Trial, instance: Instance, engine: Any, played: list[Update], seed: int, traces: Path
) -> Failure:
    settings = getattr(engine, "settings", None)
    if not isinstance(settings, Settings):
        settings = Settings("dynamic", trial.epsilon, seed, Constants())
    script = Script(instance.oracle, settings, played)
    return save(trial.subject, script, traces, "statistics.bicriteria")


def _row(
    title: str, trial: Trial, points: Sequence[Point], dearest: Point, alike: Optimum
) -> dict[str, Any]:
    return {
        "experiment": title,
        "points": len(points),
        "worst cost ÷ OPT": dearest.cost_ratio,
        "allowed": trial.cost_factor,
        "there, cost ÷ optimum of equal value": dearest.cost / alike.cost if alike.cost else None,
        "least value ÷ total": min(point.coverage for point in points),
        "required": None if trial.subject.is_paper else 1 - trial.epsilon,
    }


def _charts(title: str, trial: Trial, points: Sequence[Point]) -> list[Chart]:
    steps = range(1, len(points) + 1)
    costs = {
        "cost": [point.cost for point in points],
        "OPT": [point.best.upper for point in points],
        "lower bound": [point.lower_bound for point in points],
    }
    allowed = [trial.cost_factor * point.best.upper for point in points]
    values = {"value ÷ total": [point.coverage for point in points]}
    target = {"1 − ε": [1 - trial.epsilon] * len(points)}
    return [
        Chart(f"{title}: cost", list(steps), costs, {"allowed": allowed}, x_label="update"),
        Chart(f"{title}: value", list(steps), values, target, x_label="update"),
    ]


def _summary(rows: Rows) -> str:
    closest = max(rows, key=lambda row: row["worst cost ÷ OPT"] / row["allowed"])
    return (
        f"{sum(row['points'] for row in rows):,} answers on {len(rows)} streams, each against its "
        f"optimum. The closest costs {closest['worst cost ÷ OPT']:.2f}·OPT, where "
        f"{closest['allowed']:.2f} is allowed. Detects any one violation"
    )


BICRITERIA = Study(
    "bicriteria",
    "Cost ≤ (1+ε)/ε·OPT and lower_bound ≤ OPT at every point, even when the answer is chased.",
    _experiments,
    _summary,
    needs="the engine's bounds n and rho admit none of the instances",
    can_false_alarm=False,
)
