"""Updates as values, for streams, traces and the checker."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from subcover.results import Change, Solution

Triple = tuple[Hashable, Any, float]
"""An element as callers give it: key, payload and weight."""


class Cover(Protocol):
    """What a stream needs of an engine."""

    def insert(self, key: Hashable, payload: Any, weight: float = ...) -> Change: ...

    def insert_many(self, elements: Iterable[Triple]) -> Change: ...

    def delete(self, key: Hashable) -> Change: ...

    def solution(self) -> Solution: ...


@dataclass(frozen=True, slots=True)
class Insert:
    key: Hashable
    payload: Any
    weight: float = 1.0

    def apply(self, cover: Cover) -> Change:
        return cover.insert(self.key, self.payload, self.weight)


@dataclass(frozen=True, slots=True)
class Delete:
    key: Hashable

    def apply(self, cover: Cover) -> Change:
        return cover.delete(self.key)


@dataclass(frozen=True, slots=True)
class Load:
    elements: Sequence[Triple]

    def apply(self, cover: Cover) -> Change:
        return cover.insert_many(self.elements)


Update = Insert | Delete | Load
