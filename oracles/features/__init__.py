"""Feature-based functions: a concave curve over each feature's total."""

from oracles.features.function import FeatureBased

__all__ = ["FeatureBased"]
