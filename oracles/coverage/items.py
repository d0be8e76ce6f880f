"""A set of items as a tuple, in an order that is the same in every process."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from oracles.payloads import is_sparse


def frozen_items(payload: Any) -> tuple[Hashable, ...]:
    """Return the distinct items of a payload. A tuple takes a sixth of a frozenset's memory."""
    if type(payload) not in (set, frozenset, list, tuple):
        payload = _listed(payload)
    try:
        distinct = list(set(payload))
    except TypeError as error:
        raise TypeError(f"a payload is a collection of hashable items ({error})") from None
    try:
        distinct.sort()
        if not distinct or type(distinct[0]) in (int, str):
            return tuple(distinct)
    except TypeError:
        pass
    # Mixed types have no order, and sets only a partial one.
    return tuple(sorted(distinct, key=_spelling))


def _listed(payload: Any) -> Any:
    if isinstance(payload, str | bytes):
        raise TypeError(f"a payload is a collection of items. For one item, write {{{payload!r}}}.")
    if not (isinstance(payload, np.ndarray) or is_sparse(payload)):
        return payload
    if payload.ndim != 1 and payload.shape[:-1] != (1,):
        raise ValueError(f"an array of items is one row, but this has shape {payload.shape}")
    if is_sparse(payload) or payload.dtype == np.bool_:
        return payload.nonzero()[-1].tolist()
    if payload.dtype.kind == "f" and np.isnan(payload).any():
        raise ValueError("the array holds NaN, which is not an item")
    return np.asarray(payload).ravel().tolist()


def _spelling(item: Hashable) -> str:
    if isinstance(item, frozenset):
        return "{" + ",".join(sorted(map(_spelling, item))) + "}"
    if isinstance(item, tuple):
        return "(" + ",".join(map(_spelling, item)) + ")"
    return repr(item)
