"""What goes wrong with a function."""

from oracles.quantities import ElementId


class OracleError(ValueError):
    """The function is not a finite, monotone, submodular one."""

    def __init__(self, message: str, element: ElementId | None = None) -> None:
        super().__init__(message)
        self.element = element
        """Where it showed. The engine turns this into the element's key."""
