"""What may fairly be asked of an engine. A right one of another design must never fail."""

import math
from contextlib import suppress
from random import Random
from typing import Any

from invariants.gate.subject import SHIPPED, Subject
from invariants.gate.watchdog import Hang, watchdog
from invariants.laws.families import Family
from oracles import Coverage, Oracle, SetFunction
from subcover import Constants, Snapshot
from subcover.engine import Engine
from subcover.results import Settings
from subcover.traces.engines import OwnRule


class Terms:
    """Found by trying the factory on the smallest inputs.

    A fault met here is let pass: it will come again in a session, which keeps the trace.
    """

    def __init__(self, subject: Subject) -> None:
        self.subject = subject
        self.has_levels = subject.has_levels and self._shows_its_own_keys()
        self.paper, self.takes_constants = subject.is_paper, False
        self.most_live = self.heaviest = math.inf
        self._bounded = subject.takes("n")
        if self.has_levels:
            own = self._own_settings(0.09, n=4, rho=1)
            self.paper = own.engine == "paper"
            self.takes_constants = subject.takes("constants")
            if own.n and not self._bounded:
                self.most_live = own.n
            if own.rho and not subject.takes("rho"):
                self.heaviest = own.rho
        self.takes_zero_epsilon = not self.paper and self._accepts(Coverage(), {1}, epsilon=0)
        self.takes_free_elements = not self.paper and self._accepts(Coverage(), {1}, weight=0)

    def takes_family(self, family: Family, black_box: bool) -> bool:
        """An engine of another design may be written for some functions only."""
        oracle = SetFunction(family.oracle.value) if black_box else family.oracle
        return self._accepts(oracle, family.draw(Random(0)), declining=Exception)

    def settings(
        self, epsilon: float, seed: int, n: int, rho: float, constants: Constants | None = None
    ) -> Settings:
        """Return the nearest settings that the engine takes, by default with its own constants."""
        epsilon = epsilon or (0.0 if self.takes_zero_epsilon else 0.25)
        n, rho = int(min(n, self.most_live)), min(rho, self.heaviest)
        if constants is None or not self.takes_constants:
            own = self._own_settings(epsilon, n, rho) if self.has_levels else None
            constants = own.constants if own else Constants()
        name = self.subject.name
        if self.subject.factory in [subject.factory for subject in SHIPPED]:
            name = "paper" if self.paper else "dynamic"
        bounds = (n, rho) if self.paper or self._bounded else (None, None)
        return Settings(name, epsilon, seed, constants, *bounds)

    def weight(self, weight: float, settings: Settings) -> float:
        """Return the nearest weight that the engine takes."""
        if settings.rho:
            return min(max(weight, 1), settings.rho)
        return weight or (0 if self.takes_free_elements else 1)

    def make(self, oracle: Oracle, settings: Settings) -> Any:
        recorded = not isinstance(settings.constants.size_rule, OwnRule)
        return self.subject.make(
            oracle,
            epsilon=settings.epsilon,
            seed=settings.seed,
            n=settings.n or 1,
            rho=settings.rho or 1,
            constants=settings.constants if self.takes_constants and recorded else None,
        )

    def _own_settings(self, epsilon: float, n: int, rho: float) -> Settings:
        with watchdog():
            engine = self.subject.make(Coverage(), epsilon=epsilon, seed=0, n=n, rho=rho)
            snapshot: Snapshot = engine.snapshot()
        return snapshot.settings

    def _shows_its_own_keys(self) -> bool:
        """A wrapper may pass on the snapshot of an inner engine, which holds other elements."""
        with suppress(Exception, SystemExit, Hang), watchdog():
            engine = self.subject.specimen()
            engine.insert("key", {1}, 1)
            return isinstance(engine, Engine) or list(engine.snapshot().keys.values()) == ["key"]
        return True

    def _accepts(
        self,
        oracle: Oracle,
        payload: Any,
        epsilon: float = 0.25,
        weight: float = 1,
        declining: type[Exception] = ValueError,
    ) -> bool:
        """An engine with levels promises all that the shipped ones do. Another may decline."""
        if self.has_levels:
            return True
        try:
            with watchdog():
                engine = self.subject.make(oracle, epsilon=epsilon, seed=0, n=4, rho=1)
                engine.insert(0, payload, weight)
                engine.solution()
        except (Exception, SystemExit, Hang) as error:
            return not isinstance(error, declining)
        return True
