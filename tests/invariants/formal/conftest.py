import pytest

from invariants.gate.subject import Subject
from subcover import DynamicCover


@pytest.fixture
def built_on():
    """An engine that differs from the default one in its `Run` alone."""
    return lambda run_class: Subject(type("Engine", (DynamicCover,), {"run_class": run_class}))
