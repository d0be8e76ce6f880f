"""Traces: an oracle, an engine's settings and its updates, as versioned JSON Lines."""

from subcover.traces.engines import call_factory, new_engine
from subcover.traces.reading import Trace, read_trace
from subcover.traces.saving import load, save
from subcover.traces.writing import is_recordable, write_trace

__all__ = [
    "Trace",
    "call_factory",
    "is_recordable",
    "load",
    "new_engine",
    "read_trace",
    "save",
    "write_trace",
]
