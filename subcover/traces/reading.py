"""Reading a trace."""

from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from oracles.protocol import HasValue, Oracle
from oracles.set_function import as_oracle
from subcover.arguments import whole_number
from subcover.formats.errors import InputError, cause_of
from subcover.formats.json_lines import TRACE_MARK, Record, records
from subcover.formats.limits import USUAL_LIMITS, Limits
from subcover.formats.source import Path, Source
from subcover.results import Settings
from subcover.traces.engines import decoded_settings
from subcover.traces.values import decoded
from subcover.traces.writing import VERSION
from subcover.updates import Delete, Insert, Load, Triple, Update

_DAMAGE = TypeError, ValueError, LookupError, ArithmeticError, AttributeError, RecursionError


@dataclass(frozen=True)
class Trace:
    oracle: Oracle
    settings: Settings
    updates: list[Update] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    """Where each update stands in the file."""
    answer: list[Hashable] = field(default_factory=list)
    """The keys that were the answer, if this is a saved cover."""


def read_trace(
    path: Path, oracle: HasValue | None = None, *, limits: Limits = USUAL_LIMITS
) -> Trace:
    """Read a trace, or raise `InputError`. An `oracle` replaces the recorded one."""
    return parse_trace(Source.open(path, limits), oracle)


def parse_trace(source: Source, oracle: HasValue | None = None) -> Trace:
    supplied = None if oracle is None else as_oracle(oracle)
    rest = records(source)
    line, header = next(rest, (1, {}))
    _check_version(source, line, header)
    with _damage_reported(source, line):
        own = _recorded_oracle(source, header["oracle"]) if supplied is None else supplied
        trace = Trace(own, decoded_settings(header["settings"]))
    for line, record in rest:
        if record.get("op") == "end":
            if extra := next(rest, None):
                raise source.error(extra[0], 'the trace goes on after its {"op": "end"} line.')
            return trace
        with _damage_reported(source, line):
            trace.updates.append(_update(source, record, rest, trace.answer))
        trace.lines.append(line)
    raise source.error(line, 'the trace is cut short: its last line must be {"op": "end"}.')


def _check_version(source: Source, line: int, header: dict[str, Any]) -> None:
    if header.get("format") != TRACE_MARK:
        raise source.error(line, f'this is not a trace, which begins {{"format": "{TRACE_MARK}".')
    version = header.get("version")
    if type(version) is not int or version < 1:
        raise source.error(line, f"the trace's version is {version!r:.40}, not a whole number.")
    if version > VERSION:
        problem = f"the trace has format version {version}, and this release reads up to version"
        raise source.error(line, f"{problem} {VERSION}. Upgrade subcover.")


def _recorded_oracle(source: Source, described: dict[str, Any] | None) -> Oracle:
    if described is None:
        raise source.error(
            None,
            "the trace was made with a function of your own, and holds no code. "
            "Supply it: oracle=... in Python, or --oracle module:name.",
        )
    parameters = {"dict": [list(pair) for pair in described["parameters"].items()]}
    oracle: Oracle = decoded({"oracle": [described["name"], parameters]})
    return oracle


def _update(
    source: Source, record: dict[str, Any], rest: Iterator[Record], answer: list[Hashable]
) -> Update:
    if record["op"] == "insert":
        return Insert(*_element(record))
    if record["op"] == "delete":
        return Delete(_key(record))
    if record["op"] != "load":
        raise ValueError(f"{record['op']!r:.40} is not insert, delete or load")
    count = whole_number("count", record["count"], least=0)
    elements: list[Triple] = []
    for line, loaded in islice(rest, count):
        with _damage_reported(source, line):
            if "op" in loaded:
                raise ValueError(f"the load has {len(elements)} of its {count} elements")
            elements.append(_element(loaded))
        if loaded.get("member"):
            answer.append(elements[-1][0])
    return Load(elements)


def _element(record: dict[str, Any]) -> Triple:
    return _key(record), decoded(record["payload"]), decoded(record["weight"])


def _key(record: dict[str, Any]) -> Hashable:
    key: Hashable = decoded(record["key"])
    hash(key)
    return key


@contextmanager
def _damage_reported(source: Source, line: int) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except _DAMAGE as error:
        cause = f"no field {error}" if type(error) is KeyError else cause_of(error)
        raise source.error(line, f"the trace is damaged: {cause}") from None
