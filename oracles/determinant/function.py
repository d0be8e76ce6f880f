"""The plain definition of the log-determinant."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np

from oracles.determinant.linear import LinearGround
from oracles.determinant.radial import RadialGround
from oracles.protocol import Oracle
from oracles.quantities import Floats
from oracles.state import Ground
from oracles.vectors.checks import frozen_point, one_of, positive

# Past these, the identity drowns in the rounding of K/σ², and gains are noise.
_LEAST_RBF_SIGMA = 1e-3
_MOST_SIGMAS = 1e10


class LogDeterminant(Oracle):
    """f(S) = log det(I + K/σ²), where K holds the similarities among the members of S.

    A payload is a point. The similarity is "linear", x·y, or "rbf", exp(−gamma·|x − y|²).
    In d dimensions the first needs d × d numbers of state. The second needs n × n.

    >>> round(LogDeterminant().value([[1, 0], [0, 2]]), 6)  # log(2 · 5)
    2.302585
    """

    name = "log-determinant"

    def __init__(
        self,
        *,
        similarity: Literal["linear", "rbf"] = "linear",
        gamma: float = 1.0,
        sigma: float = 1.0,
    ) -> None:
        self._similarity = one_of("similarity", similarity, ("linear", "rbf"))
        self._gamma, self._sigma = positive("gamma", gamma), positive("sigma", sigma)
        if similarity == "linear" and self._gamma != 1:
            raise ValueError("gamma applies to 'rbf' alone, and similarity is 'linear'")
        if similarity == "rbf" and self._sigma < _LEAST_RBF_SIGMA:
            raise ValueError(
                f"sigma {sigma} is lost in the rounding of K. Use {_LEAST_RBF_SIGMA} or more."
            )

    def value(self, payloads: Sequence[Any], /) -> float:
        if not len(payloads):
            return 0.0
        vectors = [frozen_point(payload) for payload in payloads]
        if len(sizes := sorted({len(vector) for vector in vectors})) > 1:
            raise ValueError(f"the vectors must be of one length, and they have lengths {sizes}")
        points = np.array(vectors)
        if self._similarity == "linear":
            return float(np.log1p(np.linalg.svdvals(points / self._sigma) ** 2).sum())

        from scipy.spatial.distance import cdist  # Slow to import, and engines never need it.

        scaled = np.exp(-self._gamma * cdist(points, points, "sqeuclidean")) / self._sigma**2
        below = np.tril(np.linalg.cholesky(np.eye(len(points)) + scaled), -1)
        # Each squared pivot less 1, found without adding the 1, which a large σ would not survive.
        return float(np.log1p(scaled.diagonal() - (below**2).sum(axis=1)).sum())

    def freeze(self, payload: Any) -> Floats:
        point = frozen_point(payload)
        largest = np.abs(point).max(initial=0.0)
        if self._similarity == "linear" and largest > _MOST_SIGMAS * self._sigma:
            raise ValueError(
                f"the vector holds {largest:g}, over {_MOST_SIGMAS:g} times sigma. "
                "Scale the vectors down, or raise sigma."
            )
        return point

    def ground(self) -> Ground:
        if self._similarity == "linear":
            return LinearGround(self._sigma)
        return RadialGround(self._gamma, self._sigma)

    def parameters(self) -> dict[str, Any]:
        return {"similarity": self._similarity, "gamma": self._gamma, "sigma": self._sigma}
