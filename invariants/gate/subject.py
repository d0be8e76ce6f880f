"""The engine under test."""

import inspect
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import Any, Self

import click

from invariants.gate.watchdog import Hang, watchdog
from oracles import Coverage, Oracle
from subcover import Constants, DynamicCover, PaperCover, Snapshot
from subcover.cli.importing import imported
from subcover.levels.run import Run
from subcover.traces.engines import takes

_PROBES = {"n": 7, "rho": 3, "constants": Constants(epsilon_delete=0.3)}


@dataclass(frozen=True)
class Subject:
    """A factory, called as `factory(oracle, epsilon=…, seed=…)`.

    It also gets `constants`, `n` and `rho` where its signature names them.
    """

    factory: Callable[..., Any]
    loaded_as: str | None = None

    @classmethod
    def load(cls, name: str) -> Self:
        """Import `module:factory`, from the working directory first, or raise `UsageError`."""
        try:
            with watchdog(seconds=60):
                factory = imported(name)
        except Hang as error:
            raise click.UsageError(f"cannot import {name!r}: {error}") from None
        if not callable(factory):
            raise click.UsageError(f"{name!r} is {factory!r:.60}. Name a class or a function.")
        try:
            inspect.signature(factory).bind_partial(Coverage(), epsilon=0.09, seed=0)
        except (TypeError, ValueError) as error:
            call = "factory(oracle, epsilon=…, seed=…)"
            raise click.UsageError(f"{name!r} cannot be called as {call}: {error}.") from None
        return cls(factory, name)

    @property
    def name(self) -> str:
        """The `module:factory` that `--engine` takes."""
        attribute = getattr(self.factory, "__qualname__", self.factory)
        return self.loaded_as or f"{self.factory.__module__}:{attribute}"

    @property
    def short_name(self) -> str:
        return self.name.partition(":")[2]

    def takes(self, argument: str) -> bool:
        """Say whether n, rho or constants can be chosen, and are not fixed by the factory."""
        if argument not in self._passed:
            return False
        with watchdog():
            settings = getattr(self._made(self._passed), "settings", None)
        return bool(getattr(settings, argument, None) in (None, _PROBES[argument]))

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
        passed = {name: offered[name] for name in self._passed if offered[name] is not None}
        return self.factory(oracle, epsilon=epsilon, seed=seed, **passed)

    @cached_property
    def _passed(self) -> tuple[str, ...]:
        """A subclass that forwards `**keywords` refuses those that it supplies itself."""
        named = tuple(name for name in _PROBES if takes(self.factory, name))
        for size in range(len(named), -1, -1):
            for names in combinations(named, size):
                with suppress(TypeError), watchdog():
                    self._made(names)
                    return names
        return named

    def _made(self, names: tuple[str, ...]) -> Any:
        return self.factory(Coverage(), epsilon=0.09, seed=0, **{n: _PROBES[n] for n in names})

    def specimen(self) -> Any:
        """Return an empty engine, to see what kind it is."""
        with watchdog():
            return self.make(Coverage(), epsilon=0.09, seed=0, n=4, rho=1)

    def admits(self, n: int, rho: float) -> bool:
        """Say whether it takes n live elements of weights up to rho. A factory may fix both."""
        if not self.is_paper:
            return True
        settings = self.specimen().settings
        return (self.takes("n") or n <= settings.n) and (self.takes("rho") or rho <= settings.rho)

    @property
    def has_levels(self) -> bool:
        """Whether `snapshot()` shows its runs."""
        snapshot = getattr(self.specimen(), "snapshot", None)
        with watchdog():
            return callable(snapshot) and isinstance(snapshot(), Snapshot)

    @property
    def has_seams(self) -> bool:
        """Whether its `Run`, its constants and its random bits can be taken out and used alone."""
        specimen = self.specimen()
        return all(hasattr(specimen, seam) for seam in ("run_class", "settings", "_randomness"))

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
