"""Check a cover after every update, against the plain definition of its function."""

from invariants.violation import InvariantError, Violation
from invariants.wrapper import CheckedCover, checked

__all__ = ["CheckedCover", "InvariantError", "Violation", "checked"]
