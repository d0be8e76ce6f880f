"""What both engines share: checked arguments, and updates that happen whole or not at all.

The *published* state is what callers can read: the live elements, the answer and its figures.
The ground, the runs and the search derive from it. An update works on the derived state, and
publishes last. If it is interrupted anywhere, the derived state is discarded, and built again
from the published state before its next use. The same frees the memory of a cover that shrank.
"""

import copy
from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Sequence
from operator import attrgetter
from typing import Any, ClassVar, Self

from oracles.errors import OracleError
from oracles.protocol import HasValue, Oracle
from oracles.quantities import ElementId, Ids
from oracles.set_function import as_oracle
from subcover.arguments import checked_weight
from subcover.elements import Element, ElementTable, ids_of
from subcover.levels.constants import Constants
from subcover.levels.randomness import Randomness, SeededRandomness
from subcover.levels.run import Ledger, Run
from subcover.results import Change, Keys, Settings, Snapshot, Solution, Stats

Figures = tuple[float, float, float, float]
"""Cost, value, total and lower bound."""

Moves = tuple[Sequence[ElementId], Sequence[ElementId]]
"""The elements that joined the answer, and those that left it."""

_NO_CHANGE = Change(Keys(), Keys())
_by_age = attrgetter("serial")


class Engine(ABC):
    """A cover of a changing set of weighted elements."""

    run_class: ClassVar[type[Run]] = Run
    """A subclass that changes Algorithms 2 to 4 names its own `Run` here."""

    def __init__(self, oracle: HasValue, settings: Settings) -> None:
        if not isinstance(settings.constants, Constants):
            raise TypeError(f"constants must be a Constants(…), not {settings.constants!r}")
        self._oracle = as_oracle(oracle)
        self._settings = settings
        self._live: dict[Hashable, Element] = {}
        self._members: dict[Hashable, Element] = {}
        self._member_keys: Keys | None = None
        self._figures: Figures = (0.0, 0, 0, 0.0)
        self._insertions = self._deletions = 0
        self._table = ElementTable(self._oracle)
        self._ledger = Ledger()
        self._runs_made = self._queries_on_old_grounds = 0
        self._busy = self._interrupted = self._recovered = False

    def insert(self, key: Hashable, payload: Any, weight: float = 1.0) -> Change:
        """Make an element live. A key that is live already raises `ValueError`."""
        return self._update([(key, payload, weight)], None)

    def insert_many(self, elements: Iterable[tuple[Hashable, Any, float]]) -> Change:
        """Insert (key, payload, weight) triples as one update. A pair has weight 1.

        On an empty cover this is the paper's Init, and far faster than single insertions.
        """
        return self._update(elements, None, bulk=True)

    def delete(self, key: Hashable) -> Change:
        """Remove a live element. Any other key raises `KeyError`."""
        self._refuse_if_busy()
        if key not in self._live:
            raise KeyError(f"cannot delete {key!r}: no live element has that key")
        return self._update((), self._live[key])

    def solution(self) -> Solution:
        """Return the answer. It costs no query, and a copy of the keys if they have changed."""
        if self._member_keys is None:
            self._member_keys = _keys(self._members.values())
        return Solution(self._member_keys, *self._figures)

    def snapshot(self) -> Snapshot:
        """Return the whole state as frozen values, in time proportional to its size."""
        self._refuse_if_busy()
        if self._interrupted:
            self._recover()
        runs = sorted(self._all_runs(), key=attrgetter("threshold"))
        return Snapshot(
            settings=self._settings,
            keys={element.serial: element.key for element in self._table.held()},
            live=frozenset(map(_by_age, self._live.values())),
            runs=tuple(run.snapshot(self._table.serials) for run in runs),
            chosen_run=self._chosen_run(),
            solution=self.solution(),
            recovered=self._recovered,
        )

    def elements(self) -> list[tuple[Hashable, Any, float]]:
        """Return the live (key, frozen payload, weight) triples, oldest first."""
        return [(e.key, e.payload, e.weight) for e in sorted(self._live.values(), key=_by_age)]

    @property
    def oracle(self) -> Oracle:
        return self._oracle

    @property
    def settings(self) -> Settings:
        return self._settings

    @property
    def stats(self) -> Stats:
        events = dict(self._ledger.events)
        return Stats(
            updates=self._insertions + self._deletions,
            queries=self._queries_on_old_grounds + self._table.ground.queries,
            rebuilds=events.get("rebuild by growth", 0) + events.get("rebuild by deletion", 0),
            events=events,
        )

    @property
    @abstractmethod
    def theorem_applies(self) -> bool:
        """Whether the paper's bounds on expected value and on queries cover this engine."""

    def __len__(self) -> int:
        return len(self._live)

    def __contains__(self, key: object) -> bool:
        return key in self._live

    def __repr__(self) -> str:
        counts = f"{len(self._members)} of {len(self._live)} elements"
        return f"<{type(self).__name__}: {counts}, cost {self._figures[0]:g}>"

    def __copy__(self) -> Self:
        """Two covers that shared their levels would corrupt each other, so every copy is deep."""
        return copy.deepcopy(self)

    @abstractmethod
    def _load(self, elements: Ids) -> None:
        """Take in elements that have entered the ground together."""

    @abstractmethod
    def _insert(self, element: ElementId) -> None: ...

    @abstractmethod
    def _delete(self, element: ElementId) -> None: ...

    @abstractmethod
    def _settle(self) -> tuple[Moves, Figures]:
        """Bring the answer up to date, and say how it differs from the published one."""

    @abstractmethod
    def _restore(self, elements: Ids, answer: Ids) -> None:
        """Build the derived state on a new ground, around the published answer."""

    @abstractmethod
    def _all_runs(self) -> Iterable[Run]: ...

    def _chosen_run(self) -> int | None:
        return None

    def _check_bounds(self, weight: float, live: int) -> None:  # noqa: B027
        """Raise if this engine cannot take the weight, or that many live elements."""

    def _randomness(self, number: int) -> Randomness:
        """Return the random bits of a new run. Retrieval needs those of all runs independent."""
        return SeededRandomness(self._settings.seed, number)

    def _new_run(self, threshold: float) -> Run:
        number = self._runs_made
        self._runs_made += 1
        ground, constants = self._table.ground, self._settings.constants
        randomness = self._randomness(number)
        return self.run_class(ground, threshold, constants, randomness, self._ledger, number)

    def _update(
        self, triples: Iterable[Any], leaving: Element | None, bulk: bool = False
    ) -> Change:
        self._refuse_if_busy()
        try:
            self._busy = True
            arriving = self._checked(triples)
            change = _NO_CHANGE
            if arriving or leaving:
                if self._interrupted or self._table.outsizes(len(self._live)):
                    self._recover()
                change = self._transact(arriving, leaving, bulk)
            self._busy = False  # Not in a `finally`, which an interrupt could itself cut short.
            return change
        except BaseException:
            self._busy = False
            raise

    def _transact(self, arriving: list[Element], leaving: Element | None, bulk: bool) -> Change:
        before = self._figures, self._insertions, self._deletions
        added: Sequence[Element] = ()
        removed: Sequence[Element] = ()
        table = self._table
        try:
            self._interrupted = True
            if leaving:
                table.leave(leaving)
                self._delete(leaving.id)
                self._ledger.forgotten.append(leaving.id)
            elif bulk:
                arriving = table.enter_many(arriving)
                self._load(ids_of(arriving))
            else:
                arriving = [table.enter(arriving[0])]
                self._insert(arriving[0].id)
            (joined, left), figures = self._settle()
            change = _NO_CHANGE
            if joined or left:
                added, removed = [table[e] for e in joined], [table[e] for e in left]
                change = Change(_keys(added), _keys(removed))
            if self._ledger.forgotten:
                self._release_forgotten()
            if change is not _NO_CHANGE:
                self._member_keys = None
                self._publish(self._members, added, removed)
            self._publish(self._live, arriving, (leaving,) if leaving else ())
            self._figures = figures
            self._insertions += len(arriving)
            self._deletions += leaving is not None
            self._interrupted = self._recovered = False
            return change
        except BaseException as error:
            self._interrupted = True
            self._publish(self._members, removed, added)
            self._publish(self._live, (leaving,) if leaving else (), arriving)
            self._figures, self._insertions, self._deletions = before
            if isinstance(error, OracleError):
                culprit = leaving or arriving[0] if error.element is None else table[error.element]
                raise OracleError(f"element {culprit.key!r}: {error}") from None
            raise

    @staticmethod
    def _publish(
        by_key: dict[Hashable, Element], come: Sequence[Element], gone: Sequence[Element]
    ) -> None:
        """Swapping `come` and `gone` undoes this, however far it got."""
        for element in gone:
            by_key.pop(element.key, None)
        for element in come:
            by_key[element.key] = element

    def _checked(self, triples: Iterable[Any]) -> list[Element]:
        """Turn the caller's triples into elements, or raise with nothing changed."""
        batch: dict[Hashable, Element] = {}
        for triple in triples:
            if not isinstance(triple, (tuple, list)) or len(triple) not in (2, 3):
                raise TypeError(
                    f"element {len(batch)} is not (key, payload, weight): {triple!r:.80}"
                )
            key = triple[0]
            try:
                if key in self._live:
                    raise ValueError("the key is live already. Delete it first.")
                if key in batch:
                    raise ValueError("the key appears twice.")
                weight = checked_weight(triple[2]) if len(triple) == 3 else 1.0
                self._check_bounds(weight, len(self._live) + len(batch) + 1)
                payload = self._oracle.freeze(triple[1])
            except (TypeError, ValueError) as error:
                kind = TypeError if isinstance(error, TypeError) else ValueError
                raise kind(f"element {key!r}: {error}") from None
            try:
                self._table.ground.vet(payload)
            except OracleError as error:
                raise OracleError(f"element {key!r}: {error}") from None
            batch[key] = Element(key, payload, weight, self._insertions + len(batch))
        return list(batch.values())

    def _release_forgotten(self) -> None:
        table, runs = self._table, self._all_runs()
        for element in self._ledger.forgotten:
            for run in runs:
                if run.holds(element):
                    break
            else:
                if table.is_retired(element):
                    table.release(table[element])
        self._ledger.forgotten.clear()

    def _recover(self) -> None:
        was_busy = self._busy
        try:
            self._busy = self._interrupted = True
            self._ledger.events["recovery"] += 1
            self._ledger.forgotten.clear()
            table = ElementTable(self._oracle)
            self._queries_on_old_grounds += self._table.ground.queries
            self._table = table
            live = table.enter_many(sorted(self._live.values(), key=_by_age))
            self._restore(ids_of(live), ids_of(sorted(self._members.values(), key=_by_age)))
            self._interrupted, self._recovered = False, True
        except OracleError as error:
            if error.element is None:
                raise
            raise OracleError(f"element {self._table[error.element].key!r}: {error}") from None
        finally:
            self._busy = was_busy

    def _refuse_if_busy(self) -> None:
        if self._busy:
            raise RuntimeError(
                "the cover is in the middle of an update. It cannot be changed from inside its own "
                "function or iterator, and threads that share it need a lock."
            )


def _keys(elements: Iterable[Element]) -> Keys:
    return Keys([element.key for element in sorted(elements, key=_by_age)])
