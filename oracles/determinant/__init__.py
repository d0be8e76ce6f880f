"""The log-determinant: how much the members, observed with noise, tell of a Gaussian process."""

from oracles.determinant.function import LogDeterminant

__all__ = ["LogDeterminant"]
