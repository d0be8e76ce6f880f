"""The cheapest cover, from a function's plain definition alone."""

from oracles.optima.problem import Optimum
from oracles.optima.search import optimum

__all__ = ["Optimum", "optimum"]
