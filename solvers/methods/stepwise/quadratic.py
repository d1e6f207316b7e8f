"""Steps and changes of support under the quadratic model of a likelihood."""

import math

import numpy as np
from scipy.linalg import lapack

from solvers.arrays import Array, Indices, Mask
from solvers.methods.stepwise.prices import surcharges


def forward(gradient: Array, information: Array, prices: Array, bounded: Mask, most: int) -> Indices:
    """Forward selection among the first len(prices) of p parameters, the rest being free. `information` is (p, p)."""
    count = len(prices)
    if not count:
        return np.zeros(0, dtype=np.intp)
    coupling = information[count:, :count]
    response = _solve(information[count:, count:], coupling)
    slopes = gradient[:count] - response.T @ gradient[count:]
    schur = information[:count, :count] - coupling.T @ response
    floor = 1e-12 * information.diagonal()[:count]
    curvatures, factor = schur.diagonal().copy(), np.zeros((count, count))
    added: list[int] = []
    for row in range(min(most, count)):
        gains = np.where(bounded & (slopes < 0), 0.0, slopes**2) / (2 * np.maximum(curvatures, floor)) - prices
        gains[curvatures <= floor] = -1.0
        best = int(gains.argmax())
        if gains[best] <= 0:
            break
        added.append(best)
        root = math.sqrt(curvatures[best])
        factor[row] = (schur[best] - factor[:row, best] @ factor[:row]) / root
        slopes -= factor[row] * (slopes[best] / root)
        curvatures -= factor[row] ** 2
        curvatures[best] = 0.0
    return np.array(added, dtype=np.intp)


def backward(estimates: Array, covariance: Array, prices: Array, bounded: Mask, most: int) -> Indices:
    """Backward elimination: the indices that stay, of `estimates` (p,) with that `covariance` (p, p)."""
    kept = np.arange(len(estimates))
    while len(kept) and most > 0:
        signed = np.where(bounded[kept], estimates, np.abs(estimates))
        gains = signed * np.abs(signed) / (2 * np.maximum(covariance.diagonal(), 1e-300))
        margins = gains - prices[kept] - surcharges(estimates)
        failing = int(np.count_nonzero(margins < 0))
        if not failing:
            break
        ranked = np.argsort(margins, kind="stable")
        # A quarter at a time: once those are gone, the values that were correlated with them may be significant.
        out, stay = np.split(ranked, [min(max(failing // 4, 1), most)])
        cross = covariance[np.ix_(out, stay)]
        response = _solve(covariance[np.ix_(out, out)], cross)
        estimates = estimates[stay] - response.T @ estimates[out]
        covariance = covariance[np.ix_(stay, stay)] - cross.T @ response
        kept, most = kept[stay], most - len(out)
    return kept


def bounded_step(
    gradient: Array, information: Array, values: Array, bounded: Mask, leaving: Indices | None = None
) -> tuple[Array, int]:
    """The Newton step, with each value that it would take below its bound held at zero, and the solves it took."""
    count = len(values)
    held = np.zeros(len(gradient), dtype=bool)
    if leaving is not None:
        held[leaving] = True
    solves = 0
    while True:
        solves += 1
        if held.any():
            step = np.zeros(len(gradient))
            step[held] = -values[held[:count]]
            step[~held] = _solve(information[np.ix_(~held, ~held)], (gradient - information @ step)[~held])
        else:
            step = _solve(information, gradient)
        crossing = bounded & (values + step[:count] < 0)
        if not crossing.any():
            return step, solves
        # Those that reach zero soonest go first: holding them often saves the rest.
        reach = np.where(crossing, values / np.where(crossing, -step[:count], 1.0), np.inf)
        held[:count] |= reach <= np.median(reach[crossing])


def _factor(matrix: Array) -> Array:
    for jitter in (0.0, 1e-10, 1e-6, 1e-2):
        factor, failed = lapack.dpotrf(matrix + np.diag(jitter * matrix.diagonal()) if jitter else matrix, lower=1)
        if not failed:
            return np.asarray(factor)
    raise np.linalg.LinAlgError("the information matrix is not positive definite")


def _solve(matrix: Array, right: Array) -> Array:
    if not right.size:
        return right
    return np.asarray(lapack.dpotrs(_factor(matrix), right, lower=1)[0])


def inverse(matrix: Array) -> Array:
    if not matrix.size:
        return matrix
    root = lapack.dtrtri(_factor(matrix), lower=1)[0]
    return np.asarray(root.T @ root)
