"""Incremental state: the loops over data that an engine leaves to its oracle.

A new function needs a `Ground`, which stores payloads, and a `Subset`. `Chain` and `Selection`
then work as they are; a function overrides them only where it has a faster way.
"""

from oracles.state.chain import Chain
from oracles.state.ground import Ground
from oracles.state.selection import Selection
from oracles.state.subset import Subset

__all__ = ["Chain", "Ground", "Selection", "Subset"]
