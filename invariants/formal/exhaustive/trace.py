"""A counterexample as a file. It names no seed, since its replay tries every draw."""

import hashlib
import json
import shlex
import sys
from dataclasses import asdict
from pathlib import Path

from invariants.formal.exhaustive.explorer import Move, live_after, moves
from invariants.formal.exhaustive.scenarios import Scenario
from invariants.formal.exhaustive.search import Counterexample, Trace
from invariants.gate.check import Failure
from invariants.gate.subject import Subject
from subcover.levels.snapshot import RunSnapshot

_FORMAT = "subcover exhaustive trace 1"


def save(
    subject: Subject, question: str, scenario: Scenario, found: Counterexample, folder: Path
) -> Failure:
    record = {
        "format": _FORMAT,
        "question": question,
        "scenario": asdict(scenario),
        "moves": [str(move) for move in found.trace],
    }
    text = json.dumps(record) + "\n"
    path = folder / f"formal.{question}-{hashlib.sha256(text.encode()).hexdigest()[:8]}.json"
    folder.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")
    words = [sys.executable, "-m", "invariants.formal", str(path), "--engine", subject.name]
    updates = [_described(move, scenario) for move in found.trace]
    return Failure(path, shlex.join(words), updates, _levels(found.before), _levels(found.after))


def load(path: Path) -> tuple[str, Scenario, Trace]:
    """Return a trace's question, scenario and moves, or raise `ValueError`."""
    try:
        record = json.loads(path.read_text(encoding="utf-8"))
        if record["format"] != _FORMAT:
            raise ValueError(f"its format is {record['format']!r}")
        scenario = Scenario(**record["scenario"])
        scenario.constants  # noqa: B018 (They check themselves.)
        return str(record["question"]), scenario, _moves(record["moves"], len(scenario.elements))
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise ValueError(
            f"{path} is not a trace of an exhaustive check ({type(error).__name__}: {error}). "
            "Replay any other trace with `subcover-check replay`."
        ) from None


def _moves(lines: list[str], count: int) -> Trace:
    trace: list[Move] = []
    live: frozenset[int] = frozenset()
    for line in lines:
        verb, *elements = line.split()
        move = Move(verb, tuple(map(int, elements)))
        if move not in moves(live if trace else None, count):
            raise ValueError(f"{line!r} cannot be move {len(trace) + 1}")
        trace.append(move)
        live = live_after(live, move)
    if not trace:
        raise ValueError("it has no moves")
    return tuple(trace)


def _described(move: Move, scenario: Scenario) -> str:
    if move.verb == "delete":
        return str(move)
    sets, weights = scenario.sets, scenario.weights
    named = (f"{e} = {{{', '.join(sets[e])}}} of weight {weights[e]:g}" for e in move.elements)
    return f"{move.verb} {'; '.join(named) or 'with no element'}"


def _levels(run: RunSnapshot | None) -> str:
    if run is None:
        return ""
    lines = [f"run τ = {run.threshold:g}, L̄_0 = {sorted(run.universe)}, D = {sorted(run.deleted)}"]
    lines += [
        f"  level {at.index}: L = {sorted(at.members)}, L̄ = {sorted(at.extended)}, "
        f"B = {sorted(at.bucket)}, S = {list(at.sample)}, G = {sorted(at.chosen)}"
        for at in run.levels
    ]
    return "\n".join(lines)
