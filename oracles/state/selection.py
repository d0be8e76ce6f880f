"""What local search asks about the answer A."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from oracles.quantities import ElementId, Floats, Ids, as_ids
from oracles.state.density import densities, density

if TYPE_CHECKING:
    from oracles.state.ground import Ground


class Margin(NamedTuple):
    """What an element would add to A, or what A would lose without it."""

    element: ElementId
    amount: float
    density: float


class Selection:
    """A set of live elements that finds its best addition and its weakest member.

    This form works on any `Subset`. It keeps a ceiling on each outsider's gain and a floor under
    each member's loss, and asks the function only where those leave the choice open.
    """

    indexed = False
    """Whether `densest` costs far less than a pass over the live elements."""

    def __init__(self, ground: Ground) -> None:
        self._ground = ground
        self._subset = ground.subset()
        self._members: dict[ElementId, None] = {}
        self._ceilings: Floats = np.zeros(0)
        self._moved: set[ElementId] = set()  # Since the ceilings were last true.
        self._value_lost = 0.0
        self._floors: tuple[Ids, Floats] | None = None
        self._true_floors: set[ElementId] | None = None  # None when all are.

    @property
    def value(self) -> float:
        return self._subset.value

    def add(self, element: ElementId) -> None:
        self._subset.add(element)
        self._members[element] = None
        self._floors = None
        self._note_move(element)

    def remove(self, element: ElementId) -> None:
        before = self._subset.value
        self._subset.remove(element)
        self._ground.evaluations += 1
        self._value_lost += max(before - self._subset.value, 0.0)
        del self._members[element]
        self._all_ceilings()[element] = np.inf
        if self._floors is not None:
            members, losses = self._floors
            self._floors = members[members != element], losses[members != element]
            self._true_floors = set()
        self._note_move(element)

    def admit(self, elements: Ids) -> None:
        """Learn of elements that have entered V."""
        self._true_ceilings()[elements] = np.inf

    def consider(self, element: ElementId, price: float) -> bool:
        """Learn of one that has entered V, and say whether to try it in place of some members.

        `price` is the value that a unit of cost buys at the margin.
        """
        self._ground.evaluations += 1
        gain = self._true_ceilings()[element] = self._subset.gain(element)
        return density(gain, self._ground.weights[element]) > price

    def sweep(self, price: float, count: int) -> tuple[ElementId | None, int]:
        """Look on through up to `count` outsiders for one to try. Return it, and how many it took.

        Only a function that can screen a swap far faster than it can make one finds any.
        """
        return None, count

    def densest_among(self, elements: Ids) -> Margin | None:
        """Return the densest of these live elements, if any is an outsider that gains."""
        outsiders = as_ids([e for e in elements.tolist() if e not in self._members])
        return self._densest_of(outsiders) if len(outsiders) else None

    def densest(self) -> Margin | None:
        """Return the live outsider with the most gain for its weight, if any gains."""
        ceilings = self._true_ceilings()
        open_ = self._ground.live & (ceilings > 0)
        open_[as_ids(self._members)] = False
        waiting = np.flatnonzero(open_).astype(np.int32)
        hopes = densities(ceilings[waiting], self._ground.weights[waiting])
        best, batch = None, 1
        while len(waiting):
            first = np.argpartition(-hopes, min(batch, len(hopes)) - 1)[:batch]
            found = self._densest_of(waiting[first])
            if found and (best is None or found.density > best.density):
                best = found
            hopes[first] = 0.0
            hopeful = hopes > (best.density if best else 0.0)
            waiting, hopes, batch = waiting[hopeful], hopes[hopeful], 2 * batch
        return best

    def weakest(self, spare: ElementId | None = None) -> Margin | None:
        """Return the member, other than `spare`, whose loss is least for its weight."""
        if len(self._members) <= (spare in self._members):
            return None
        if self._floors is None:
            members = as_ids(self._members)
            self._floors, self._true_floors = (members, self._losses(members)), None
        members, losses = self._floors
        places = np.flatnonzero(members != spare)
        while True:
            rates = densities(losses[places], self._ground.weights[members[places]])
            at = places[rates.argmin()]
            member = ElementId(int(members[at]))
            if self._true_floors is None or member in self._true_floors:
                return Margin(member, float(losses[at]), float(rates.min()))
            losses[at] = self._losses(members[at : at + 1])[0]
            self._true_floors.add(member)

    def _densest_of(self, outsiders: Ids) -> Margin | None:
        self._ground.evaluations += len(outsiders)
        gains = self._true_ceilings()[outsiders] = self._subset.gains(outsiders)
        rates = densities(gains, self._ground.weights[outsiders])
        at = rates.argmax()
        best = Margin(ElementId(int(outsiders[at])), float(gains[at]), float(rates[at]))
        return best if best.amount > 0 else None

    def _losses(self, members: Ids) -> Floats:
        self._ground.evaluations += len(members)
        return self._subset.losses(members)

    def _note_move(self, element: ElementId) -> None:
        self._moved ^= {element}
        if not self._moved:  # A swap was tried and undone.
            self._value_lost = 0.0

    def _true_ceilings(self) -> Floats:
        """No gain has risen by more than the value that A has lost."""
        ceilings = self._all_ceilings()
        if self._value_lost:
            ceilings += self._value_lost
        self._moved, self._value_lost = set(), 0.0
        return ceilings

    def _all_ceilings(self) -> Floats:
        if len(self._ceilings) < len(self._ground.weights):
            missing = len(self._ground.weights) - len(self._ceilings)
            self._ceilings = np.concatenate([self._ceilings, np.full(missing, np.inf)])
        return self._ceilings
