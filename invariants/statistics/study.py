"""The shape that the statistical checks share: experiments, each with its own finding."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from functools import partial
from typing import Any

import numpy as np

from invariants.gate.charts import Chart
from invariants.gate.check import Check, Context, Failure, Outcome, Task, Verdict
from invariants.gate.results import worst
from invariants.statistics.binomial import POWER, Histogram, bonferroni

_CHARTS_KEPT = 8


@dataclass(frozen=True)
class Finding:
    verdict: Verdict
    title: str
    reason: str = ""
    """Why it is not a pass."""
    rows: Sequence[Mapping[str, Any]] = ()
    charts: Sequence[Chart] = ()
    failure: Failure | None = None


Experiment = Callable[[int, float], Finding]
"""Called with its own seed, and its share of the check's false-alarm budget."""

Rows = Sequence[Mapping[str, Any]]


@dataclass(frozen=True)
class Study:
    name: str
    claim: str
    experiments: Callable[[Context], Iterator[Experiment]]
    summarise: Callable[[Rows], str]
    """Says what a pass established, from the rows of all findings."""
    needs: str = "the engine shows no levels: it has no snapshot() like DynamicCover's"
    """The reason for skipping, when there is no experiment."""
    can_false_alarm: bool = field(default=True, kw_only=True)
    seeded: bool = field(default=True, kw_only=True)

    def as_check(self) -> Check:
        return Check(
            f"statistics.{self.name}",
            self.claim,
            self._tasks,
            self._conclude,
            self.can_false_alarm,
            self.seeded,
            stops_at=lambda finding: finding.verdict == "fail",
        )

    def _tasks(self, context: Context) -> list[Task]:
        experiments = list(self.experiments(context))
        seeds = np.random.SeedSequence(context.seed).generate_state(len(experiments)).tolist()
        return [
            partial(experiment, seed, context.alpha / len(experiments))
            for experiment, seed in zip(experiments, seeds, strict=True)
        ]

    def _conclude(self, _context: Context, findings: Sequence[Finding]) -> Outcome:
        verdict = worst(finding.verdict for finding in findings)
        if verdict == "skipped":
            return Outcome("skipped", self.needs)
        deciding = [finding for finding in findings if finding.verdict == verdict]
        rows = [row for finding in findings for row in finding.rows]
        charts = [asdict(chart) for finding in deciding for chart in finding.charts]
        stride = math.ceil(len(charts) / _CHARTS_KEPT) or 1
        figures = {"experiments": rows, "charts": charts[::stride]}
        if verdict == "pass":
            return Outcome("pass", self.summarise(rows), figures)
        first = deciding[0]
        return Outcome(verdict, f"{first.title}: {first.reason}", figures, failure=first.failure)


def judge(title: str, histograms: Sequence[Histogram], alpha: float) -> Finding:
    """Test them all within `alpha`. The first is the one whose power is stated."""
    p_values = [histogram.p_value() for histogram in histograms]
    p = bonferroni(p_values)
    if math.isnan(p):
        return Finding("inconclusive", title, "too few samples to give a p-value")
    each = alpha / len(histograms)
    typical = next((one for one in histograms if len(one.cells) > 3), histograms[0])
    shown = histograms[int(np.argmin(p_values))] if p <= alpha else typical
    excess = histograms[0].detectable_excess(each)
    row = {
        "experiment": title,
        "samples": histograms[0].trials,
        "histograms": len(histograms),
        "p": p,
        "alpha": alpha,
        "detectable excess": excess,
    }
    chart = Chart(
        f"{title}: {shown.title}",
        x=list(shown.cells),
        series={"count": shown.counts.tolist()},
        band=shown.band(each),
    )
    if p <= alpha:
        return Finding("fail", title, f"{shown.oddest_cell()} (p = {p:.2g})", [row], [chart])
    if math.isnan(excess):
        return Finding("inconclusive", title, "too few samples to detect any effect", [row])
    return Finding("pass", title, "", [row], [chart])


def power_statement(rows: Rows, effect: str) -> str:
    """Say what was sampled, and the smallest `effect` that the best and worst experiments see."""
    samples = sum(row["samples"] for row in rows)
    excesses = [row["detectable excess"] for row in rows]
    return (
        f"{samples:,} samples in {len(rows)} experiments. With power {POWER}, detects {effect} "
        f"too likely by {min(excesses):.0%} (the weakest experiment: {max(excesses):.0%})"
    )
