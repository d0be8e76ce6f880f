"""The functions that a trace can name."""

from oracles.coverage import Coverage
from oracles.protocol import Oracle

BUILT_IN: dict[str | None, type[Oracle]] = {kind.name: kind for kind in (Coverage,)}
