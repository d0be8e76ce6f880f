import signal
import time
from contextlib import suppress

import pytest

from invariants.gate.watchdog import Hang, own_patience, watchdog


def spin():
    while True:
        pass


def swallow_errors():
    while True:
        with suppress(Exception):
            spin()


@pytest.mark.parametrize("hang", [spin, swallow_errors, lambda: time.sleep(3600)])
def test_a_hang_becomes_an_exception(hang):
    with own_patience(), pytest.raises(Hang, match="did not return"), watchdog(seconds=0.1):
        hang()


def test_an_inner_watchdog_leaves_the_outer_one_running():
    def nested():
        with watchdog(seconds=3600):
            pass
        spin()

    with own_patience(), pytest.raises(Hang), watchdog(seconds=0.1):
        nested()


def test_the_callers_alarm_is_put_back():
    before = signal.getsignal(signal.SIGALRM)
    with watchdog():
        assert signal.getsignal(signal.SIGALRM) is not before
    assert signal.getsignal(signal.SIGALRM) is before
    assert signal.getitimer(signal.ITIMER_REAL) == (0, 0)
