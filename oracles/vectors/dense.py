"""A ground of points, one row of an array each."""

from typing import Any

import numpy as np

from oracles.errors import OracleError
from oracles.quantities import Counts, ElementId, Floats, with_room
from oracles.state import Ground


class PointGround(Ground):
    """The first point that is stored fixes the dimension."""

    def __init__(self) -> None:
        super().__init__()
        self.points: Floats = np.zeros((0, 0))
        self.stamps: Counts = np.zeros(0, np.int64)
        """Changes when an id goes to a new point, so that what was cached for it lapses."""
        self._kept = 0

    def vet(self, payload: Any) -> None:
        # A first load that failed leaves points behind, but none of them live.
        if len(payload) != self.points.shape[1] and self.live.any():
            raise self._misfit(payload)

    def keep(self, element: ElementId, payload: Any) -> None:
        if not self._kept:
            self.points = np.zeros((0, len(payload)))
        elif len(payload) != self.points.shape[1]:
            raise self._misfit(payload, element)
        self._kept += 1
        self.points = with_room(self.points, len(self.weights))
        self.stamps = with_room(self.stamps, len(self.points))
        self.points[element], self.stamps[element] = payload, self._kept

    def release(self, element: ElementId) -> None:
        """The row waits for the id's next point."""

    def _misfit(self, point: Floats, element: ElementId | None = None) -> OracleError:
        return OracleError(
            f"the vector has {len(point)} numbers, and the others have {self.points.shape[1]}.",
            element,
        )
