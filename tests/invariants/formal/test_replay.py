import json
import shlex

import pytest
from click.testing import CliRunner

from invariants.formal import plan
from invariants.formal.__main__ import main
from invariants.formal.exhaustive.explorer import Move
from invariants.formal.exhaustive.questions import ask, replay
from invariants.gate.subject import Subject
from invariants.planted.model import RebuildsALevelEarly
from invariants.planted.retrieval import PrintedRetrieval
from invariants.planted.sampling import SortedSample
from subcover.levels.run import Run


def failure_of(engine, question, folder):
    return ask(Subject(engine), plan.jobs("quick", question)[0], folder).failure


@pytest.mark.parametrize(
    ("engine", "question"),
    [(SortedSample, "uniformity"), (RebuildsALevelEarly, "tie"), (PrintedRetrieval, "retrieval")],
)
def test_the_printed_command_fails_again_and_the_shipped_engine_does_not(
    engine, question, tmp_path
):
    failure = failure_of(engine, question, tmp_path / "a folder")
    _, _, module, *arguments = shlex.split(failure.command)
    again = CliRunner().invoke(main, arguments)
    assert (module, again.exit_code) == ("invariants.formal", 1)
    assert again.output.splitlines()[-1].startswith(question)
    assert CliRunner().invoke(main, [str(failure.trace)]).exit_code == 0


def test_an_engine_that_raises_early_in_a_trace_is_a_violation(built_on):
    class Refusing(Run):
        def init(self, elements):
            raise OSError("down")

    job, trace = plan.jobs("quick", "states")[0], (Move("init", (0,)), Move("delete", (0,)))
    assert "down" in str(replay(built_on(Refusing), "states", job.scenario, trace).violation)


@pytest.mark.parametrize(
    "change",
    [
        {"format": 2},
        {"question": "why"},
        {"scenario": {}},
        {"moves": []},
        {"moves": ["delete 0"]},
        {"moves": ["init 0", "insert 0"]},
        {"moves": [3]},
        None,
    ],
)
def test_a_bad_trace_is_bad_usage(change, tmp_path):
    path = failure_of(SortedSample, "uniformity", tmp_path).trace
    path.write_text(json.dumps(json.loads(path.read_text()) | change) if change else "{")
    result = CliRunner().invoke(main, [str(path)])
    assert result.exit_code == 2
    assert path.name in result.output
