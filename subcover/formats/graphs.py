"""Graphs as dominating set: a vertex covers itself and its neighbours, in either direction."""

import re
from collections.abc import Hashable, Iterable, Sequence

from subcover.formats.errors import quoted
from subcover.formats.names import identifiers
from subcover.formats.source import Row, Source
from subcover.formats.tables.columns import end_columns
from subcover.updates import Triple

_DECLARED = re.compile(r"^#\s*Nodes:\s*(\d{1,18})\s+Edges:\s*(\d{1,18})", re.MULTILINE | re.I)


def neighbourhoods(
    edges: Iterable[Sequence[Hashable]], vertices: Iterable[Hashable]
) -> list[Triple]:
    around = {vertex: {vertex: None} for vertex in vertices}  # Dicts keep their order.
    for one, other in edges:
        around[one][other] = around[other][one] = None
    return [(vertex, tuple(covered), 1) for vertex, covered in around.items()]


def read_edge_list(source: Source, rows: Sequence[Row]) -> list[Triple]:
    """Read SNAP's format: two ids a line, perhaps with further columns."""
    named = end_columns(rows[0][1]) if rows else None
    first, second = named or (0, 1)
    ends: list[Row] = []
    for line, words in rows[1:] if named else rows:
        if len(words) <= max(first, second) or not (words[first] and words[second]):
            problem = f"an edge needs two vertices, and {quoted(' '.join(words))} has one."
            raise source.error(line, f"{problem} Is the file cut short?")
        ends.append((line, [words[first], words[second]]))
    vertex = identifiers(source, ends, "vertex")
    _check_declared(source, len(vertex), len(ends))
    return neighbourhoods(((vertex[a], vertex[b]) for _, (a, b) in ends), vertex.values())


def _check_declared(source: Source, vertices: int, edges: int) -> None:
    """SNAP's own counts take an edge once or twice, so only a plain shortfall is refused."""
    declared = _DECLARED.search(source.text, 0, 10_000)
    if not declared or edges >= int(declared[2]):
        return
    line = source.text.count("\n", 0, declared.start()) + 1
    shortfall = f"declares {int(declared[2]):,} edges, but the file holds {edges:,}"
    if vertices < int(declared[1]):
        way_out = "It is cut short. If that is meant, remove the comment."
        raise source.error(line, f"this comment {shortfall}. {way_out}")
    source.notes.append(f"Line {line} {shortfall}.")
