"""Monotone submodular functions, and their exact optima."""

from oracles.coverage import Coverage
from oracles.errors import OracleError
from oracles.optima import Optimum, optimum
from oracles.protocol import Oracle
from oracles.set_function import SetFunction

__all__ = ["Coverage", "Optimum", "Oracle", "OracleError", "SetFunction", "optimum"]
