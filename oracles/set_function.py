"""Any Python function as an oracle."""

from collections.abc import Callable, Sequence
from typing import Any

from oracles.protocol import HasValue, Oracle


class SetFunction(Oracle):
    """A monotone submodular function of a list of payloads. Each query is one call.

    >>> SetFunction(lambda payloads: len(set().union(*payloads))).value([{1, 2}, {2, 3}])
    3
    """

    def __init__(self, function: Callable[[list[Any]], float]) -> None:
        if not callable(function):
            raise TypeError(f"SetFunction takes a function of a list of payloads, not {function!r}")
        self._function = function

    def value(self, payloads: Sequence[Any], /) -> float:
        return self._function(list(payloads))


def as_oracle(function: HasValue) -> Oracle:
    """Return an `Oracle` as it is, and wrap any other object that has `value`."""
    if isinstance(function, Oracle):
        return function
    if isinstance(function, type) or not callable(getattr(function, "value", None)):
        raise TypeError(
            f"{function!r} is not an oracle. Pass an instance such as Coverage(), "
            "or wrap a function in SetFunction(function)."
        )
    return SetFunction(function.value)
