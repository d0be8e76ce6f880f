"""Keys and items, from the text that names them."""

import re
import unicodedata
from collections.abc import Hashable, Iterable, Sequence

from subcover.formats.errors import quoted
from subcover.formats.source import Row, Source

_INTEGER = re.compile(r"0|[1-9][0-9]{0,17}")


def canonical(name: str) -> str:
    """Return one spelling for names that look alike on any screen. Letter case still counts."""
    return name if name.isascii() else unicodedata.normalize("NFC", name).replace("\xa0", " ")


def note_near_twins(source: Source, names: Iterable[str], what: str) -> None:
    """Point out names that are likely one, typed in two ways. They are still kept apart."""
    spellings: dict[str, str] = {}
    for name in names:
        loosely = unicodedata.normalize("NFKC", name).casefold().rstrip(".")
        if (twin := spellings.setdefault(loosely, name)) != name:
            source.notes.append(f"{quoted(twin)} and {quoted(name)} count as different {what}.")
            return


def identifiers(source: Source, rows: Sequence[Row], what: str) -> dict[str, Hashable]:
    """Map words to integers if all are written as such. Otherwise `007` stays apart from `7`."""
    words = dict.fromkeys(word for _, row in rows for word in row)
    if all(map(_INTEGER.fullmatch, words)):
        return {word: int(word) for word in words}
    strays = {word for word in words if not (word.isascii() and word.isdecimal())}
    if strays and 2 * len(strays) <= len(words):
        line, stray = next((line, w) for line, row in rows for w in row if w in strays)
        problem = f"{what} {quoted(stray)} is not a whole number, as the others are."
        raise source.error(line, f"{problem} Correct it, or write the file as a table of sets.")
    first_spellings: dict[str, str] = {}
    return {word: first_spellings.setdefault(canonical(word), word) for word in words}
