"""The elements that an engine holds, and the ids by which its oracle knows them."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from oracles.protocol import Oracle
from oracles.quantities import Counts, ElementId, Ids, as_ids, with_room

_SPARE_IDS = 4096


@dataclass(slots=True, eq=False)
class Element:
    key: Hashable
    payload: Any
    weight: float
    serial: int
    id: ElementId = ElementId(-1)  # noqa: RUF009


class ElementTable:
    """Keeps a fresh ground in step with the elements. A deleted one retires until its release."""

    def __init__(self, oracle: Oracle) -> None:
        self.ground = oracle.ground()
        self.serials: Counts = np.zeros(0, np.int64)
        self._oracle = oracle
        self._slots: list[Any] = []  # An Element, or None when the id is free.
        self._free: list[ElementId] = []
        self._retired: dict[Hashable, Element] = {}  # The last element of each deleted key.

    def __getitem__(self, element: ElementId) -> Element:
        found: Element = self._slots[element]
        return found

    def held(self) -> list[Element]:
        return [element for element in self._slots if element is not None]

    def is_retired(self, element: ElementId) -> bool:
        return self._slots[element] is not None and not self.ground.live[element]

    def outsizes(self, live: int) -> bool:
        """Say whether so few ids are live that a pass over them all would be mostly waste."""
        return len(self._slots) > 16 * live + _SPARE_IDS

    def enter(self, element: Element) -> Element:
        """Make an element live, and return it, or the retired twin that it brings back."""
        if twin := self._twin(element):
            element = twin
        else:
            self._assign_id(element)
            self.ground.store(element.id, element.payload, element.weight)
            self.serials = with_room(self.serials, len(self._slots))
            self.serials[element.id] = element.serial
        self.ground.enter(element.id)
        return element

    def enter_many(self, elements: Sequence[Element]) -> list[Element]:
        entered = [self._twin(element) or element for element in elements]
        new = [element for element, kept in zip(elements, entered, strict=True) if kept is element]
        for element in new:
            self._assign_id(element)
        ids = ids_of(new)
        self.ground.store_many(ids, [e.payload for e in new], [e.weight for e in new])
        self.serials = with_room(self.serials, len(self._slots))
        self.serials[ids] = [element.serial for element in new]
        self.ground.enter_many(ids_of(entered))
        return entered

    def leave(self, element: Element) -> None:
        self.ground.leave(element.id)
        self._retired[element.key] = element

    def release(self, element: Element) -> None:
        if self._retired.get(element.key) is element:
            del self._retired[element.key]
        self.ground.release(element.id)
        self._slots[element.id] = None
        self._free.append(element.id)

    def _twin(self, element: Element) -> Element | None:
        twin = self._retired.pop(element.key, None)
        if twin is None or twin.weight != element.weight:
            return None
        return twin if self._oracle.same(twin.payload, element.payload) else None

    def _assign_id(self, element: Element) -> None:
        if self._free:
            element.id = self._free.pop()
            self._slots[element.id] = element
        else:
            element.id = ElementId(len(self._slots))
            self._slots.append(element)


def ids_of(elements: Sequence[Element]) -> Ids:
    return as_ids([element.id for element in elements])
