"""FIMI transactions: one element a line, at unit cost, with the line's number as its key."""

from collections.abc import Sequence

from subcover.formats.names import identifiers
from subcover.formats.source import Row, Source
from subcover.updates import Triple


def read_fimi(source: Source, rows: Sequence[Row]) -> list[Triple]:
    rows = [(line, words if all(words) else [*filter(None, words)]) for line, words in rows]
    item = identifiers(source, rows, "item").__getitem__
    return [(line, tuple(map(item, words)), 1) for line, words in rows]
