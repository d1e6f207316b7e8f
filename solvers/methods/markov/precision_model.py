"""A precision S - B B', with S sparse and each column of B the sparse links of one hidden node."""

from typing import Self

import numpy as np

from solvers.arrays import Array, Indices, Mask
from solvers.methods.markov.gaussian import Gaussian, Target
from solvers.numerics.pairs import from_pairs, pairs


class PrecisionModel(Gaussian):
    """`values` holds the pairs of S times `sign`, and then the columns of B. `sign` is that of most edges."""

    def __init__(self, target: Target, diagonal: Array, values: Array, sign: float) -> None:
        n = len(diagonal)
        self.diagonal, self.values, self.sign = diagonal, values, sign
        self.size, self.n_pairs = n, n * (n - 1) // 2
        self.S = from_pairs(sign * values[: self.n_pairs], n) + np.diag(diagonal)
        self.B = values[self.n_pairs :].reshape(-1, n).T
        super().__init__(target, self.S - self.B @ self.B.T)

    @classmethod
    def of(cls, target: Target, S: Array, B: Array) -> Self:
        """S (n, n) and B (n, H), with the diagonal raised if that is needed to make a precision."""
        upper = S[pairs(len(S))]
        sign = 1.0 if np.vdot(upper, np.abs(upper)) > 0 else -1.0
        values = np.concatenate([sign * upper, (B * np.where(B.sum(axis=0) < 0, -1, 1)).T.ravel()])
        model = cls(target, S.diagonal().copy(), values, sign)
        if np.isinf(model.divergence):
            lowest = float(np.linalg.eigvalsh(model.precision)[0])
            model = cls(target, S.diagonal() - 1.5 * lowest + 1e-9, values, sign)
        if not B.size:
            factor = len(S) / float(np.vdot(model.S, target.C))
            model = cls(target, factor * model.diagonal, factor * values, sign)
        return model

    @property
    def bounded(self) -> Mask:
        return np.zeros(len(self.values), dtype=bool)

    @property
    def n_free(self) -> int:
        return len(self.diagonal)

    def score_tests(self) -> Array:
        covariance, excess = self._extended_covariances()
        x, y, _ = self._directions(np.arange(len(self.values)))
        variances = covariance.diagonal()
        return np.asarray(np.abs(excess[x, y]) / np.sqrt(variances[x] * variances[y] + covariance[x, y] ** 2 + 1e-300))

    def quadratic(self, active: Indices) -> tuple[Array, Array]:
        covariance, excess = self._extended_covariances()
        nodes = np.arange(len(self.diagonal))
        x, y, factors = self._directions(active)
        x, y = np.concatenate([x, nodes]), np.concatenate([y, nodes])
        factors = np.concatenate([factors, np.full(len(nodes), 0.5)])
        from_x, from_y = covariance[x] * factors[:, None], covariance[y]
        information = from_x.take(x, axis=1) * from_y.take(y, axis=1)
        information += from_x.take(y, axis=1) * from_y.take(x, axis=1)
        information *= factors
        # A hidden node with fewer than three links is not determined.
        information.flat[:: len(information) + 1] += 1e-12 + 1e-4 * min(self.divergence, 1.0) / len(information)
        return factors * excess[x, y], information

    def moved(self, active: Indices, step: Array) -> Self:
        values = self.values.copy()
        values[active] += step[: len(active)]
        return type(self)(self.target, self.diagonal + step[len(active) :], values, self.sign)

    def _directions(self, active: Indices) -> tuple[Indices, Indices, Array]:
        """Each value moves the precision by factor (x y' + y x'), for two columns x and y of [I, B]."""
        n = len(self.diagonal)
        is_edge = active < self.n_pairs
        rows, columns = (ends[np.minimum(active, self.n_pairs - 1)] for ends in pairs(n))
        hidden, nodes = np.divmod(active - self.n_pairs, n)
        return (
            np.where(is_edge, rows, nodes),
            np.where(is_edge, columns, n + hidden),
            np.where(is_edge, self.sign, -1.0),
        )

    def _extended_covariances(self) -> tuple[Array, Array]:
        """The model's covariance, and its excess over the sample's, between the columns of [I, B]."""

        def extended(matrix: Array) -> Array:
            side = matrix @ self.B
            return np.block([[matrix, side], [side.T, self.B.T @ side]]) if side.size else matrix

        return extended(self.covariance), extended(self.covariance - self.target.C)
