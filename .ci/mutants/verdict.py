"""What mutmut found, and whether it is good enough. mutmut itself exits with 0 regardless."""

import json
import re
import signal
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

LEAST_KILLED = 0.9

# A failed test, an error inside pytest, and the limit of `plugin.py`.
_KILLED = (1, 3, -signal.SIGVTALRM)
_ROW = re.compile(r"^\| `([^`]+)` \| ((?:`[^`]+`(?:, )?)+) \|", re.MULTILINE)

Change = tuple[str, str]
"""A function, and the changed text. Unlike a mutant's number, it outlives edits nearby."""


@dataclass
class Tally:
    killed: int = 0
    explained: int = 0
    unexplained: list[Change] = field(default_factory=list)

    @property
    def total(self) -> int:
        return self.killed + self.explained + len(self.unexplained)

    def passes(self, explain_survivors: bool) -> bool:
        """A survivor counts against the share even when it is explained."""
        enough = self.total > 0 and self.killed >= LEAST_KILLED * self.total
        return enough and not (explain_survivors and self.unexplained)


def explained_in(page: str) -> set[Change]:
    """Read the table of equivalent mutants: a function, then one or more changes."""
    return {
        (function, change.replace(r"\|", "|"))
        for function, changes in _ROW.findall(page)
        for change in re.findall("`([^`]+)`", changes)
    }


def results(folder: Path, sources: list[str]) -> Iterator[tuple[str, str, bool]]:
    """Yield each mutant's file and name, and whether it was killed. One never run was not."""
    for source in sources:
        meta = json.loads((folder / "mutants" / f"{source}.meta").read_text(encoding="utf-8"))
        for name, status in meta["exit_code_by_key"].items():
            yield source, name, status in _KILLED


def change_of(name: str, diff: str) -> Change:
    function = re.sub(r"^x[_ǁ]|__mutmut_\d+$", "", name.rpartition(".")[2]).replace("ǁ", ".")
    lines = diff.splitlines()[2:]
    added, removed = (
        [line[1:].partition("  # ")[0].strip() for line in lines if line[0] == sign]
        for sign in "+-"
    )
    return function, " ".join(added) or f"without {' '.join(removed)}"
