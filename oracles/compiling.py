"""One way to compile a kernel."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile `function` on its first call, and cache the code where a folder is writable."""
    try:
        compiled = numba.njit(cache=True, error_model="numpy")(function)
    except RuntimeError:  # A read-only install: each process compiles for itself.
        compiled = numba.njit(error_model="numpy")(function)
    return cast(_Function, compiled)
