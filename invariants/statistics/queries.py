"""Amortised queries an update, counted as calls of f from outside the engine.

The counts have no known distribution, so no test on them has a known false-alarm rate. The seed is
therefore fixed: one engine always gets one verdict.
"""

import math
import random
from collections.abc import Iterator, Sequence
from functools import partial, reduce
from operator import or_

from invariants.gate.charts import Chart
from invariants.gate.check import Context, Verdict
from invariants.gate.subject import Subject
from invariants.gate.watchdog import watchdog
from invariants.statistics.study import Experiment, Finding, Rows, Study
from oracles import SetFunction
from subcover import Constants
from subcover.streams import stream

_SIZES = {"quick": (128, 512, 2048), "ci": (128, 512, 2048, 8192)}
_ITEMS = 24
_RHO = 3


class _CountedCoverage:
    """Sets are bit masks over a fixed few items, so that f(V) stays cheap to call at any n."""

    def __init__(self) -> None:
        self.calls = 0

    def __call__(self, masks: list[int]) -> int:
        self.calls += 1
        return reduce(or_, masks, 0).bit_count()


def envelope(n: int, first_n: int, first_queries: float) -> float:
    """Allow twice the count at the first size, growing as log² n. That cancels the constants."""
    return 2 * first_queries * (math.log(n) / math.log(first_n)) ** 2


def _experiments(context: Context) -> Iterator[Experiment]:
    sizes = _SIZES["quick" if context.profile == "quick" else "ci"]
    names = ["window"] if context.profile == "quick" else ["window", "densest", "churn"]
    for subject in context.subjects:
        practical = not subject.is_paper or subject.takes("constants")
        own = [n // 2 for n in sizes] if subject.is_paper else sizes  # It has many more runs.
        if subject.has_levels and practical and subject.admits(own[-1], _RHO):
            yield from (partial(_experiment, subject, name, own) for name in names)


def _experiment(
    subject: Subject, name: str, sizes: Sequence[int], _seed: int, _alpha: float
) -> Finding:
    title = f"{subject.short_name}, {name}"
    measured = [_queries_an_update(subject, name, sizes[0], math.inf)]
    allowed = [envelope(n, sizes[0], measured[0]) for n in sizes]
    for n, most in zip(sizes[1:], allowed[1:], strict=True):
        measured.append(_queries_an_update(subject, name, n, most))
        if measured[-1] > most:
            break
    rows = [
        {"experiment": title, "n": n, "queries an update": queries, "envelope": most}
        for n, queries, most in zip(sizes, measured, allowed, strict=False)
    ]
    series, limits = {"measured": measured}, {"envelope": allowed}
    chart = Chart(f"{title}: queries an update", sizes, series, limits, x_label="live elements")
    if not measured[0]:
        return Finding("inconclusive", title, "the engine never called f", rows)
    reason = (
        f"over {rows[-1]['envelope']:,.0f} queries an update at n = {rows[-1]['n']:,}, "
        f"from {measured[0]:,.0f} at n = {sizes[0]}: that is faster growth than log² n"
    )
    verdict: Verdict = "fail" if measured[-1] > allowed[len(measured) - 1] else "pass"
    return Finding(verdict, title, reason, rows, [chart])


def _queries_an_update(subject: Subject, name: str, n: int, most: float) -> float:
    """Stop early when the whole stream's allowance is spent. The load is not counted."""
    chance = random.Random(n)
    elements = [
        (key, sum(1 << item for item in chance.sample(range(_ITEMS), 3)), chance.uniform(1, _RHO))
        for key in range(n if name == "churn" else 2 * n)
    ]
    function = _CountedCoverage()
    oracle = SetFunction(function)
    # Legal constants rebuild on every deletion until buckets hold hundreds, far beyond these sizes.
    epsilon, constants = (0.9, Constants()) if subject.is_paper else (0.05, None)
    with watchdog():
        engine = subject.make(oracle, epsilon=epsilon, seed=0, n=n, rho=_RHO, constants=constants)
    load, *updates = stream(name, elements, engine, SetFunction(_CountedCoverage()), limit=n)
    with watchdog():
        load.apply(engine)
    function.calls = 0
    for update in updates:
        with watchdog():
            update.apply(engine)
        if function.calls > most * len(updates):
            break
    return function.calls / len(updates)


def _summary(rows: Rows) -> str:
    largest = {row["experiment"]: row for row in rows}.values()
    closest = max(largest, key=lambda row: row["queries an update"] / row["envelope"])
    first = min(row["n"] for row in rows if row["experiment"] == closest["experiment"])
    exponent = math.log(envelope(closest["n"], first, 1), closest["n"] / first)
    return (
        f"The closest is {closest['experiment']}: {closest['queries an update']:,.0f} queries an "
        f"update at n = {closest['n']:,}, where {closest['envelope']:,.0f} are allowed. "
        f"Detects growth faster than n^{exponent:.2f}"
    )


QUERIES = Study(
    "queries",
    "Amortised queries an update grow no faster than log² n.",
    _experiments,
    _summary,
    needs="the bound is claimed of engines with levels, and is measured at practical constants",
    can_false_alarm=False,
    seeded=False,
)
