"""The command as a real process, among pipes, signals and full disks."""

import json
import os
import signal
import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs signals and /dev/full")

RUN = [sys.executable, "-m", "subcover.cli", "run"]


@pytest.fixture
def follower():
    """A command that has answered one update, with its input still open."""
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(
        [*RUN, "-"],
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        **pipes,
    ) as process:
        print('{"insert": "a", "items": [1]}', file=process.stdin, flush=True)
        assert json.loads(process.stdout.readline())["added"] == ["a"]
        yield process
        process.kill()


def test_ctrl_c_ends_in_one_line(follower):
    follower.send_signal(signal.SIGINT)
    assert (follower.wait(), follower.stderr.read()) == (130, "Interrupted.\n")


def test_a_closed_pipe_ends_quietly(follower):
    follower.stdout.close()
    print('{"delete": "a"}', file=follower.stdin, flush=True)
    assert (follower.wait(), follower.stderr.read()) == (141, "")


def test_a_full_disk_is_an_error_and_no_verdict():
    with open("/dev/full", "w") as full:
        done = subprocess.run(RUN, stdout=full, stderr=subprocess.PIPE, text=True, check=False)
    assert (done.returncode, done.stderr) == (2, "Error: No space left on device.\n")


def test_the_answer_is_the_same_whatever_the_hash_seed_and_the_locale(tmp_path):
    rows = [f"é{key},i{key % 7} i{key % 11} i{key % 5}" for key in range(60)]
    (tmp_path / "sets").write_text("\n".join(["key,items", *rows]), encoding="utf-8")
    answers = []
    for seed in "12":
        subprocess.run(
            [*RUN, tmp_path / "sets", "--stream", "chase", "--output", tmp_path / "answer.csv"],
            env={**os.environ, "PYTHONHASHSEED": seed, "PYTHONIOENCODING": "ascii"},
            capture_output=True,
            check=True,
        )
        answers.append((tmp_path / "answer.csv").read_text(encoding="utf-8"))
    assert answers[0] == answers[1]
    assert "é" in answers[0]
