"""Tables of points: one row an element, whose payload is a vector of its features."""

import re

import numpy as np

from oracles.quantities import Floats
from subcover.formats.errors import quoted
from subcover.formats.names import canonical
from subcover.formats.numbers import is_number, number, weight
from subcover.formats.source import Row
from subcover.formats.tables.columns import folded, words_of
from subcover.formats.tables.sets import key_in
from subcover.formats.tables.table import Table, drop_totals
from subcover.updates import Triple

_MISSING = frozenset(("", "na", "n/a", "#n/a", "nan", "null", "none", "?", "-", "."))
_LABELS = frozenset(("id", "key", "index", "unnamed"))
_COORDINATES = frozenset(("x", "y", "z", "lat", "lon", "lng", "latitude", "longitude"))
# Such as $5, 12%, 1.5kg, 3 m or (1.5). Their column is refused, lest it be dropped as text.
_DECORATED = re.compile(
    r"[-(]?[$€£¥] ?-?\d[\d.,]*\)?|\(\d[\d.,]*\)|-?\d[\d.,]* ?[-%°$€£]"
    r"|-?\d([\d,]*[.,]\d+ ?|\d* )[^\d\s]{1,4}"
)
_FRACTION = re.compile(r"[.,]0*[1-9]|[eE]-")
_LARGEST = 1e150  # Squared distances must stay finite.
_SAMPLE = 1000


def read_points(table: Table) -> list[Triple]:
    drop_totals(table)
    key, weight_column, features = _columns(table)
    numbered = list(enumerate(table.full_rows(), 1))
    if table.layout.drop_incomplete:
        numbered = _complete(table, numbered, features)
    rows = [row for _, row in numbered]
    mark = table.decimal_mark(features if weight_column is None else [*features, weight_column])
    vectors = np.array([_vector(table, row, features, mark) for row in rows], np.float64)
    if table.layout.standardise:
        vectors = _standardised(vectors)
    keys = [place for place, _ in numbered] if key is None else _keys(table, rows, key)
    weights = [
        1 if weight_column is None else weight(table.source, line, cells[weight_column], mark)
        for line, cells in rows
    ]
    _explain(table, key, weight_column, features)
    return list(zip(keys, vectors, weights, strict=True))


def holds_points(table: Table) -> bool:
    """Say whether the numbers are measurements. Columns of integers may as well be ids."""
    numeric = _numeric_columns(table)
    names = [folded(table.names[column]) for column in numeric]
    sample = [cells for _, cells in table.rows[:_SAMPLE]]
    fractional = [
        column
        for column in numeric
        if any(_FRACTION.search(cells[column]) for cells in sample if column < len(cells))
    ]
    named = table.header_line is not None
    return len(fractional) > 1 or (named and len(numeric) > 3) or len(_COORDINATES & {*names}) > 1


def _columns(table: Table) -> tuple[int | None, int | None, list[int]]:
    layout = table.layout
    features = [table.column(name) for name in layout.feature_columns]
    numeric = _numeric_columns(table)
    if layout.weight_column is None:
        costs = [c for c in numeric if folded(table.names[c]) in ("weight", "cost")]
        costs = [column for column in costs if column not in features]
        if len(costs) > 1:
            problem = f"each of {table.listing(costs)} could hold the weight."
            raise table.error(f"{problem} Say which: --weight-column.")
        weight_column = costs[0] if costs else None
    else:
        weight_column = None if layout.unweighted else table.column(layout.weight_column)
    if layout.key_column is None:
        key = _key_column(table, {*numeric, *features})
    else:
        key = table.column(layout.key_column)
    features = features or [column for column in numeric if column not in (key, weight_column)]
    if not features:
        raise table.error(f"none of {table.listing()} holds features. Use --feature-columns.")
    return key, weight_column, features


def _numeric_columns(table: Table) -> list[int]:
    """Most cells decide, so that one bad cell is an error, and never drops its column."""
    sample = table.rows[:: len(table.rows) // _SAMPLE + 1]
    numeric = []
    for column, name in enumerate(table.names):
        cells = [row[column] for _, row in sample if column < len(row)]
        given = [cell for cell in cells if cell.lower() not in _MISSING]
        numbers = sum(bool(is_number(cell) or _DECORATED.fullmatch(cell)) for cell in given)
        if not _is_label(name) and given and 2 * numbers >= len(given):
            numeric.append(column)
    return numeric


def _is_label(name: str) -> bool:
    return not name or name.endswith("#") or not _LABELS.isdisjoint(words_of(name))


def _key_column(table: Table, numeric: set[int]) -> int | None:
    """Return the first column of labels that tells every row apart."""
    for column in [*table.candidates("key"), *range(len(table.names))]:
        if column not in numeric:
            labels = {canonical(row[column]) for _, row in table.rows if column < len(row)}
            if len(labels - {""}) == len(table.rows):
                return column
    return None


def _keys(table: Table, rows: list[Row], column: int) -> list[str]:
    lines: dict[str, int] = {}
    for line, cells in rows:
        key = key_in(table, line, cells[column])
        if (first := lines.setdefault(canonical(key), line)) != line:
            problem = f"key {quoted(key)} is on line {first} too. Choose another --key-column."
            raise table.source.error(line, problem)
    return [cells[column] for _, cells in rows]


def _complete(
    table: Table, numbered: list[tuple[int, Row]], features: list[int]
) -> list[tuple[int, Row]]:
    kept = [
        (place, (line, cells))
        for place, (line, cells) in numbered
        if not any(cells[column].lower() in _MISSING for column in features)
    ]
    if not kept:
        raise table.error("every row lacks a feature. Choose other --feature-columns.")
    table.source.notes.append(f"Rows dropped for a missing feature: {len(numbered) - len(kept):,}.")
    return kept


def _vector(table: Table, row: Row, features: list[int], mark: str) -> list[float]:
    line, cells = row
    vector = []
    for column in features:
        value = number(cell := cells[column], mark)
        if value is None or abs(value) > _LARGEST:
            name = table.listing([column])
            if cell.lower() in _MISSING:
                problem = f"{name} has no value. Fill it in, use --drop-incomplete,"
            else:
                problem = f"{name} is {quoted(cell)}, not a plain number below 1e150. Correct it,"
            raise table.source.error(line, f"{problem} or choose other --feature-columns.")
        vector.append(value)
    return vector


def _standardised(vectors: Floats) -> Floats:
    """Give each column mean 0 and variance 1, so that none counts more for its unit."""
    varies = vectors.min(axis=0) < vectors.max(axis=0)
    spread = vectors.std(axis=0)
    scaled: Floats = (vectors - vectors.mean(axis=0)) / np.where(spread > 0, spread, 1) * varies
    return scaled


def _explain(table: Table, key: int | None, weight_column: int | None, features: list[int]) -> None:
    scale = "standardised" if table.layout.standardise else "as they are"
    keys = "row numbers" if key is None else f"from {table.listing([key])}"
    weights = "1" if weight_column is None else f"from {table.listing([weight_column])}"
    table.source.notes.append(f"Features, {scale}: {table.listing(features)}.")
    table.source.notes.append(f"Keys are {keys}, and weights {weights}.")
    table.note_unused([key, weight_column, *features])
