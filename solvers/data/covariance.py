"""Checks of a covariance: mend what rounding explains, and refuse the rest."""

import numpy as np
from scipy.linalg import lapack

from solvers.arrays import Array, Mask, symmetric, worst_first
from solvers.contract.errors import InputError
from solvers.contract.result import Notice
from solvers.contract.wording import quote

# Relative to the two nodes' deviations. They cover numbers that were saved with four significant digits.
ASYMMETRY_TOLERANCE = 1e-3
ENTRY_TOLERANCE = 3e-4
FLOATING_POINT_NOISE = 1e-11
# An eigenvalue of the correlation matrix under this does not count towards the rank.
RANK_FLOOR = 1e-8


def correlations(covariance: Array) -> Array:
    deviations = np.sqrt(covariance.diagonal())
    return np.asarray(covariance / np.outer(deviations, deviations))


def varying_nodes(covariance: Array, names: list[str]) -> Mask:
    """Which nodes are not constant. A constant's computed variance can be a little above zero."""
    variances = covariance.diagonal()
    if variances.min() < 0:
        node = int(variances.argmin())
        detail = (
            f"The variance of {quote(names[node])} is negative ({variances[node]:.3g}), so the smallest eigenvalue "
            "is too. Check that this is a covariance."
        )
        raise InputError("not_positive_semidefinite", detail, f"/covariance/{node}/{node}")
    varying: Mask = variances > max(1e-24 * np.median(variances), 1e-100 * variances.max())
    covaries = np.maximum(np.abs(covariance[~varying]), np.abs(covariance[:, ~varying].T))
    if covaries.max(initial=0.0) > ASYMMETRY_TOLERANCE * variances.max():
        node = int(np.flatnonzero(~varying)[covaries.max(axis=1).argmax()])
        smallest = np.linalg.eigvalsh(symmetric(covariance))[0]
        detail = (
            f"{quote(names[node])} has no variance, yet covaries with other nodes; the smallest eigenvalue is "
            f"{smallest:.3g}. A covariance has the variances on its diagonal."
        )
        raise InputError("not_positive_semidefinite", detail, f"/covariance/{node}/{node}")
    return varying


def symmetrised(covariance: Array, names: list[str]) -> tuple[Array, list[Notice]]:
    if np.array_equal(covariance, covariance.T):
        return covariance, []
    gaps = np.abs(covariance - covariance.T)
    deviations = np.sqrt(np.abs(covariance.diagonal()))
    sizes = np.maximum(np.outer(deviations, deviations), 1e-12 * np.abs(covariance).max())
    if (gaps <= FLOATING_POINT_NOISE * sizes).all():
        return symmetric(covariance), []
    excess = gaps / np.maximum(ASYMMETRY_TOLERANCE * sizes, 1.001 * _decimal_unit(covariance))
    if excess.max() > 1:
        row, column = (int(index) for index in np.unravel_index(excess.argmax(), excess.shape))
        detail = (
            f"The covariance is not symmetric: cells [{row}][{column}] and [{column}][{row}], of {quote(names[row])} "
            f"and {quote(names[column])}, differ by {gaps[row, column]:.3g}, more than rounding explains. "
            "Correct them; if these are samples, send `signals`."
        )
        raise InputError("not_symmetric", detail, f"/covariance/{row}/{column}")
    message = f"The covariance was asymmetric by rounding (at most {gaps.max():.2g}), and was made symmetric."
    nodes = [names[node] for node in worst_first((gaps / sizes).max(axis=1) - FLOATING_POINT_NOISE)]
    return symmetric(covariance), [Notice(code="symmetrised", message=message, nodes=nodes)]


def semidefinite(covariance: Array, sent: Array) -> tuple[Array, int, list[Notice]]:
    """The covariance, mended if rounding made it indefinite, and its numerical rank. `sent` shows the rounding."""
    values = _small_eigenvalues(covariance)
    if values is None:
        return covariance, len(covariance), []
    rank = int((values > max(RANK_FLOOR, -values[0])).sum())
    if values[0] >= -FLOATING_POINT_NOISE * len(values):
        return covariance, rank, []
    smallest = np.linalg.eigvalsh(covariance)[0]
    # Independent rounding errors of size e move an eigenvalue by less than e sqrt(n).
    errors = np.maximum(ENTRY_TOLERANCE, _decimal_unit(sent) / covariance.diagonal())
    if not _is_definite(correlations(covariance), np.sqrt(len(values)) * errors):
        detail = (
            f"The covariance is not positive semidefinite: its smallest eigenvalue is {smallest:.3g}, more negative "
            "than rounding explains. Compute it from complete samples, or send `signals` with null for the gaps."
        )
        raise InputError("not_positive_semidefinite", detail, "/covariance")
    message = f"The covariance was indefinite by rounding (smallest eigenvalue {smallest:.2g}), and was mended."
    return without_negative_eigenvalues(covariance), rank, [Notice(code="made_semidefinite", message=message)]


def numerical_rank(covariance: Array) -> int:
    values = _small_eigenvalues(covariance)
    return len(covariance) if values is None else int((values > RANK_FLOOR).sum())


def without_negative_eigenvalues(covariance: Array) -> Array:
    """Clips the correlation matrix and keeps the variances, so that small nodes suffer no more than large ones."""
    values, vectors = np.linalg.eigh(correlations(covariance))
    if values[0] >= 0:
        return covariance
    deviations = np.sqrt(covariance.diagonal())
    return symmetric(correlations((vectors * np.maximum(values, 0.0)) @ vectors.T) * np.outer(deviations, deviations))


def _small_eigenvalues(covariance: Array) -> Array | None:
    """The correlation matrix's eigenvalues, or None if a Cholesky factor, far cheaper, shows that none is small."""
    matrix = correlations(covariance)
    return None if _is_definite(matrix, -RANK_FLOOR) else np.asarray(np.linalg.eigvalsh(matrix), dtype=np.float64)


def _is_definite(matrix: Array, shift: Array | float) -> bool:
    shifted = matrix.copy()
    np.fill_diagonal(shifted, matrix.diagonal() + shift)
    return bool(lapack.dpotrf(shifted.T, overwrite_a=True, clean=False)[1] == 0)


def _decimal_unit(covariance: Array) -> float:
    """The last decimal place to which all entries were rounded, or 0. One over 1% of the variances is not rounding."""
    coarsest = int(np.floor(np.log10(1.001 * np.abs(covariance.diagonal()).mean() + 1e-300))) - 2
    for exponent in range(coarsest, coarsest - 5, -1):
        units = covariance / 10.0 ** max(exponent, -200)
        if np.abs(units - np.rint(units)).max() < 1e-4:
            return float(10.0**exponent)
    return 0.0
