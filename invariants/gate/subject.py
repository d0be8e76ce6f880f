"""The engine under test."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from oracles import Coverage, Oracle
from subcover import Constants, DynamicCover, PaperCover
from subcover.levels.run import Run


@dataclass(frozen=True)
class Subject:
    """A factory, called as `factory(oracle, epsilon=…, seed=…)`.

    It also gets `constants`, `n` and `rho` where its signature names them.
    """

    factory: Callable[..., Any]

    @property
    def name(self) -> str:
        """The `module:factory` that `--engine` takes."""
        return f"{self.factory.__module__}:{getattr(self.factory, '__qualname__', self.factory)}"

    def takes(self, argument: str) -> bool:
        return argument in inspect.signature(self.factory).parameters

    def make(
        self,
        oracle: Oracle,
        *,
        epsilon: float,
        seed: int,
        n: int,
        rho: float,
        constants: Constants | None = None,
    ) -> Any:
        offered = {"n": n, "rho": rho, "constants": constants}
        taken = {name: v for name, v in offered.items() if v is not None and self.takes(name)}
        return self.factory(oracle, epsilon=epsilon, seed=seed, **taken)

    def specimen(self) -> Any:
        """Return an empty engine, to see what kind it is."""
        return self.make(Coverage(), epsilon=0.09, seed=0, n=4, rho=1)

    @property
    def is_paper(self) -> bool:
        """Whether it promises what `PaperCover` does. Any other engine promises the three."""
        return isinstance(self.specimen(), PaperCover)

    @property
    def run_class(self) -> type[Run] | None:
        """The `Run` that it is built on, or None for an engine of another design."""
        run_class: type[Run] | None = getattr(self.specimen(), "run_class", None)
        return run_class


SHIPPED = (Subject(DynamicCover), Subject(PaperCover))
