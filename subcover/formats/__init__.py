"""Readers for the files that people hold: set systems, graphs, matrices and tables."""

from subcover.formats.errors import InputError
from subcover.formats.limits import Limits
from subcover.formats.reading import read_elements

__all__ = ["InputError", "Limits", "read_elements"]
