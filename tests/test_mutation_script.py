import json
import runpy
from pathlib import Path
from types import SimpleNamespace

import pytest

FOLDER = Path(__file__).resolve().parents[1] / ".ci" / "mutants"


@pytest.fixture
def script(monkeypatch):
    monkeypatch.syspath_prepend(FOLDER)
    names = runpy.run_path(str(FOLDER / "verdict.py")) | runpy.run_path(str(FOLDER / "tree.py"))
    return SimpleNamespace(**names)


@pytest.mark.parametrize(
    ("killed", "explained", "unexplained", "strict", "passes"),
    [
        (9, 1, 0, True, True),
        (9, 0, 1, False, True),
        (99, 0, 1, True, False),
        (89, 11, 0, False, False),
        (0, 0, 0, False, False),
    ],
)
def test_the_verdict(script, killed, explained, unexplained, strict, passes):
    assert script.Tally(killed, explained, [("f", "x")] * unexplained).passes(strict) == passes


def test_a_mutant_that_no_test_reached_or_that_never_ran_is_not_killed(script, tmp_path):
    (tmp_path / "mutants").mkdir()
    codes = {"failed": 1, "passed": 0, "unreached": 33, "never ran": None}
    (tmp_path / "mutants" / "a.py.meta").write_text(json.dumps({"exit_code_by_key": codes}))
    assert [name for _, name, killed in script.results(tmp_path, ["a.py"]) if killed] == ["failed"]


def test_a_survivor_is_matched_with_its_row(script):
    diff = (
        "--- a.py\n+++ a.py\n@@ -1 +1 @@\n def f(self):\n-    a &= b  # Why.\n+    a |= b  # Why."
    )
    page = "| Function | Changed to | Why |\n| `Run._f` | `x`, `a \\|= b` | Since `c`. |"
    assert script.change_of("m.xǁRunǁ_f__mutmut_3", diff) == ("Run._f", "a |= b")
    assert script.explained_in(page) == {("Run._f", "x"), ("Run._f", "a |= b")}


def test_kernels_and_properties_lose_their_decorators_and_keep_their_meaning(script):
    source = "@kernel\ndef one():\n    return 1\n"
    source += "class A:\n    @property\n    def b(self):\n        return one()\n"
    plain, names = script.undecorated(source), {}
    exec(plain, names)
    assert ("@" in plain, names["A"]().b) == (False, 1)
