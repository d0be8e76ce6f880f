"""The exact distribution of `PaperCover`'s answer.

The runs are independent, so their joint distribution is a product. Each factor is found by running
the whole engine with every sequence of one run's draws. The engine's own `_retrieve` is then asked
about every combination of the runs so found.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import product
from typing import Any

import numpy as np

from invariants.definition import Definition
from invariants.formal.exhaustive.choices import Choices, NotEnumerableError
from invariants.formal.exhaustive.explorer import Move, live_after, moves
from invariants.formal.exhaustive.properties import cost, optimum
from invariants.formal.exhaustive.scenarios import Scenario
from invariants.formal.exhaustive.search import Counterexample, Search, Trace
from invariants.gate.subject import Subject
from invariants.gate.watchdog import watchdog
from invariants.violation import Violation
from oracles import Coverage
from subcover.levels.randomness import SeededRandomness
from subcover.levels.run import Run


@dataclass(eq=False)
class _Outcome:
    """One way in which one run can stand. Elements are named by key."""

    run: Run | None
    chosen: frozenset[int]
    answer: frozenset[int]
    chance: Fraction


class Retrieval:
    """The runs of the retrieval range after one trace, and the chance that each is chosen."""

    def __init__(self, subject: Subject, scenario: Scenario, f: Definition, trace: Trace) -> None:
        self._subject, self._scenario, self._f, self._trace = subject, scenario, f, trace
        self._cover = self._play(None, Choices())
        self._live = frozenset(key for key, _, _ in self._cover.elements())
        self.total = Fraction(f.value(self._live))
        self.runs = [self._outcomes(place) for place in range(len(self._range(self._cover)))]
        self.chosen = self._chosen() if self.total else {}

    def expected_loss(self) -> Fraction:
        """Return E [f(G_T) − f(G_T less D)] for the chosen run."""
        return Fraction(sum(chance * self._loss(run) for run, chance in self.chosen.items()))

    def worst_run_loss(self) -> Fraction:
        """Return the most that one run loses in expectation."""
        losses = (sum(run.chance * self._loss(run) for run in runs) for runs in self.runs)
        return Fraction(max(losses, default=0))

    def violations(self) -> Iterator[Violation]:
        f, epsilon, delta = self._f, Fraction(self._scenario.epsilon), self._scenario.loss_bound
        if self._runs_share_bits():
            yield Violation("premise", "two runs draw the same random bits")
        if (worst := self.worst_run_loss()) > delta / (1 - delta) * self.total:
            yield Violation("premise", f"one run loses {worst}, which is over δ/(1−δ)·f(V)")
        for run in self.chosen:
            if f.value(run.chosen) < (1 - epsilon) * self.total:
                yield Violation("retrieval", "the chosen G_T is below (1−ε)·f(V)", run.chosen)
            if epsilon * cost(f, run.answer) >= (1 + epsilon) * optimum(f, self._live):
                yield Violation("cost", "the answer costs (1+ε)/ε·OPT or more", run.answer)
        if (lost := self.expected_loss()) > 2 * worst:
            problem = f"deletions cost the chosen run {lost} in expectation"
            yield Violation("retrieval", f"{problem}, over twice the {worst} of the worst run")

    def _loss(self, run: _Outcome) -> Fraction:
        return Fraction(self._f.value(run.chosen) - self._f.value(run.answer))

    def _chosen(self) -> dict[_Outcome, Fraction]:
        target = float((1 - Fraction(self._scenario.epsilon)) * self.total)
        by_run = {id(run.run): run for runs in self.runs for run in runs}
        chances: dict[_Outcome, Fraction] = {}
        for combination in product(*self.runs):
            with watchdog():
                chosen = self._cover._retrieve([run.run for run in combination], target)
            if (outcome := by_run.get(id(chosen))) is None:
                raise NotEnumerableError("`_retrieve` looks beyond the runs that it is given")
            chance = math.prod(run.chance for run in combination)
            chances[outcome] = chances.get(outcome, Fraction(0)) + chance
        return chances

    def _outcomes(self, place: int) -> list[_Outcome]:
        """Runs with one G_T and one answer are one to retrieval."""
        fixed = self._range(self._cover)[place]
        if fixed is None:
            return [_Outcome(None, frozenset(), frozenset(), Fraction(1))]
        choices = Choices()
        found: dict[object, _Outcome] = {}
        for cover, chance in choices.outcomes(lambda: self._play(fixed.number, choices)):
            run, snapshot = self._range(cover)[place], cover.snapshot()
            (state,) = (other for other in snapshot.runs if other.number == fixed.number)
            chosen = frozenset(snapshot.keys[serial] for serial in state.chosen)
            answer = frozenset(snapshot.keys[serial] for serial in state.chosen - state.deleted)
            found.setdefault((chosen, answer), _Outcome(run, chosen, answer, Fraction(0)))
            found[chosen, answer].chance += chance
        return list(found.values())

    def _range(self, cover: Any) -> list[Run | None]:
        return cover._candidates(float(self.total)) if self.total else []

    def _play(self, number: int | None, choices: Choices) -> Any:
        """Play the trace, with these choices in one run and fixed draws in all others."""
        cover, elements = self._new_cover(), self._f.elements
        cover._randomness = lambda run: choices if run == number else SeededRandomness(0, run)
        with watchdog():
            cover.insert_many(elements[key] for key in self._trace[0].elements)
            for verb, (key,) in self._trace[1:]:
                if verb == "delete":
                    cover.delete(key)
                else:
                    cover.insert(*elements[key])
        return cover

    def _new_cover(self) -> Any:
        scenario = self._scenario
        asked: dict[str, Any] = {
            "epsilon": scenario.epsilon,
            "n": len(scenario.sets),
            "rho": max(scenario.weights),
            "constants": scenario.constants,
        }
        with watchdog():
            cover = self._subject.make(Coverage(), seed=0, **asked)
        if fixed := [name for name in asked if getattr(cover.settings, name) != asked[name]]:
            raise NotEnumerableError(f"the factory fixes its own {' and '.join(fixed)}")
        return cover

    def _runs_share_bits(self) -> bool:
        cover, coins = self._new_cover(), np.full(128, 2)
        with watchdog():
            return np.array_equal(*(cover._randomness(run).below(coins) for run in range(2)))


def every_retrieval(subject: Subject, scenario: Scenario, length: int) -> Search:
    """Load every element, and follow that with every sequence of up to `length` updates."""
    f, keys = scenario.definition(), tuple(scenario.elements)
    queue: list[tuple[Trace, frozenset[int]]] = [((Move("init", keys),), frozenset(keys))]
    combinations, worst = 0, Fraction(0)
    for trace, live in queue:
        retrieval = Retrieval(subject, scenario, f, trace)
        for violation in retrieval.violations():
            return Search(counterexample=Counterexample(violation, trace))
        combinations += math.prod(map(len, retrieval.runs))
        worst = max(worst, retrieval.expected_loss() / (retrieval.total or 1))
        if len(trace) <= length:
            queue += [((*trace, move), live_after(live, move)) for move in moves(live, len(keys))]
    figures = {"states": combinations, "distributions": len(queue), "updates": length}
    return Search({**figures, "worst loss": str(worst)})
