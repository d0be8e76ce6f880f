"""Lines as cells."""

import csv
import re
from collections.abc import Iterator
from itertools import islice

from subcover.formats.source import Row, Source

BLANKS = " "
"""As a delimiter: any run of white space."""

_AFTER_CLOSING_QUOTE = re.compile(r'" +$')


def cell_rows(
    source: Source, delimiter: str, strict: bool = True, most: int | None = None
) -> list[Row]:
    """Return the rows that are not blank, with the spaces around each cell removed."""
    if delimiter == BLANKS:
        return list(islice(source.rows(), most))
    # The source's own limits bound a cell already.
    before = csv.field_size_limit(2**31 - 1)
    try:
        return list(islice(_parsed(source, delimiter, strict), most))
    finally:
        csv.field_size_limit(before)


def _parsed(source: Source, delimiter: str, strict: bool) -> Iterator[Row]:
    lines = (_AFTER_CLOSING_QUOTE.sub('"', line) + "\n" for line in source.lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)
    line = 1
    try:
        for raw in reader:
            if any(cells := [cell.strip() for cell in raw]):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        way_out = 'Close each quoted cell, and write a quote inside one as "".'
        raise source.error(line, f"the quotes do not pair up ({error}). {way_out}") from None


def listed_rows(source: Source, delimiter: str | None) -> list[Row]:
    """Return the rows of a bare list, split at blanks unless most lines use something else."""
    comments = ("#", "%")
    if delimiter is None:
        sample = [source.lines[line - 1] for line, _ in islice(source.rows(comments), 200)]
        delimiter = _list_delimiter([text.partition("{")[0].strip() for text in sample])
    if delimiter == BLANKS:
        return list(source.rows(comments))
    rows = cell_rows(source, delimiter)
    return [(line, cells) for line, cells in rows if not cells[0].startswith(comments)]


def _list_delimiter(lines: list[str]) -> str:
    for delimiter in ";,":
        if 3 * sum(delimiter in line for line in lines) > len(lines):
            return delimiter
    has_names = any(letter.isalpha() or letter == '"' for line in lines for letter in line[:200])
    return "\t" if has_names and all("\t" in line for line in lines) else BLANKS
