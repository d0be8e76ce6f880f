"""One way to compile a kernel."""

import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile `function` on its first call, and cache the code where a folder is writable."""
    # numba watches only a kernel's own file, and would keep running the old code of a kernel that
    # it calls in another. It names the cache after the function, so the name follows the sources.
    function.__qualname__ += f"_{_checksum_of_sources():08x}"
    try:
        compiled = numba.njit(cache=True, error_model="numpy")(function)
    except RuntimeError:  # A read-only install: each process compiles for itself.
        compiled = numba.njit(error_model="numpy")(function)
    return cast(_Function, compiled)


@cache
def _checksum_of_sources() -> int:
    return zlib.crc32(b"".join(map(Path.read_bytes, sorted(Path(__file__).parent.rglob("*.py")))))
