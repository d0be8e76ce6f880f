"""One planted bug."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Bug:
    name: str
    """Its check in the gate is `planted.<name>`."""
    factory: Callable[..., Any]
    """The wrong engine. The first line of its docstring says what is wrong."""
    caught_by: str
    """The name of the check that must fail on it."""

    @property
    def fault(self) -> str:
        return (self.factory.__doc__ or "").strip().partition("\n")[0].replace("|", "\\|")
