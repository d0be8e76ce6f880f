"""A pytest plugin that ends a mutant which loops, after seconds where mutmut would take minutes."""

import resource
import signal

import pytest
from mutmut.mutation.trampoline import get_mutant_under_test
from mutmut.state import state

_MEMORY = 8 << 30


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup(item: pytest.Item) -> None:
    if "__mutmut_" in get_mutant_under_test():
        resource.setrlimit(resource.RLIMIT_DATA, (_MEMORY, _MEMORY))
        # The clock counts computing alone, so a busy machine kills no mutant.
        signal.setitimer(signal.ITIMER_VIRTUAL, 2 + 5 * state().duration_by_test[item.nodeid])
