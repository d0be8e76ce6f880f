"""From a file to its elements, in whichever format."""

from subcover.formats.detection import family, format_of_numbers, format_of_table
from subcover.formats.fimi import read_fimi
from subcover.formats.graphs import read_edge_list
from subcover.formats.layout import Layout
from subcover.formats.matrix_market import read_matrix_market
from subcover.formats.orlib import LAYOUTS, best_attempt
from subcover.formats.pace import read_pace
from subcover.formats.source import Source
from subcover.formats.tables.cells import listed_rows
from subcover.formats.tables.columns import end_columns
from subcover.formats.tables.points import read_points
from subcover.formats.tables.sets import read_memberships, read_sets
from subcover.formats.tables.table import find_table
from subcover.updates import Triple

FORMATS = {
    "orlib": "OR-Library",
    "scp": "OR-Library, scp layout",
    "rail": "OR-Library, rail layout",
    "fimi": "FIMI transactions",
    "snap": "edge list, as dominating set",
    "pace": "PACE",
    "mtx": "Matrix Market",
    "csv": "table",
    "tsv": "table",
    "sets": "table of sets",
    "memberships": "table of memberships",
    "points": "table of points",
    "jsonl": "updates",
    "trace": "trace",
}
"""Each name that `--format` takes, and what a report calls it."""

_TABLES = {"sets": read_sets, "memberships": read_memberships, "points": read_points}


def parse_elements(source: Source, layout: Layout) -> tuple[str, list[Triple]]:
    """Return the format that the file turned out to have, and its elements."""
    name = layout.format or ("csv" if layout.named_columns else family(source))
    if name in ("jsonl", "trace"):
        raise source.error(None, "this holds updates, not elements. Run it with `subcover run`.")
    name, elements = _parsed(source, layout, name)
    if not elements:
        raise source.error(None, "the file holds no elements. Check the step that wrote it.")
    if layout.transpose and name != "mtx":
        raise source.error(None, f"--transpose is for Matrix Market, and this is {name}.")
    if layout.named_columns and name not in _TABLES:
        raise source.error(None, f"the column flags are for tables, and this is {name}.")
    return name, elements


def _parsed(source: Source, layout: Layout, name: str) -> tuple[str, list[Triple]]:
    if name in ("numbers", "orlib", *LAYOUTS):
        attempt = best_attempt(source, (name,) if name in LAYOUTS else tuple(LAYOUTS))
        name = format_of_numbers(source, attempt) if name == "numbers" else attempt.layout
        if name in LAYOUTS:
            if attempt.error:
                raise attempt.error
            return name, attempt.elements
    if name in ("csv", "tsv", *_TABLES):
        table = find_table(source, layout)
        name = name if name in _TABLES else format_of_table(table)
        if name in _TABLES:
            return name, _TABLES[name](table)
        if end_columns(table.names):
            return name, read_edge_list(source, [(0, table.names), *table.rows])
        source.notes.clear()
    if name == "mtx":
        return name, read_matrix_market(source, layout.transpose)
    if name == "pace":
        return name, read_pace(source)
    rows = listed_rows(source, layout.delimiter)[bool(layout.header) :]
    return name, read_edge_list(source, rows) if name == "snap" else read_fimi(source, rows)
