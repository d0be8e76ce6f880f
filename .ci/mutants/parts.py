"""What is mutated, and the tests that are set against it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Part:
    sources: tuple[str, ...]
    """Glob patterns."""
    tests: tuple[str, ...]
    """Arguments for pytest. A survivor runs every test that reaches it, so these are quick ones."""
    explain_survivors: bool = False


PARTS = {
    "levels": Part(
        ("subcover/levels/*.py",),
        ("tests/subcover/levels", "--ignore=tests/subcover/levels/test_departures.py"),
        explain_survivors=True,
    ),
    "invariants": Part(
        tuple(f"invariants/{name}.py" for name in ("levels", "links", "runs", "promises")),
        tuple(f"tests/invariants/test_{name}.py" for name in ("levels", "runs", "wrapper")),
    ),
}
