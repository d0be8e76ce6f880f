"""Check a cover after every update, against the plain definition of its function."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from invariants.violation import InvariantError, Violation
from invariants.wrapper import CheckedCover, checked

if TYPE_CHECKING:
    from invariants.gate.testing import parametrize_with_checks
    from invariants.laws import LawError, check_oracle

__all__ = [
    "CheckedCover",
    "InvariantError",
    "LawError",
    "Violation",
    "check_oracle",
    "checked",
    "parametrize_with_checks",
]

# These bring in the whole gate, which a caller of `checked` should not wait for.
_LAZY = {
    "LawError": "invariants.laws",
    "check_oracle": "invariants.laws",
    "parametrize_with_checks": "invariants.gate.testing",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _LAZY:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(_LAZY[name]), name)
