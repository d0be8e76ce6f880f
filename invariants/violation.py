"""What the checker reports."""

from collections.abc import Collection, Hashable
from dataclasses import dataclass

_SHOWN = 8


@dataclass(frozen=True)
class Violation:
    """One invariant, broken in one place."""

    invariant: str
    problem: str
    witness: Collection[Hashable] = ()
    """The elements at fault: serials from a snapshot, and keys once an error carries them."""
    run: float | None = None
    """The run's threshold, τ."""
    level: int | None = None

    def __str__(self) -> str:
        place = "" if self.run is None else f", run τ = {self.run:.6g}"
        place += "" if self.level is None else f", level {self.level}"
        names = sorted(f"{element!r:.60}" for element in self.witness)
        more = f" and {len(names) - _SHOWN} more" if len(names) > _SHOWN else ""
        witness = f" Witness: {', '.join(names[:_SHOWN])}{more}." if names else ""
        return f"{self.invariant}{place}: {self.problem}.{witness}"


class InvariantError(AssertionError):
    """A checked cover broke an invariant or a promise."""

    def __init__(self, violation: Violation, update: int) -> None:
        super().__init__(violation, update)
        self.violation = violation
        self.update = update
        """How many updates had been made, this one included. A bulk load is one."""

    def __str__(self) -> str:
        return f"after update {self.update}, {self.violation}"
