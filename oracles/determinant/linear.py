"""The linear log-determinant's state: a d × d triangle R with RᵀR = I + Σ xxᵀ/σ².

By Sylvester's identity its determinant is the one sought, so each step costs d², whatever the
number of members. Adding is stable. Taking out magnifies past rounding by as much as the
determinant shrinks, so R is built afresh after a steep fall, and after as many removals as it has
members. The diagonal is kept as R_jj² − 1, its *excess*, so that small points are not lost.
"""

import copy
import math
from typing import Any, Self

import numpy as np

from oracles.compiling import kernel
from oracles.quantities import ROUNDING, ElementId, Floats, Ids, as_ids
from oracles.state import Subset
from oracles.vectors.dense import PointGround

_STEEP = 1e-3


class LinearGround(PointGround):
    def __init__(self, sigma: float) -> None:
        super().__init__()
        self._sigma = sigma

    def keep(self, element: ElementId, payload: Any) -> None:
        super().keep(element, payload / self._sigma)

    def subset(self) -> Subset:
        return LinearSubset(self)


class LinearSubset(Subset):
    _value: float
    _peak_value: float

    def __init__(self, ground: PointGround) -> None:
        self._ground = ground
        self._members: dict[int, None] = {}
        self._clear()

    @property
    def value(self) -> float:
        return self._value

    def add(self, element: ElementId) -> None:
        self.add_many(np.array([element], np.int32))

    def add_many(self, elements: Ids) -> None:
        self._members.update(dict.fromkeys(elements.tolist()))
        self._value = _update(*self._state(), self._peaks, elements)
        self._peak_value = max(self._peak_value, self._value)

    def remove(self, element: ElementId) -> None:
        del self._members[element]
        self._removals += 1
        self._value = _downdate(*self._state(), self._peaks, element)
        if self._value <= _STEEP * self._peak_value or self._removals > len(self._members):
            self._clear()
            self.add_many(as_ids(self._members))

    def gains(self, elements: Ids) -> Floats:
        return self._without_noise(np.log1p(_leverages(*self._state()[:2], elements)))

    def losses(self, elements: Ids) -> Floats:
        leverages = _leverages(*self._state()[:2], elements)
        losses = -np.log1p(-leverages.clip(max=1 - _STEEP))
        # Leverages sum to less than d, so at most d members take the slow way.
        for at in np.flatnonzero(leverages > 1 - _STEEP):
            others, member = self.copy(), ElementId(elements.item(at))
            others.remove(member)
            losses[at] = others.gain(member)
        return self._without_noise(losses)

    def copy(self) -> Self:
        twin = copy.copy(self)
        twin._members, twin._triangle = self._members.copy(), self._triangle.copy()
        twin._excess, twin._peaks = self._excess.copy(), self._peaks.copy()
        return twin

    def _clear(self) -> None:
        dimension = self._ground.points.shape[1]
        self._triangle: Floats = np.eye(dimension)
        self._excess: Floats = np.zeros(dimension)
        self._peaks: Floats = np.ones(dimension)  # Of each R_jj².
        self._value = self._peak_value = 0.0
        self._removals = 0

    def _state(self) -> tuple[Floats, Floats, Floats]:
        if len(self._excess) != self._ground.points.shape[1]:  # Made before the first point.
            self._clear()
        return self._ground.points, self._triangle, self._excess

    def _without_noise(self, margins: Floats) -> Floats:
        return margins * (margins > ROUNDING * self._value)


@kernel
def _update(
    points: Floats, triangle: Floats, excess: Floats, peaks: Floats, elements: Ids
) -> float:
    """Rotate each point into R, and return the new value."""
    for element in elements:
        point = points[element].copy()
        for j, row in enumerate(triangle):
            excess[j] += point[j] ** 2
            peaks[j] = max(peaks[j], 1 + excess[j])
            pivot = math.sqrt(1 + excess[j])
            cos, sin, row[j] = row[j] / pivot, point[j] / pivot, pivot
            for k in range(j + 1, len(point)):
                row[k], point[k] = cos * row[k] + sin * point[k], cos * point[k] - sin * row[k]
    return float(np.log1p(excess).sum())


@kernel
def _downdate(
    points: Floats, triangle: Floats, excess: Floats, peaks: Floats, element: int
) -> float:
    """Undo a point's rotation, and return the new value. Give up with 0 on a steep fall."""
    point, shrinkage = points[element].copy(), 1.0
    for j, row in enumerate(triangle):
        excess[j] -= point[j] ** 2
        shrinkage *= (1 + excess[j]) / row[j] ** 2
        if shrinkage < _STEEP or 1 + excess[j] < _STEEP * peaks[j]:
            return 0.0
        pivot = math.sqrt(1 + excess[j])
        cos, sin, row[j] = pivot / row[j], point[j] / row[j], pivot
        for k in range(j + 1, len(point)):
            row[k] = (row[k] - sin * point[k]) / cos
            point[k] = cos * point[k] - sin * row[k]
    return float(np.log1p(excess).sum())


@kernel
def _leverages(points: Floats, triangle: Floats, elements: Ids) -> Floats:
    """Return xᵀ(RᵀR)⁻¹x for each point. They are solved side by side, which vectorises."""
    leverages = np.zeros(len(elements))
    for start in range(0, len(elements), 64):
        solved, sums = points[elements[start : start + 64]].T.copy(), leverages[start : start + 64]
        for j, row in enumerate(triangle):
            here = solved[j]
            for at in range(len(sums)):
                here[at] /= row[j]
                sums[at] += here[at] ** 2
            for k in range(j + 1, len(row)):
                entry, later = row[k], solved[k]
                for at in range(len(sums)):
                    later[at] -= entry * here[at]
    return leverages
