"""The one piece of incremental state that every function supplies."""

from abc import ABC, abstractmethod
from typing import Self

import numpy as np

from oracles.quantities import ElementId, Floats, Ids


class Subset(ABC):
    """A changing set S of stored elements, which starts empty.

    Gains and losses are never negative, and are exactly zero where rounding alone would move them.
    """

    @property
    @abstractmethod
    def value(self) -> float:
        """f(S) − f(∅). It must not drift, however many elements came and went."""

    @abstractmethod
    def add(self, element: ElementId) -> None:
        """Add an element that is not in S."""

    @abstractmethod
    def remove(self, element: ElementId) -> None:
        """Remove an element of S."""

    @abstractmethod
    def gains(self, elements: Ids) -> Floats:
        """Return f(S + e) − f(S) for each of these elements, none of them in S."""

    @abstractmethod
    def losses(self, elements: Ids) -> Floats:
        """Return f(S) − f(S − e) for each of these elements, all of them in S."""

    @abstractmethod
    def copy(self) -> Self:
        """Return an independent subset with the same elements, on the same ground."""

    def gain(self, element: ElementId) -> float:
        return float(self.gains(np.array([element], np.int32))[0])

    def add_many(self, elements: Ids) -> None:
        for element in elements.tolist():
            self.add(element)
