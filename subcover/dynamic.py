"""The default engine: two runs with practical constants, and an answer kept by local search.

The *kit* run has a threshold low enough to cover, so its G_T offers repairs and caps the cost.
The *witness* run has a higher one, and certifies the lower bound. The answer reads both and never
steers their sampling. An amortised greedy pass resets the answer's drift, and moves a run whose
threshold has gone out of date.
"""

import math
from collections.abc import Iterable

from oracles.errors import OracleError
from oracles.protocol import HasValue
from oracles.quantities import NOISE, ElementId, Ids
from oracles.state.density import density
from subcover.answer.bounds import certified_bound, greedy_bound
from subcover.answer.search import Answer
from subcover.arguments import real_number, whole_number
from subcover.engine import Engine, Figures, Moves
from subcover.exact import target_value
from subcover.levels.constants import Constants
from subcover.levels.run import Run
from subcover.results import Settings

FALLBACKS = (
    "repair from the kit",
    "repair by search",
    "swap",
    "kit adopted",
    "greedy adopted",
    "greedy forced",
    "run moved",
)
"""Every way in which the answer is mended, as `stats.events` names it."""

_PASS_AFTER = 0.25  # Share of the live elements, or of the members, that has turned over.
_RUN_DRIFT = 2.0  # A run stays while its threshold is within this factor of the ideal one.
_JUST_ABOVE = 1 + 2.0**-20


class DynamicCover(Engine):
    """A cheap subset with nearly the whole value, for any weights and any number of elements.

    After every update, whatever the seed and the stream:

    1. every key in the answer is live, and `cost`, `value` and `total` are true;
    2. `value ≥ (1 − ε) · total`;
    3. `lower_bound ≤ OPT`, and for ε > 0, `cost ≤ (1+ε)/ε · lower_bound`.

    An update costs tens of gains, amortised; that is measured, not proved.

    >>> from oracles import Coverage
    >>> cover = DynamicCover(Coverage(), epsilon=0.05)
    >>> cover.insert_many([("north", {1, 2, 3}, 2.0), ("south", {3, 4}, 1.0)]).added
    {'north', 'south'}
    >>> cover.delete("north").removed
    {'north'}
    """

    def __init__(
        self,
        oracle: HasValue,
        epsilon: float = 0.05,
        *,
        seed: int = 0,
        constants: Constants | None = None,
    ) -> None:
        if not 0 <= real_number("epsilon", epsilon) < 1:
            raise ValueError(f"epsilon must lie in [0, 1), not {epsilon}. Use 0 for a full cover.")
        self._epsilon = float(epsilon)
        seed = whole_number("seed", seed, least=0)
        super().__init__(oracle, Settings("dynamic", self._epsilon, seed, constants or Constants()))
        self._runs: list[Run] = []  # None yet, or the kit and the witness.
        self._start()

    @property
    def theorem_applies(self) -> bool:
        """Never: the theorem needs every run. This engine checks its promises as it goes."""
        return False

    def _start(self) -> None:
        self._answer = Answer(self._table, self._ledger.events)
        self._turnover = 1.0  # Since the last greedy pass, which is due at `_PASS_AFTER`.
        self._newcomer: ElementId | None = None
        self._kit_tried = -1

    def _load(self, elements: Ids) -> None:
        self._answer.selection.admit(elements)
        self._turnover += len(elements) / (len(self._live) + 1)
        if 2 * len(elements) >= len(self._live):
            self._drop_runs()
        for run in self._runs:
            for element in elements.tolist():
                run.insert(element)

    def _insert(self, element: ElementId) -> None:
        for run in self._runs:
            run.insert(element)
        self._turnover += 1 / (len(self._live) + 1)
        if self._answer.selection.consider(element, self._answer.price):
            self._newcomer = element

    def _delete(self, element: ElementId) -> None:
        for run in self._runs:
            run.delete(element)
        answer = self._answer
        if element in answer.members:
            self._turnover += 1 / len(answer.members)
            answer.toggle(element)

    def _restore(self, elements: Ids, answer: Ids) -> None:
        self._runs = [self._built_run(run.threshold) for run in self._runs]
        self._start()
        self._answer.move_to(answer)
        self._answer.take_moves()

    def _settle(self) -> tuple[Moves, Figures]:
        ground, answer = self._table.ground, self._answer
        total = ground.total
        everything = self._epsilon == 0 and not ground.exact
        answer.target = math.inf if everything else target_value(total, self._epsilon)
        if self._runs and answer.needs_repair():
            answer.repair(None if answer.selection.indexed else self._runs[0].solution())
        bound = 0.0
        if self._turnover >= _PASS_AFTER or not self._runs:
            bound = self._greedy_pass()
        else:
            self._improve()
        self._newcomer = None
        bound = max(bound, self._lower_bound())
        if self._epsilon and answer.cost > (1 + self._epsilon) / self._epsilon * bound:
            self._ledger.events["greedy forced"] += 1
            bound = max(bound, self._greedy_pass(forced=True))
        value = answer.value
        if not answer.target <= value <= total:
            value = self._reconciled(value, total)
        return answer.take_moves(), (answer.cost, value, total, bound)

    def _improve(self) -> None:
        answer, kit = self._answer, self._runs[0]
        newcomer = self._newcomer
        if newcomer is not None and newcomer not in answer.members and answer.try_swap(newcomer):
            self._ledger.events["swap"] += 1
        if kit.cost < answer.cost and kit.value >= answer.value and kit.rebuilds != self._kit_tried:
            self._kit_tried = kit.rebuilds
            if answer.try_instead(kit.solution()):
                self._ledger.events["kit adopted"] += 1

    def _lower_bound(self) -> float:
        ground = self._table.ground
        bound = ground.lower_bound
        for run in self._runs:
            bound = max(bound, certified_bound(ground, run))
        return bound

    def _greedy_pass(self, forced: bool = False) -> float:
        """Solve afresh, keep the better answer, and return the bound that greedy proves."""
        ground, answer = self._table.ground, self._answer
        self._ledger.events["greedy pass"] += 1
        self._turnover = 0.0
        picks, gains = ground.greedy(answer.target, answer.member_ids())
        if not self._runs:
            answer.move_to(picks)
            answer.repair()
        elif ground.weights[picks].sum() < 1.02 * answer.cost and answer.try_instead(picks):
            self._ledger.events["greedy adopted"] += 1
        ground.tighten()
        bound, best_density = greedy_bound(ground, picks, gains)
        if len(picks):
            last_density = density(gains[-1], ground.weights[picks[-1]])
            drift = _JUST_ABOVE if forced else _RUN_DRIFT
            self._place_runs([last_density / _RUN_DRIFT, best_density * _JUST_ABOVE], drift)
        return bound

    def _place_runs(self, ideals: list[float], drift: float) -> None:
        thresholds = [min(max(ideal, 1e-300), 1e300) for ideal in ideals]
        if not self._runs:
            self._runs = [self._built_run(threshold) for threshold in thresholds]
        for place, allowed in enumerate((_RUN_DRIFT, drift)):
            if not 1 / allowed <= self._runs[place].threshold / thresholds[place] <= allowed:
                self._ledger.events["run moved"] += 1
                self._ledger.forgotten += self._runs[place].deleted().tolist()
                self._runs[place] = self._built_run(thresholds[place])

    def _built_run(self, threshold: float) -> Run:
        run = self._new_run(threshold)
        run.init(self._table.ground.live_elements())
        self._kit_tried = -1
        return run

    def _drop_runs(self) -> None:
        for run in self._runs:
            self._ledger.forgotten += run.deleted().tolist()
        self._runs = []

    def _reconciled(self, value: float, total: float) -> float:
        """Return f(V) for a value that differs from it by rounding alone."""
        if abs(total - value) <= (0 if self._table.ground.exact else NOISE * abs(total)):
            return total
        law = "monotone" if value > total else "submodular"
        raise OracleError(
            f"a subset that no element improves has value {value!r}, and all elements have "
            f"{total!r}. The function must be {law}."
        )

    def _all_runs(self) -> Iterable[Run]:
        return self._runs
