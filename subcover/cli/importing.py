"""A user's own code, named on the command line."""

import importlib
import os
import sys
from contextlib import redirect_stdout
from functools import reduce
from typing import Any

import click

from subcover.cli.terminal import printable


def imported(name: str) -> Any:
    """Return what `module:name` names. The module is sought in the working directory first."""
    module, colon, attribute = name.rpartition(":")
    if not (module and colon and attribute):
        raise click.UsageError(f"{name!r} is not of the form module:name, such as my_file:make.")
    if (here := os.getcwd()) not in sys.path:
        sys.path.insert(0, here)
    try:
        with redirect_stdout(sys.stderr):
            found = importlib.import_module(module.removesuffix(".py"))
        return reduce(getattr, attribute.split("."), found)
    except (Exception, SystemExit) as error:  # A user's module can raise anything.
        problem = f"cannot import {name}: {type(error).__name__}: {error}"
        raise click.UsageError(printable(problem)) from None
