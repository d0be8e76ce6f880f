"""Copying and comparing payloads whose meaning only the user's function knows."""

from typing import Any

import numpy as np


def copied(payload: Any) -> Any:
    """Copy the containers in `payload`, so that the caller's later edits cannot reach it.

    Objects of other types are shared: a copy could be huge, or lose the object's identity.
    """
    kind = type(payload)
    if kind in (list, tuple):
        return kind(map(copied, payload))
    if kind is dict:
        return {name: copied(part) for name, part in payload.items()}
    if isinstance(payload, set | dict | list | bytearray | np.ndarray) or is_sparse(payload):
        return payload.copy()
    return payload


def equal(first: Any, second: Any) -> bool:
    """Say whether two payloads are surely the same. In doubt they are not, which is safe."""
    if type(first) is not type(second):
        return False
    if isinstance(first, np.ndarray):
        return first.dtype == second.dtype and np.array_equal(first, second)
    if isinstance(first, list | tuple):
        return len(first) == len(second) and all(map(equal, first, second))
    if isinstance(first, dict):
        return equal(list(first.items()), list(second.items()))
    verdict = first == second
    return isinstance(verdict, bool | np.bool_) and bool(verdict)


def is_sparse(payload: Any) -> bool:
    """Recognise a scipy sparse array without the cost of importing scipy.sparse."""
    return type(payload).__module__.startswith("scipy.sparse")
