"""Every check of the gate, and its share of the false-alarm budget."""

from collections.abc import Sequence
from functools import cache
from importlib import import_module

from invariants.gate.check import Check

FALSE_ALARM_BUDGET = 1e-6
"""The most that the chance can be that the whole gate fails a right engine."""

_PACKAGES = ("stateful", "statistics", "formal", "laws", "planted")


@cache
def all_checks() -> tuple[Check, ...]:
    # Imported late: the planted checks run the others, and so import this module.
    modules = [import_module(f"invariants.{package}.checks") for package in _PACKAGES]
    return tuple(check for module in modules for check in module.CHECKS)


def select(prefixes: Sequence[str]) -> list[Check]:
    """Return the checks whose names start with any prefix, or all if there is no prefix."""
    checks = all_checks()
    for prefix in prefixes:
        if not any(check.name.startswith(prefix) for check in checks):
            families = dict.fromkeys(check.name.partition(".")[0] + "." for check in checks)
            raise ValueError(f"no check starts with {prefix!r}. Try {', '.join(families)}")
    return [check for check in checks if not prefixes or check.name.startswith(tuple(prefixes))]


def named(name: str) -> Check:
    for check in all_checks():
        if check.name == name:
            return check
    raise ValueError(f"no check is named {name!r}. `subcover-check gate --list` names them all.")


def share(check: Check) -> float:
    """Split the budget evenly over the whole registry, so that `--only` changes no result."""
    if not check.can_false_alarm:
        return 0.0
    return FALSE_ALARM_BUDGET / max(1, sum(other.can_false_alarm for other in all_checks()))
