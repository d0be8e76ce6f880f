"""Applies updates to an engine of any design."""

from collections.abc import Hashable
from typing import Any

from invariants.gate.watchdog import watchdog
from subcover.updates import Delete, Insert, Load, Update


def play(update: Update, engine: Any, live: set[Hashable]) -> Any:
    """Apply an update under the watchdog, keep `live` in step, and return the answer."""
    steps = [update]
    match update:
        case Delete(key):
            live.remove(key)
        case Insert(key):
            live.add(key)
        case Load(elements):
            live.update(key for key, _, _ in elements)
            if not hasattr(engine, "insert_many"):
                steps = [Insert(*element) for element in elements]
    for step in steps:
        with watchdog():
            step.apply(engine)
    with watchdog():
        return engine.solution()
