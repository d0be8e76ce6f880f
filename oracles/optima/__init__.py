"""The cheapest cover, checked against the function's plain definition."""

from oracles.optima.problem import Optimum
from oracles.optima.search import optimum

__all__ = ["Optimum", "optimum"]
