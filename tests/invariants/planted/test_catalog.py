from dataclasses import replace
from pathlib import Path

import pytest

from invariants.gate import registry
from invariants.gate.runner import run_check
from invariants.gate.subject import Subject
from invariants.planted import checks
from invariants.planted.catalog import BUGS, table
from invariants.planted.hidden import Opaque


def test_the_manuals_table_is_current():
    page = Path(__file__).parents[3] / "docs" / "planted.md"
    assert table() in page.read_text("utf-8"), "run python -m invariants.planted.catalog"


def test_each_bug_is_described_loadable_and_assigned_to_a_real_check():
    assert len({bug.name for bug in BUGS}) == len(BUGS) >= 25
    for bug in BUGS:
        assert bug.fault.endswith(".")
        assert Subject.load(Subject(bug.factory).name).factory is bug.factory
        assert registry.named(bug.caught_by)


@pytest.mark.parametrize("name", ["stays_deleted", "stale_when_emptied"])
def test_a_caught_bug_passes_its_check(name):
    outcome = run_check(f"planted.{name}", profile="ci")
    assert (outcome.verdict, outcome.figures["profile"]) == ("pass", "quick")


def test_a_bug_that_gets_through_fails_its_check():
    outcome = checks.hunt(replace(BUGS[0], factory=Opaque, caught_by="stateful.hard_cases"))
    assert outcome.verdict == "fail"


def test_planted_bugs_are_skipped_in_quick_and_for_a_users_engine():
    assert run_check("planted.stays_deleted").verdict == "skipped"
    assert run_check("planted.stays_deleted", Opaque, profile="ci").verdict == "skipped"
