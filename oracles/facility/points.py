"""Facility location's state for points: each client's two best members.

Members are ranked by a *score*, the cosine or −gamma·|x − y|², so an exponential is taken only
where a client changes hands. Scores are worked out when they are needed, one element's at a time.
A removal ranks the members again for the clients that had the element among their two best:
on average as many pairs as two rows of scores.
"""

import copy
import math
from typing import Any, Self

import numpy as np

from oracles.compiling import kernel
from oracles.quantities import ROUNDING, Counts, ElementId, Floats, Ids, Mask, with_room
from oracles.state import Subset
from oracles.vectors.dense import PointGround

Scene = tuple[Floats, Floats, float, Counts, Floats, Counts]
"""Clients, one a column; points; gamma, or 0 for cosine; stamps; cached rows, and their stamps."""

_CACHED_SCORES = 1 << 24
_WORTH_CACHING = 16  # In fewer dimensions, a row is computed about as fast as it is fetched.


class ClientGround(PointGround):
    def __init__(self, clients: Floats, gamma: float) -> None:
        super().__init__()
        self._gamma = gamma
        self.clients = np.array(clients if gamma else [_unit(c) for c in clients]).T.copy()
        self._cache: tuple[Floats, Counts] | None = None

    def keep(self, element: ElementId, payload: Any) -> None:
        super().keep(element, payload if self._gamma else _unit(payload))

    def subset(self) -> Subset:
        return ClientSubset(self)

    def scene(self) -> Scene:
        dimension, clients = self.clients.shape
        slots = 1
        if dimension >= _WORTH_CACHING:
            slots = max(1, min(len(self.points), _CACHED_SCORES // clients))
        if self._cache is None or len(self._cache[1]) != slots:
            self._cache = np.zeros((slots, clients)), np.zeros(slots, np.int64)
        return self.clients, self.points, self._gamma, self.stamps, *self._cache

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_cache": None}


class ClientSubset(Subset):
    def __init__(self, ground: ClientGround) -> None:
        self._ground = ground
        self._inside: Mask = np.zeros(0, np.bool_)
        self._scores: Floats = np.full((2, ground.clients.shape[1]), -np.inf)  # First, second.
        self._served: Floats = np.zeros_like(self._scores)  # The same, as similarities.
        self._leaders: Ids = np.zeros(ground.clients.shape[1], np.int32)
        self._value = 0.0

    @property
    def value(self) -> float:
        return self._value

    def add(self, element: ElementId) -> None:
        self.add_many(np.array([element], np.int32))

    def add_many(self, elements: Ids) -> None:
        self._inside = with_room(self._inside, len(self._ground.points))
        self._inside[elements] = True
        _add(self._ground.scene(), self._scores, self._served, self._leaders, elements)
        self._value = float(self._served[0].sum())

    def remove(self, element: ElementId) -> None:
        self._inside[element] = False
        scene = self._ground.scene()
        _remove(scene, self._scores, self._served, self._leaders, self._inside, element)
        self._value = float(self._served[0].sum())

    def gains(self, elements: Ids) -> Floats:
        noise = ROUNDING * self._value
        return _gains(self._ground.scene(), self._scores, self._served, elements, noise)

    def losses(self, elements: Ids) -> Floats:
        noise = ROUNDING * self._value
        return _losses(self._served, self._leaders, len(self._inside), elements, noise)

    def copy(self) -> Self:
        twin = copy.copy(self)
        twin._inside, twin._leaders = self._inside.copy(), self._leaders.copy()
        twin._scores, twin._served = self._scores.copy(), self._served.copy()
        return twin


def _unit(point: Floats) -> Floats:
    return point / (math.hypot(*point.tolist()) or 1.0)


@kernel
def _similarity(score: float, gamma: float) -> float:
    if gamma:
        return math.exp(score)
    return score if score > ROUNDING else 0.0


@kernel
def _fill_scores(scores: Floats, point: Floats, columns: Floats, gamma: float) -> None:
    """Score a point against each column. A pair scores the same whichever of it is the column."""
    scores[:] = 0.0
    for axis in range(len(point)):
        here, others = point[axis], columns[axis]
        if gamma:
            for at in range(len(scores)):
                scores[at] -= gamma * (here - others[at]) ** 2
        else:
            for at in range(len(scores)):
                scores[at] += here * others[at]


@kernel
def _row(scene: Scene, element: int) -> Floats:
    """Return an element's scores. They last until the next call."""
    clients, points, gamma, stamps, cached, cached_stamps = scene
    slot = element % len(cached)
    row: Floats = cached[slot]
    if cached_stamps[slot] != stamps[element]:
        _fill_scores(row, points[element], clients, gamma)
        cached_stamps[slot] = stamps[element]
    return row


@kernel
def _gains(scene: Scene, scores: Floats, served: Floats, elements: Ids, noise: float) -> Floats:
    gains, best, gamma = np.zeros(len(elements)), scores[0], scene[2]
    for place, element in enumerate(elements):
        row, gain = _row(scene, element), 0.0
        for client in range(len(row)):
            if row[client] > best[client]:
                gain += _similarity(row[client], gamma) - served[0, client]
        if gain > noise:
            gains[place] = gain
    return gains


@kernel
def _losses(served: Floats, leaders: Ids, ids: int, elements: Ids, noise: float) -> Floats:
    by_id = np.zeros(ids + 1)
    for client, leader in enumerate(leaders):
        by_id[leader] += served[0, client] - served[1, client]
    losses = by_id[elements]
    return losses * (losses > noise)


@kernel
def _add(scene: Scene, scores: Floats, served: Floats, leaders: Ids, elements: Ids) -> None:
    for element in elements:
        row = _row(scene, element)
        for client in range(len(row)):
            if row[client] > scores[1, client]:
                rank = 1
                if row[client] > scores[0, client]:
                    scores[1, client], served[1, client] = scores[0, client], served[0, client]
                    rank, leaders[client] = 0, element
                scores[rank, client] = row[client]
                served[rank, client] = _similarity(row[client], scene[2])


@kernel
def _remove(
    scene: Scene, scores: Floats, served: Floats, leaders: Ids, inside: Mask, element: int
) -> None:
    clients, points, gamma = scene[:3]
    bereft = np.flatnonzero(_row(scene, element) >= scores[1])
    if not len(bereft):
        return
    members = np.flatnonzero(inside)
    columns = np.empty((len(clients), len(members)))
    for place, member in enumerate(members):
        for axis in range(len(clients)):
            columns[axis, place] = points[member, axis]
    rivals = np.empty(len(members))
    for client in bereft:
        _fill_scores(rivals, clients[:, client].copy(), columns, gamma)
        first = second = -np.inf
        for place, score in enumerate(rivals):
            if score > first:
                first, second, leaders[client] = score, first, members[place]
            elif score > second:
                second = score
        scores[0, client], served[0, client] = first, _similarity(first, gamma)
        scores[1, client], served[1, client] = second, _similarity(second, gamma)
