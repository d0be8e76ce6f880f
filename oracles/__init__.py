"""Monotone submodular functions, and their exact optima."""

from oracles.coverage import Coverage
from oracles.errors import OracleError
from oracles.protocol import Oracle
from oracles.set_function import SetFunction

__all__ = ["Coverage", "Oracle", "OracleError", "SetFunction"]
