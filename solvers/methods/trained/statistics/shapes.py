"""Dependence that a correlation misses, and the shape of each node's distribution."""

import numpy as np

from solvers.arrays import Array, Indices
from solvers.data.flaws.columns import standardised
from solvers.methods.trained.statistics.lags import Single
from solvers.methods.trained.statistics.scales import Statistics, significance
from solvers.numerics.correlations import MOST_NODES_FORMED, batches


def nonlinear_statistics(
    scores: Array, raw: Array, neighbours: Indices, coefficients: Array, *, is_series: bool
) -> Statistics:
    """Of normal scores and raw values (m, n). `coefficients` (n, k) roughly predict each node from its neighbours."""
    z, x = (np.ascontiguousarray(standardised(each).T, dtype=np.float32) for each in (scores, raw))
    seen = ~np.isnan(scores.T)
    prediction = np.zeros_like(z)
    for place in range(neighbours.shape[1]):
        rows = np.flatnonzero(coefficients[:, place])
        prediction[rows] += coefficients[rows, place, None].astype(np.float32) * z[neighbours[rows, place]]
    residual, bend = _orthogonal(z * seen, prediction * seen), _orthogonal(_centred(z * z, seen), z)
    cubes = _orthogonal(_centred(x * x * x, seen), x)

    def products(first: Single, second: Single) -> Array:
        return _products(first, second, neighbours)

    def robust_z(first: Single, second: Single) -> Array:
        """Self-normalised, so that a few coincidences of rare events do not make it large."""
        return np.asarray(np.abs(products(first, second)) / np.sqrt(products(first**2, second**2) + 1e-9))

    counts = np.maximum(products(seen.astype(np.float32), seen.astype(np.float32)), 1.0)
    spread = _unit(_centred(np.abs(residual), seen))
    ranked = np.sort(np.where(seen, z, np.nan))
    return {
        "overlap": np.sqrt(counts / counts.max()),
        "robust_z": significance(robust_z(z, z)),
        "bend": np.abs(products(_unit(z), bend)),
        "bend_z": significance(robust_z(z, bend)),
        "residual_bend": np.abs(products(residual, bend)),
        "residual_bend_z": significance(robust_z(residual, bend)),
        "spread_by_level": np.abs(products(spread, _unit(z))),
        "spread_by_size": products(spread, bend),
        "shared_spread": products(spread, spread),
        "cokurtosis": np.abs(products(_unit(x), cubes)),
        "residual_memory": np.einsum("nt,nt->n", residual[:, 1:], residual[:, :-1])[:, None] * is_series,
        "skew": np.arcsinh(np.abs((x * x * x).sum(axis=1)) / counts.max(axis=1))[:, None],
        "kurtosis": np.log(((x * x) ** 2).sum(axis=1) / counts.max(axis=1) + 1)[:, None],
        "ties": np.sqrt((np.diff(ranked) == 0).sum(axis=1) / counts.max(axis=1))[:, None],
    }


def _centred(columns: Single, seen: np.typing.NDArray[np.bool_]) -> Single:
    means = (columns * seen).sum(axis=1) / np.maximum(seen.sum(axis=1), 1)
    return np.asarray((columns - means[:, None].astype(np.float32)) * seen)


def _unit(columns: Single) -> Single:
    """A column that is only rounding error, as the bend of a binary node is, stays near 0."""
    return np.asarray(columns / (np.linalg.norm(columns, axis=1, keepdims=True) + np.float32(0.1)))


def _orthogonal(columns: Single, to: Single) -> Single:
    slopes = np.einsum("nt,nt->n", columns, to) / (np.einsum("nt,nt->n", to, to) + np.float32(1e-9))
    left = columns - slopes[:, None] * to
    return np.asarray(_unit(left) * (np.linalg.norm(left, axis=1, keepdims=True) > 0.1))


def _products(first: Single, second: Single, neighbours: Indices) -> Array:
    """(n, k): of each row of `first` (n, m) with the rows of `second` that are its neighbours."""
    if len(first) <= MOST_NODES_FORMED:
        return np.take_along_axis(first @ second.T, neighbours, axis=1).astype(np.float64)
    parts = batches(len(first), neighbours.shape[1] * first.shape[1])
    return np.vstack([(second[neighbours[some]] @ first[some, :, None])[:, :, 0] for some in parts], dtype=np.float64)
