"""The default engine: two runs with practical constants, and an answer kept by local search.

The *kit* run has the lower threshold. Its G_T offers repairs, and caps the cost when it covers
enough. The *witness* run certifies the lower bound. The answer reads both, and never touches a
level. An amortised greedy pass resets the answer's drift, and moves a run whose threshold has
gone out of date.
"""

import math
from collections.abc import Hashable, Iterable

from oracles.errors import OracleError
from oracles.protocol import HasValue
from oracles.quantities import NOISE, ElementId, Ids
from oracles.state.density import densities
from subcover.answer.bounds import certified_bound, greedy_bound
from subcover.answer.search import Answer
from subcover.answer.thresholds import RUN_DRIFT, ideal_thresholds
from subcover.answer.upkeep import Upkeep
from subcover.arguments import real_number, whole_number
from subcover.elements import ids_of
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

_WORTH_A_TRY = 1.03  # Dropping spare members can take this much off greedy's cost.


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
        self._upkeep = Upkeep(full_cover=self._epsilon == 0)
        self._newcomer: ElementId | None = None
        self._lost_member = False
        self._kit_tried = -1

    def _load(self, elements: Ids) -> None:
        self._answer.selection.admit(elements)
        self._upkeep.note_arrivals(len(elements), len(self._live) + len(elements))
        if 2 * len(elements) >= len(self._live):
            self._drop_runs()
        for run in self._runs:
            for element in elements.tolist():
                run.insert(element)

    def _insert(self, element: ElementId) -> None:
        for run in self._runs:
            run.insert(element)
        self._upkeep.note_arrivals(1, len(self._live) + 1)
        if self._answer.selection.consider(element, self._answer.price):
            self._newcomer = element

    def _delete(self, element: ElementId) -> None:
        for run in self._runs:
            run.delete(element)
        answer = self._answer
        if element in answer.members:
            self._upkeep.note_lost_member(len(answer.members), len(self._live))
            self._lost_member = True
            answer.toggle(element)

    def _prefer(self, keys: Iterable[Hashable]) -> None:
        """Take a saved answer. Like any other, it is mended where it breaks a promise."""
        if self._live:
            self._answer.move_to(ids_of([self._live[key] for key in keys]))
            self._transact([], None, bulk=True)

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
            if self._lost_member:
                self._upkeep.note_repair(answer.cost)
        bound = 0.0
        if self._upkeep.pass_due or not self._runs:
            bound = self._greedy_pass()
        else:
            self._improve()
        self._newcomer, self._lost_member = None, False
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
        if self._newcomer is not None and self._newcomer not in answer.members:
            answer.try_swap(self._newcomer)
        if self._upkeep.looks > 0:
            self._upkeep.looks = answer.sweep(self._upkeep.looks, len(self._live))
        covers_enough = kit.value >= min(answer.target, answer.value)
        if covers_enough and kit.cost < answer.cost and kit.rebuilds != self._kit_tried:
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
        ground, answer, upkeep = self._table.ground, self._answer, self._upkeep
        self._ledger.events["greedy pass"] += 1
        live, cost_before = int(ground.live.sum()), answer.cost
        if upkeep.claim_tightening():
            ground.tighten()
        picks, gains = ground.greedy(answer.target, answer.member_ids())
        rivals = ground.full_covers(answer.member_ids()) if self._epsilon == 0 else []
        if not self._runs:
            answer.move_to(picks)
            answer.repair()
        elif ground.weights[picks].sum() < _WORTH_A_TRY * answer.cost:
            rivals.append(picks)
        for rival in rivals:
            if answer.try_instead(rival):
                self._ledger.events["greedy adopted"] += 1
                upkeep.looks = max(upkeep.looks, live)
        upkeep.looks = answer.sweep(upkeep.looks, live)
        upkeep.note_pass(cost_before, answer.cost, len(answer.members))
        bound, best_density = greedy_bound(ground, picks, gains, needed=forced)
        if len(picks):
            rates = densities(gains, ground.weights[picks])
            bound_needed = forced or ground.lower_bound < bound
            indexed = answer.selection.indexed
            ideals = ideal_thresholds(rates, best_density, live, bound_needed, indexed)
            self._place_runs(ideals, forced)
        elif not self._runs:
            self._place_runs((1.0, 2.0), forced)  # Nothing has value, so any thresholds serve.
        return bound

    def _place_runs(self, ideals: tuple[float, float], forced: bool) -> None:
        if not self._runs:
            self._runs = [self._built_run(ideal) for ideal in ideals]
        for place, drift in enumerate((RUN_DRIFT, 1.0 if forced else RUN_DRIFT)):
            if not 1 / drift <= self._runs[place].threshold / ideals[place] <= drift:
                self._ledger.events["run moved"] += 1
                self._ledger.forgotten += self._runs[place].deleted().tolist()
                self._runs[place] = self._built_run(ideals[place])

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
