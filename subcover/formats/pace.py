"""The PACE Challenge's graphs (`p ds`) and hypergraphs (`p hs`)."""

from collections import defaultdict

from subcover.formats.errors import quoted
from subcover.formats.graphs import neighbourhoods
from subcover.formats.source import Source
from subcover.updates import Triple

COMMENTS = ("c", "C")


def read_pace(source: Source) -> list[Triple]:
    rows = source.rows(COMMENTS)
    line, header = next(rows, (1, []))
    kind = " ".join(header[:2]).lower()
    if len(header) != 4 or kind not in ("p ds", "p hs"):
        expected = '"p ds VERTICES EDGES" or "p hs VERTICES HYPEREDGES"'
        raise source.error(line, f"expected {expected}, not {quoted(' '.join(header))}.")
    size = source.declared(line, header[2], "vertices")
    declared = source.declared(line, header[3], "edges")
    edges: list[list[int]] = []
    for line, words in rows:
        if len(edges) == declared:
            raise source.error(line, f"more than the {declared:,} edges that the header declares.")
        if kind == "p ds" and len(words) != 2:
            raise source.error(line, f"an edge is two vertices, not {quoted(' '.join(words))}.")
        edges.append([source.index(line, word, "vertex", size) for word in words])
    if len(edges) < declared:
        problem = f"the file ends after {len(edges):,} of its {declared:,} edges"
        raise source.error(line, f"{problem}, so it is cut short. Fetch it again.")
    vertices = range(1, size + 1)
    return neighbourhoods(edges, vertices) if kind == "p ds" else _hitting_sets(edges, vertices)


def _hitting_sets(hyperedges: list[list[int]], vertices: range) -> list[Triple]:
    hit = defaultdict(list)
    for item, hyperedge in enumerate(hyperedges, 1):
        for vertex in hyperedge:
            hit[vertex].append(item)
    return [(vertex, tuple(hit.get(vertex, ())), 1) for vertex in vertices]
