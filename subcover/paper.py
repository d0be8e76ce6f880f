"""Algorithm 1: a run for every threshold, and the rule that picks among them."""

import math
from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from oracles.errors import OracleError
from oracles.protocol import HasValue
from oracles.quantities import ElementId, Ids, as_ids
from subcover.answer.bounds import certified_bound
from subcover.arguments import real_number, whole_number
from subcover.engine import Engine, Figures, Moves
from subcover.exact import from_units, in_units, target_value
from subcover.levels.constants import Constants
from subcover.levels.run import Run
from subcover.results import Settings

_MOST_RUNS = 100_000


class PaperCover(Engine):
    """The reference engine, for at most `n` live elements with weights in [1, `rho`].

    Its answer always costs less than (1+ε)/ε · OPT. With legal constants, and updates that do not
    depend on its answers, the expected value is at least (1 − 1.2ε)·f(V). One answer can fall
    short of that. An update visits about ln(nρ/ε)/ε runs.

    >>> from oracles import Coverage
    >>> cover = PaperCover(Coverage(), epsilon=0.09, n=10, rho=5)
    >>> cover.insert("north", {1, 2}, weight=2.0).added
    {'north'}
    """

    def __init__(
        self,
        oracle: HasValue,
        epsilon: float = 0.09,
        *,
        n: int,
        rho: float,
        seed: int = 0,
        constants: Constants | None = None,
    ) -> None:
        self._epsilon = float(real_number("epsilon", epsilon))
        self._n = whole_number("n", n, least=1)
        self._rho = real_number("rho", rho)
        if not 0 < epsilon < 1:
            raise ValueError(f"epsilon must lie in (0, 1) for PaperCover, not {epsilon}")
        if not 1 <= self._rho < 1e200:
            raise ValueError(f"rho is the largest weight: finite, and 1 or more, not {rho}")
        if math.log(self._n * self._rho / self._epsilon) > _MOST_RUNS * math.log1p(epsilon):
            raise ValueError(
                f"epsilon {epsilon} needs over {_MOST_RUNS:,} runs for each element. "
                "Raise it, or use DynamicCover."
            )
        constants = constants or Constants.paper(self._epsilon, self._n)
        seed = whole_number("seed", seed, least=0)
        super().__init__(
            oracle, Settings("paper", self._epsilon, seed, constants, self._n, self._rho)
        )
        self._start(())

    @property
    def theorem_applies(self) -> bool:
        return self._settings.constants.legal(self._epsilon, self._n)

    def _start(self, answer: Iterable[ElementId]) -> None:
        self._runs: dict[int, Run] = {}
        self._windows: dict[ElementId, range] = {}
        self._no_levels = self._table.ground.chain()
        self._answer = set(answer)
        self._source: tuple[int, int] | None = None  # The chosen run's number and rebuilds.
        self._answer_touched = True

    def _load(self, elements: Ids) -> None:
        if self._windows:
            for element in elements.tolist():
                self._insert(element)
            return
        by_run: defaultdict[int, list[ElementId]] = defaultdict(list)
        for element in elements.tolist():
            for index in self._open_window(element):
                by_run[index].append(element)
        for index in sorted(by_run):
            self._run(index).init(as_ids(by_run[index]))

    def _insert(self, element: ElementId) -> None:
        for index in self._open_window(element):
            run = self._run(index)
            run.insert(element)
            self._note_touch(run, element)

    def _delete(self, element: ElementId) -> None:
        for index in self._windows.pop(element):
            run = self._runs[index]
            run.delete(element)
            self._note_touch(run, element)
            if not run.levels:
                del self._runs[index]

    def _restore(self, elements: Ids, answer: Ids) -> None:
        self._start(answer.tolist())
        self._load(elements)

    def _settle(self) -> tuple[Moves, Figures]:
        ground = self._table.ground
        total = ground.total
        # With no run, no element gains, and a real total is then rounding alone.
        candidates = self._candidates(total) if total > 0 and (self._runs or ground.exact) else []
        run = self._retrieve(candidates, target_value(total, self._epsilon)) if candidates else None
        source = (run.number, run.rebuilds) if run else None
        # A cover of anything holds an element, and no weight is below 1.
        bounds = [max(1.0, certified_bound(ground, other)) for other in candidates if other]
        lower_bound = max(bounds, default=0.0)
        if source == self._source and not self._answer_touched:
            return ((), ()), (*self._figures[:2], total, lower_bound)
        members = run.solution() if run else np.zeros(0, np.int32)
        before, self._answer = self._answer, set(members.tolist())
        self._source, self._answer_touched = source, False
        cost = from_units(sum(in_units(self._table[member].weight) for member in self._answer))
        moves = sorted(self._answer - before), sorted(before - self._answer)
        return moves, (cost, ground.value_of(members), total, lower_bound)

    def _candidates(self, total: float) -> list[Run | None]:
        """Return the runs of the retrieval range, lowest first. None is a run with no element."""
        highest = total * self._epsilon
        lowest = highest / (len(self._windows) * self._rho)
        indices = range(self._index_below(lowest), self._index_below(highest) + 1)
        return [self._runs.get(index) for index in indices]

    def _retrieve(self, candidates: list[Run | None], target: float) -> Run:
        """Scan upward, and return the last run before the first with f(G_T) below the target.

        The printed rule takes the cheapest, and so seeks out runs that have lost members. Here,
        given that a run qualifies, whether it is chosen depends on the other runs alone.
        """
        chosen = None
        for run in candidates:
            if run is None or run.value < target:
                break
            chosen = run
        if chosen is None:
            raise OracleError("no element gains enough to reach f(V), so f is not submodular.")
        return chosen

    def _open_window(self, element: ElementId) -> range:
        """Fix an element's runs: those with d(e)·ε / (nρ(1+ε)) ≤ τ ≤ d(e)."""
        density = float(self._no_levels.densities(as_ids([element]))[0])
        window = range(0)
        if density > 0:
            least = density * self._epsilon / (self._n * self._rho * (1 + self._epsilon))
            first = self._index_below(least)
            window = range(first + (self._threshold(first) < least), self._index_below(density) + 1)
        self._windows[element] = window
        return window

    def _threshold(self, index: int) -> float:
        return (1 + self._epsilon) ** index

    def _index_below(self, value: float) -> int:
        """Return the highest index whose threshold is at most `value`."""
        if value < 1e-300:
            raise OracleError("its value is too small for PaperCover's thresholds. Scale f up.")
        index = math.floor(math.log(value) / math.log(1 + self._epsilon)) + 1
        while self._threshold(index) > value:
            index -= 1
        return index

    def _run(self, index: int) -> Run:
        if index not in self._runs:
            self._runs[index] = self._new_run(self._threshold(index))
        return self._runs[index]

    def _note_touch(self, run: Run, element: ElementId) -> None:
        if run.number == self._chosen_run() and run.chose(element):
            self._answer_touched = True

    def _all_runs(self) -> Iterable[Run]:
        return self._runs.values()

    def _chosen_run(self) -> int | None:
        return self._source[0] if self._source else None

    def _check_bounds(self, weight: float, live: int) -> None:
        if not 1 <= weight <= self._rho:
            raise ValueError(
                f"weight {weight!r} is outside [1, rho] = [1, {self._rho!r}]. "
                "Rescale the weights, raise rho, or use DynamicCover."
            )
        if live > self._n:
            raise ValueError(f"more than n = {self._n} elements would be live. Raise n.")
