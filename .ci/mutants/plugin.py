"""A pytest plugin for mutmut's process."""

import os
import resource
import signal
import sys

import pytest
from mutmut.mutation.trampoline import get_mutant_under_test
from mutmut.state import state

_MEMORY = 8 << 30


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup(item: pytest.Item) -> None:
    """End a mutant that loops after seconds, where mutmut would wait for minutes."""
    if "__mutmut_" in get_mutant_under_test():
        resource.setrlimit(resource.RLIMIT_DATA, (_MEMORY, _MEMORY))
        # The clock counts computing alone, so a busy machine kills no mutant.
        signal.setitimer(signal.ITIMER_VIRTUAL, 2 + 5 * state().duration_by_test[item.nodeid])


def pytest_collectreport(report: pytest.CollectReport) -> None:
    """A mutant that makes a test module raise is killed. mutmut would take it for bad usage."""
    if report.failed and "__mutmut_" in get_mutant_under_test():
        os._exit(pytest.ExitCode.TESTS_FAILED)


def pytest_sessionfinish() -> None:
    """mutmut runs the tests many times in one process. A parameter must not come back used."""
    for name in [name for name in sys.modules if name.startswith("tests.") and ".test_" in name]:
        del sys.modules[name]
