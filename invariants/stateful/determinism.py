"""The same seed and updates give the same answers: here, here again, and in another process."""

import os
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from joblib import wrap_non_picklable_objects

from invariants.gate.subject import Subject
from invariants.gate.watchdog import Hang, watchdog
from invariants.stateful.script import Script, update_of
from invariants.stateful.terms import Terms
from invariants.violation import InvariantError, Violation

Account = list[tuple[frozenset[Any], str]]
"""After each update, the answer's keys, and its figures as text."""

_SECONDS_FOR_A_PROCESS = 900


class NoSecondProcessError(RuntimeError):
    """The engine could not be made in another process."""


def differences(cases: Sequence[tuple[Subject, Script]]) -> list[InvariantError | None]:
    """Play each script three times, and return where its answers first differ, if they do."""
    first, second = _accounts(cases), _accounts(cases)
    errors = [_difference(*pair, "in the same process") for pair in zip(first, second, strict=True)]
    if any(errors):
        return errors
    where = "in a process with another PYTHONHASHSEED"
    return [_difference(*pair, where) for pair in zip(first, _elsewhere(cases), strict=True)]


def _accounts(cases: Sequence[tuple[Subject, Script]]) -> list[Account]:
    return [list(_answers(subject, script)) for subject, script in cases]


def _answers(subject: Subject, script: Script) -> Iterator[tuple[frozenset[Any], str]]:
    try:
        with watchdog():
            engine = Terms(subject).make(script.oracle, script.settings)
        for step in script.steps:
            with watchdog():
                update_of(step).apply(engine)
                answer = engine.solution()
            figures = answer.cost, answer.value, answer.total, answer.lower_bound
            yield frozenset(answer.keys), ", ".join(f"{figure:.9g}" for figure in figures)
    except (Exception, Hang) as error:
        yield frozenset(), type(error).__name__


def _difference(one: Account, other: Account, where: str) -> InvariantError | None:
    for update, (mine, theirs) in enumerate(zip(one, other, strict=False), start=1):
        if mine != theirs:
            problem = f"the same seed and updates gave another answer {where}"
            problem += f" (cost, value, total and bound: {mine[1]} against {theirs[1]})"
            return InvariantError(Violation("determinism", problem, mine[0] ^ theirs[0]), update)
    return None


def _elsewhere(cases: Sequence[tuple[Subject, Script]]) -> list[Account]:
    environment = {
        **os.environ,
        "PYTHONHASHSEED": "2" if os.environ.get("PYTHONHASHSEED") == "1" else "1",
        "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path)),
    }
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "cases")
        file.write_bytes(pickle.dumps(wrap_non_picklable_objects(cases, keep_wrapper=False)))
        ended = subprocess.run(
            [sys.executable, "-m", __name__, str(file)],
            env=environment,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=_SECONDS_FOR_A_PROCESS,
        )
        if ended.returncode:
            raise NoSecondProcessError(ended.stderr.strip().rpartition("\n")[2])
        accounts: list[Account] = pickle.loads(file.read_bytes())
    return accounts


if __name__ == "__main__":
    exchange = Path(sys.argv[1])
    exchange.write_bytes(pickle.dumps(_accounts(pickle.loads(exchange.read_bytes()))))
