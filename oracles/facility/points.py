"""Facility location's state for points: each client's two best similarities.

Similarities are worked out when they are needed, one element's row at a time. A removal ranks the
members again for the clients that had the element among their two best: on average, as many pairs
as two rows.
"""

import copy
import math
from typing import Any, NamedTuple, Self

import numpy as np

from oracles.compiling import kernel
from oracles.quantities import ROUNDING, Counts, ElementId, Floats, Ids, Mask, with_room
from oracles.vectors.arithmetic import exponentiate, sum_above, sum_of
from oracles.vectors.compiled import (
    CompiledGround,
    CompiledSubset,
    add_to,
    gain_of,
    implements,
    value_of,
    without_noise,
)
from oracles.vectors.dense import PointGround

Scene = tuple[Floats, Floats, float, Counts, Floats, Counts]
"""Clients, one a column; points; gamma, or 0 for cosine; stamps; cached rows, and their stamps."""

_CACHED_SIMILARITIES = 1 << 24
_WORTH_CACHING = 16  # In fewer dimensions, a row is computed about as fast as it is fetched.


class Service(NamedTuple):
    scene: Scene
    inside: Mask
    first: Floats
    second: Floats
    leaders: Ids
    value: Floats
    """One number."""


class ClientGround(PointGround, CompiledGround):
    def __init__(self, clients: Floats, gamma: float) -> None:
        super().__init__()
        self._gamma = gamma
        self.clients = np.array(clients if gamma else [_unit(c) for c in clients]).T.copy()
        self._cache: tuple[Floats, Counts] | None = None

    def keep(self, element: ElementId, payload: Any) -> None:
        super().keep(element, payload if self._gamma else _unit(payload))

    def subset(self) -> CompiledSubset:
        return ClientSubset(self)

    def scene(self) -> Scene:
        dimension, clients = self.clients.shape
        slots = 1
        if dimension >= _WORTH_CACHING:
            slots = max(1, min(len(self.points), _CACHED_SIMILARITIES // clients))
        if self._cache is None or len(self._cache[1]) != slots:
            self._cache = np.zeros((slots, clients)), np.zeros(slots, np.int64)
        return self.clients, self.points, self._gamma, self.stamps, *self._cache

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_cache": None}


class ClientSubset(CompiledSubset):
    def __init__(self, ground: ClientGround) -> None:
        clients = ground.clients.shape[1]
        self._ground = ground
        self._inside: Mask = np.zeros(0, np.bool_)
        self._ranks = np.zeros(clients), np.zeros(clients), np.zeros(clients, np.int32)
        self._value = np.zeros(1)

    @property
    def value(self) -> float:
        return self._value.item()

    def state(self) -> Service:
        self._inside = with_room(self._inside, len(self._ground.points))
        return Service(self._ground.scene(), self._inside, *self._ranks, self._value)

    def remove(self, element: ElementId) -> None:
        _remove(self.state(), element)

    def losses(self, elements: Ids) -> Floats:
        return _losses(self.state(), elements)

    def copy(self) -> Self:
        twin = copy.copy(self)
        first, second, leaders = self._ranks
        twin._ranks = first.copy(), second.copy(), leaders.copy()
        twin._inside, twin._value = self._inside.copy(), self._value.copy()
        return twin


def _unit(point: Floats) -> Floats:
    return point / (math.hypot(*point.tolist()) or 1.0)


@kernel
def _fill(similarities: Floats, point: Floats, columns: Floats, gamma: float) -> None:
    """Compare a point with each column."""
    similarities[:] = 0.0
    for axis in range(len(point)):
        here, others = point[axis], columns[axis]
        if gamma:
            for at in range(len(similarities)):
                similarities[at] -= gamma * (here - others[at]) ** 2
        else:
            for at in range(len(similarities)):
                similarities[at] += here * others[at]
    if gamma:
        exponentiate(similarities)
    else:
        for at in range(len(similarities)):
            similarities[at] = similarities[at] if similarities[at] > ROUNDING else 0.0


@kernel
def _row(scene: Scene, element: int) -> Floats:
    """Return an element's similarities. They last until the next call."""
    clients, points, gamma, stamps, cached, cached_stamps = scene
    slot = element % len(cached)
    row: Floats = cached[slot]
    if cached_stamps[slot] != stamps[element]:
        _fill(row, points[element], clients, gamma)
        cached_stamps[slot] = stamps[element]
    return row


@implements(value_of, Service)
def _value(state: Service) -> float:
    return float(state.value[0])


@implements(gain_of, Service)
def _gain(state: Service, element: int) -> float:
    return sum_above(_row(state.scene, element), state.first)


@implements(add_to, Service)
def _add(state: Service, element: int) -> None:
    scene, inside, first, second, leaders, value = state
    row, inside[element] = _row(scene, element), True
    for client in range(len(row)):
        leaders[client] = element if row[client] > first[client] else leaders[client]
        second[client] = max(second[client], min(first[client], row[client]))
        first[client] = max(first[client], row[client])
    value[0] = sum_of(first)


@kernel
def _losses(state: Service, elements: Ids) -> Floats:
    by_id = np.zeros(len(state.inside) + 1)
    for client, leader in enumerate(state.leaders):
        by_id[leader] += state.first[client] - state.second[client]
    losses = np.empty(len(elements))
    for at, element in enumerate(elements):
        losses[at] = without_noise(by_id[element], state.value[0])
    return losses


@kernel
def _remove(state: Service, element: int) -> None:
    scene, inside, first, second, leaders, value = state
    clients, points, gamma = scene[:3]
    row, inside[element] = _row(scene, element), False
    members, columns = _as_columns(points, inside)
    rivals, client_point = np.empty(len(members)), np.empty(len(clients))
    for client in range(len(row)):
        if row[client] > second[client] * (1 - ROUNDING):  # It may have been ranked a bit higher.
            for axis in range(len(clients)):
                client_point[axis] = clients[axis, client]
            _fill(rivals, client_point, columns, gamma)
            best = runner_up = 0.0
            for place, similarity in enumerate(rivals):
                if similarity > best:
                    best, runner_up, leaders[client] = similarity, best, members[place]
                elif similarity > runner_up:
                    runner_up = similarity
            first[client], second[client] = best, runner_up
    value[0] = sum_of(first)


@kernel
def _as_columns(points: Floats, inside: Mask) -> tuple[Counts, Floats]:
    members = np.nonzero(inside)[0]
    columns = np.empty((points.shape[1], len(members)))
    for place, member in enumerate(members):
        for axis in range(len(columns)):
            columns[axis, place] = points[member, axis]
    return members, columns
