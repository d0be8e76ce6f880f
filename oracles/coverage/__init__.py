"""Coverage: how many items, or how much worth of them, the chosen sets hold."""

from oracles.coverage.function import Coverage

__all__ = ["Coverage"]
