"""How a command ends when something outside it goes wrong: in one line, with the right status."""

import functools
import io
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NoReturn

from subcover.cli.terminal import printable
from subcover.formats.errors import InputError, cause_of

# 1 and 3 are verdicts, so neither may ever mean an accident.
BAD_INPUT = 2
INTERRUPTED = 130
PIPE_CLOSED = 141


def ends_cleanly(command: Callable[..., None]) -> Callable[..., None]:
    @functools.wraps(command)
    def guarded(*arguments: Any, **options: Any) -> None:
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(errors="backslashreplace")
        try:
            try:
                command(*arguments, **options)
            finally:
                if sys.stdout is not None:
                    sys.stdout.flush()
        except BaseException as error:
            _end_for(error)
            raise

    return guarded


def _end_for(error: BaseException) -> None:
    if _is_interruption(error):
        _end(INTERRUPTED, "Interrupted.")
    if isinstance(error, InputError):
        _end(BAD_INPUT, f"Error: {error}")
    if isinstance(error, MemoryError):
        _end(BAD_INPUT, "Error: out of memory. Try a part of the input, or a larger machine.")
    if isinstance(error, OSError):
        _abandon_output()
        if isinstance(error, BrokenPipeError):
            sys.exit(PIPE_CLOSED)
        place = f"{error.filename}: " if error.filename else ""
        _end(BAD_INPUT, f"Error: {place}{cause_of(error)}.")


def _is_interruption(error: BaseException | None) -> bool:
    """Ctrl-C inside compiled code can surface as a `SystemError` that it caused."""
    while error is not None and not isinstance(error, KeyboardInterrupt):
        error = error.__cause__
    return error is not None


def _abandon_output() -> None:
    """Python flushes standard output once more on exit, which would fail again, and loudly."""
    try:
        if sys.stdout is not None:
            sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _end(status: int, message: str) -> NoReturn:
    with suppress(OSError):
        print(printable(message), file=sys.stderr)
    sys.exit(status)
