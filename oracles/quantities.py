"""The types that every layer counts in, and how far real values are trusted."""

from typing import Any, NewType, TypeVar

import numpy as np
from numpy.typing import NDArray

ElementId = NewType("ElementId", int)
"""An element's place in the arrays. It is used again once no level holds the element."""

Ids = NDArray[np.int32]
Floats = NDArray[np.float64]
Counts = NDArray[np.int64]
Mask = NDArray[np.bool_]

ROUNDING = 2.0**-44
"""A difference of two real values this small, relative to them, is zero."""

VALUE_ERROR = 1e-10
"""A lower bound allows for this much relative error in a real value."""

NOISE = 1e-6
"""Past this relative size, a breach of monotonicity or submodularity is no rounding error."""

_Array = TypeVar("_Array", bound=NDArray[Any])


def with_room(array: _Array, size: int, fill: int | float = 0) -> _Array:
    """Return `array`, or a copy with at least `size` rows. Growth is geometric."""
    if size <= len(array):
        return array
    grown: Any = np.zeros((max(size, len(array) * 3 // 2), *array.shape[1:]), array.dtype)
    grown[: len(array)] = array
    if fill:
        grown[len(array) :] = fill
    result: _Array = grown
    return result


def as_ids(elements: Any) -> Ids:
    """Return a sized collection of element ids as an array."""
    return np.fromiter(elements, np.int32, len(elements))
