"""What FILE turns out to hold."""

import os
import re
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import IO

import click

from oracles.protocol import Oracle
from subcover.cli.example import sensors
from subcover.cli.functions import OF_DISTANCES, OF_POINTS, chosen_oracle, own_oracle
from subcover.cli.options import Options
from subcover.cli.terminal import progress
from subcover.formats.detection import family
from subcover.formats.json_lines import TRACE_MARK
from subcover.formats.reading import FORMATS, parse_elements
from subcover.formats.source import Source, opened
from subcover.formats.update_lines import follow_updates, read_updates
from subcover.results import Settings
from subcover.traces.reading import parse_trace
from subcover.updates import Insert, Triple, Update

_WHOLE_OBJECT = re.compile(rb'(\xef\xbb\xbf)?\s*\{\s*"')
_MOST_LINES_BEFORE_UPDATES = 100


@dataclass(frozen=True)
class Input:
    """Elements for a stream to order, or updates that come in their own order."""

    name: str
    format: str | None
    oracle: Oracle
    notes: list[str]
    elements: Sequence[Triple] = field(default_factory=list)
    updates: Iterable[tuple[int, Update]] | None = None
    """Each after its line. A list, unless they are still arriving."""
    settings: Settings | None = None
    """A trace's."""

    @property
    def description(self) -> str:
        return f"{self.name} ({FORMATS[self.format]})" if self.format else self.name


def read_input(options: Options) -> Input:
    if options.file is None:
        oracle = chosen_oracle(options, False, [], [])
        return Input("the built-in example", None, oracle, [], sensors())
    name = "standard input" if options.file == "-" else options.file
    if options.file == "-" and sys.stdin is None:
        raise click.UsageError("standard input is closed. Name a FILE.")
    file = sys.stdin.buffer if options.file == "-" else opened(name)
    if options.file != "-":
        click.get_current_context().call_on_close(file.close)
    start: list[bytes] = []
    if (options.file == "-" or not os.path.isfile(name)) and _is_followed(file, start, options):
        source = Source(name, "", options.limits)
        oracle = chosen_oracle(options, options.oracle in OF_POINTS, [], source.notes)
        updates = follow_updates(file, start, source, options.encoding)
        return Input(name, "jsonl", oracle, source.notes, updates=updates)
    with progress(f"Reading {name}", None):
        source = Source.read(file, name, options.limits, options.encoding, b"".join(start))
        found = options.layout.format or family(source)
        read = {"trace": _trace, "jsonl": _updates}.get(found, _elements)
        return read(source, options, found)


def _is_followed(file: IO[bytes], start: list[bytes], options: Options) -> bool:
    """Say whether a pipe holds updates, one a line. The lines that it takes go to `start`."""
    if options.layout.format not in (None, "jsonl"):
        return False
    for _ in range(_MOST_LINES_BEFORE_UPDATES):
        start.append(line := file.readline(options.limits.line + 1))
        if not line or line.strip()[:1] not in (b"", b"#", b"/"):
            break
    if not line:
        return options.layout.format == "jsonl"
    return bool(_WHOLE_OBJECT.match(line)) and TRACE_MARK.encode() not in line


def _trace(source: Source, options: Options, found: str) -> Input:
    own = options.oracle is not None and ":" in options.oracle
    if not own and (options.oracle or options.parameters):
        raise click.UsageError("a trace names its oracle. Only --oracle module:name replaces it.")
    oracle = own_oracle(options.oracle, options.parameters) if options.oracle else None
    trace = parse_trace(source, oracle)
    updates = list(zip(trace.lines, trace.updates, strict=True))
    return Input(source.name, found, trace.oracle, source.notes, [], updates, trace.settings)


def _updates(source: Source, options: Options, found: str) -> Input:
    updates = list(read_updates(source))
    payloads = [update.payload for _, update in updates if isinstance(update, Insert)]
    oracle = chosen_oracle(options, options.oracle in OF_POINTS, payloads, source.notes)
    return Input(source.name, found, oracle, source.notes, updates=updates)


def _elements(source: Source, options: Options, found: str) -> Input:
    layout, standardise = options.layout, options.standardise
    if options.oracle in OF_POINTS and found in ("csv", "tsv", "numbers"):
        layout = replace(layout, format="points")
    if standardise is None:
        standardise = options.oracle in OF_DISTANCES
    found, elements = parse_elements(source, replace(layout, standardise=standardise))
    payloads = [payload for _, payload, _ in elements]
    oracle = chosen_oracle(options, found == "points", payloads, source.notes)
    return Input(source.name, found, oracle, source.notes, elements)
