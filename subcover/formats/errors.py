"""The one error that reading raises."""


class InputError(ValueError):
    """Input that cannot be read. The message names the place, the cause and the way out."""

    def __init__(self, name: str, line: int | None, problem: str) -> None:
        super().__init__(name, line, problem)
        self.name, self.line, self.problem = name, line, problem

    def __str__(self) -> str:
        place = self.name if self.line is None else f"{self.name}, line {self.line}"
        return f"{place}: {self.problem}"


def quoted(text: str) -> str:
    """Show a piece of the input in a message, cut to a readable length."""
    return f'"{text}"' if len(text) <= 40 else f'"{text[:37]}..."'


def cause_of(error: BaseException) -> str:
    """Return an error's own words: `str` adds quotes to a `KeyError` and a code to an `OSError`."""
    if isinstance(error, KeyError) and error.args:
        return str(error.args[0])
    return getattr(error, "strerror", None) or str(error) or type(error).__name__
