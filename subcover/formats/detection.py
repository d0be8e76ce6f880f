"""Telling a file's format from its content.

Bare integers are the hard case, since any such file is valid FIMI. A damaged OR-Library file or
edge list must still be refused, and not be read as transactions. So FIMI is chosen only when
nothing points elsewhere.
"""

import re
from collections import Counter
from itertools import accumulate, islice, pairwise

from subcover.formats import pace
from subcover.formats.errors import InputError
from subcover.formats.json_lines import TRACE_MARK
from subcover.formats.numbers import is_number
from subcover.formats.orlib import Attempt, has_rail_lines
from subcover.formats.source import Source
from subcover.formats.tables.cells import BLANKS
from subcover.formats.tables.columns import end_columns
from subcover.formats.tables.points import holds_points
from subcover.formats.tables.table import Table

_JSON = re.compile(r'(?:\s++|(?://|#).*+)*+(\{\s*["}]|\[\s*[{\]])')
_GRAPH_WORDS = re.compile(
    r"\b((di)?graph|nodes?|edges?|vertices|a?sym|fromnodeid)\b", re.IGNORECASE
)
_COMMENTS = ("#", "%")
_SAMPLE = 5000
_TOO_MANY_FOR_CHANCE = 100  # Lines after which a pattern is no accident.
_LEAST_TIME = 10**8  # Seconds since 1970, from 1973 on.


def family(source: Source) -> str:
    """Return the format, or "numbers" or "csv" where the first lines settle no more."""
    _, first = next(source.rows())
    if first[0].lower().lstrip("%") == "matrixmarket":
        return "mtx"
    if _JSON.match(source.text):
        is_trace = re.search(rf'"format"\s*:\s*"{TRACE_MARK}"', source.text)
        return "trace" if is_trace else "jsonl"
    _, first = next(source.rows(pace.COMMENTS), (0, []))
    if len(first) > 2 and first[0].lower() == "p" and first[1].isalpha() and first[2].isdecimal():
        return "pace"
    _, first = next(source.rows(_COMMENTS), (0, []))
    return "numbers" if first and all(word.isdecimal() for word in first[:2]) else "csv"


def format_of_numbers(source: Source, orlib: Attempt) -> str:
    """Choose among OR-Library, an edge list, transactions, and a table under a title."""
    rows = [_before_attributes(words) for _, words in islice(source.rows(_COMMENTS), _SAMPLE)]
    width, alike = Counter(map(len, rows)).most_common(1)[0]
    if orlib.error is None:
        if width in (2, 3) and alike == len(rows) > 1:
            raise _ambiguous(source, orlib.layout, "snap", "fimi")
        return orlib.layout
    has_comments = next(source.rows())[1][0].startswith(_COMMENTS)
    if alike == len(rows) or has_comments or len(rows[0]) == width:
        regular = alike >= min(0.9 * len(rows), len(rows) - has_comments)
        if regular and (chosen := _format_of_columns(source, rows, width, has_comments)):
            return chosen
    if not has_comments and _is_damaged(source, orlib, rows):
        way_out = "If this is not an OR-Library file, name its --format."
        raise source.error(orlib.error.line, f"{orlib.error.problem} {way_out}")
    if has_comments and _mentions_a_graph(source):
        raise _ambiguous(source, "snap", "fimi")
    words = {word for row in rows for word in row}
    return "fimi" if 2 * sum(word.isdecimal() for word in words) >= len(words) else "csv"


def format_of_table(table: Table) -> str:
    layout = table.layout
    if layout.items_column or layout.item_column:
        return "sets" if layout.items_column else "memberships"
    if layout.feature_columns:
        return "points"
    sets, memberships = table.candidates("items"), table.candidates("item")
    if holds_points(table) and not _is_named_exactly(table, sets + memberships):
        return "points"
    if sets and memberships:
        problem = f"each of {table.listing(sets + memberships)} could hold the items."
        raise table.error(f"{problem} Say which: --items-column or --item-column.")
    if sets or memberships:
        return "sets" if sets else "memberships"
    is_bare = table.header_line is None or table.delimiter in (BLANKS, "\t")
    if end_columns(table.names) or (is_bare and _mentions_a_graph(table.source)):
        return "snap"
    if table.delimiter == BLANKS or len(table.names) < 2:
        problem = "the format cannot be told from the content. Remove any title, or name the"
        raise table.source.error(table.header_line, f"{problem} --format: --help lists them.")
    raise table.error(
        f"the columns {table.listing()} do not say what the table holds. Name one with "
        "--items-column (a row a set), --item-column (a row a membership) or --feature-columns "
        "(a row a point), or use --format snap (a row an edge) or --format fimi (a row a basket)."
    )


def _before_attributes(words: list[str]) -> list[str]:
    """networkx ends each edge with a dict, of any number of words."""
    return words[:3] if len(words) > 2 and words[2].startswith("{") else words


def _is_named_exactly(table: Table, columns: list[int]) -> bool:
    return any(table.names[column].lower() in ("item", "items") for column in columns)


def _format_of_columns(
    source: Source, rows: list[list[str]], width: int, has_comments: bool
) -> str | None:
    """Name the format of rows of one width, or None if they look like transactions."""
    if width < 2:
        return None
    if has_comments and (width == 2 or _mentions_a_graph(source)):
        return "snap"
    if width == 2:
        if len(rows) < _TOO_MANY_FOR_CHANCE:
            raise _ambiguous(source, "snap", "fimi", *["orlib"] * (len(rows) == 1))
        source.notes.append("Each line is read as an edge. For baskets of two, use --format fimi.")
        return "snap"
    further = [word for words in rows for word in words[2:]]
    if 5 * sum(not word.isdecimal() for word in further) > len(further):
        if all(map(is_number, further)) and width > 3:
            raise _ambiguous(source, "snap", "points")
        if not all(word[0] in "+-.{0123456789" for word in further):
            raise _ambiguous(source, "snap", "sets", "fimi")
        return "snap" if len(rows) > 1 else None
    if width <= 4 and all(_ends_in_a_time(words) for words in rows if len(words) == width):
        return "snap"
    if width <= 4 and len(rows) > 1 and (has_comments or not all(map(_ascends, rows))):
        raise _ambiguous(source, "snap", "fimi")
    return None


def _is_damaged(source: Source, orlib: Attempt, rows: list[list[str]]) -> bool:
    """Say whether this is an OR-Library file with a fault, rather than transactions."""
    header, body = rows[0], rows[1:]
    like_baskets = all(map(_ascends, body))
    if len(header) != 2:
        is_one_number = len(header) == 1 and not body
        return is_one_number or (orlib.cut_short and orlib.lists >= 20 and not like_baskets)
    if orlib.counts_fit:
        return True
    if has_rail_lines(source) and (len(body) > 2 or orlib.cut_short or not like_baskets):
        return True
    if not orlib.has_header:  # Two large items, or counts past the limit.
        return len(body) < _TOO_MANY_FOR_CHANCE or not like_baskets
    if like_baskets and len(body) > 1:
        costs_end_a_line = int(header[1]) in accumulate(map(len, body))
        return orlib.lists > 0 and (costs_end_a_line or orlib.cut_short)
    costs_repeat = any(2 * len(set(words)) <= len(words) for words in body[:1])
    return orlib.cut_short or orlib.lists >= 2 or costs_repeat


def _ascends(words: list[str]) -> bool:
    """A repeated item is let pass. Comparing lengths first orders digits without converting."""
    sizes = [(len(word), word) for word in words]
    return all(a <= b for a, b in pairwise(sizes)) and 2 * len(set(words)) > len(words)


def _ends_in_a_time(words: list[str]) -> bool:
    return len(words[-1]) >= len(str(_LEAST_TIME)) and len(words[-1]) > max(map(len, words[:2]))


def _mentions_a_graph(source: Source) -> bool:
    comments = [line for line in source.lines[:50] if line.lstrip().startswith(_COMMENTS)]
    return bool(_GRAPH_WORDS.search(" ".join(comments)))


def _ambiguous(source: Source, *formats: str) -> InputError:
    choices = " or ".join(f"--format {name}" for name in formats)
    problem = (
        f"the file can be read in more than one way, with different results. Say which: {choices}."
    )
    return source.error(None, problem)
