"""Trends and slow series. One filter for all nodes leaves the shape of their covariance as it was."""

import math
from typing import NamedTuple

import numpy as np

from solvers.arrays import Array, Indices, Mask
from solvers.contract.options import Time
from solvers.data.flaws.columns import (
    FEWEST_SAMPLES,
    blocks,
    carried_forward,
    excerpt,
    partner_residuals,
    present_rows,
    sampled_nodes,
    standardised,
    unbroken,
    without_gaps,
)

# Enough for a trend or a damped cycle. Each step costs a row after every gap.
ORDER = 3
# A past that explains less of the variance costs under a tenth of the samples, and is not worth a filter.
SLOW = 0.04
# A random walk's estimated coefficient falls short of 1 by up to about this, over the number of samples.
WALK_SHORTFALL, LEAST_WALK = 12, 0.88
# And by this much more for each mean that was taken out of it (Nickell's bias).
SHORTFALL_PER_MEAN = 4
# A walk's residual on its partner is slow too. Without that, only a cause that all nodes share wanders.
SLOW_PART = 0.6
# Autocorrelations at lag 1. One node as slow as the first calls for a filter. One that the common filter leaves
# as slow as the second is of another kind than the rest, and gets its own.
VERY_SLOW, OWN_FILTER = 0.7, 0.4
# In standard errors of an autocorrelation.
SURE = 3.5
BARTLETT_LAGS = 10
# If gaps leave fewer unbroken windows than this, each value is compared with the last ones before it instead.
FEWEST_WINDOWS = 200


class Autoregression(NamedTuple):
    coefficients: Array
    """(ORDER,)"""
    explained: float
    """The share of the variance that they predict."""
    windows: int
    """How many values they were fitted to."""


def advised_filter(signals: Array, lost_freedom: int = 0) -> Time:
    """Judged on `partner_residuals`: a slow cause that all share is a hidden node, and must stay to be found."""
    some, total = excerpt(signals), int(present_rows(signals).sum())
    count = int(unbroken(present_rows(some), ORDER).sum())
    if count < FEWEST_SAMPLES:
        return "none"
    residuals = partner_residuals(some)
    own, levels = _pooled_autoregression(residuals), _pooled_autoregression(standardised(some, clip=0.01))
    if own.windows < min(FEWEST_WINDOWS, count):
        residuals = standardised(without_gaps(some), clip=0.01)
        own = levels = _pooled_autoregression(residuals)
        count = total = max(own.windows // some.shape[1], 1)
        if count < FEWEST_SAMPLES:
            return "none"
    walk = max(LEAST_WALK, 1 - WALK_SHORTFALL / math.sqrt(count * total)) - SHORTFALL_PER_MEAN * lost_freedom / total
    if levels.coefficients.sum() > walk and own.coefficients.sum() > SLOW_PART:
        return "difference"
    # Chance explains a share too. And short groups, once centred, have a negative autocorrelation that means nothing.
    slow = own.explained > SLOW + 20 * ORDER / own.windows and (not lost_freedom or own.coefficients.sum() > 0)
    very_slow = _is_slow(residuals, VERY_SLOW, np.count_nonzero(residuals, axis=0))
    return "prewhiten" if slow or very_slow.any() else "none"


def filter_of(signals: Array, how: Time) -> Array:
    """(steps, n): the coefficients by which each node's past predicts it. `none` has no steps."""
    n = signals.shape[1]
    if how == "none" or len(signals) <= ORDER + 2:
        return np.zeros((0, n))
    if how == "difference":
        return np.ones((1, n))
    fitted = _pooled_autoregression(partner_residuals(sampled_nodes(signals)))
    if fitted.windows < min(FEWEST_SAMPLES, unbroken(present_rows(signals), ORDER).sum()):
        fitted = _pooled_autoregression(standardised(without_gaps(sampled_nodes(signals)), clip=0.01))
    common = fitted.coefficients[:, None]
    coefficients = np.tile(common, n)
    for block in blocks(signals):
        left = innovations(signals[:, block], common, keep_rows=True)
        slow = _is_slow(standardised(left), OWN_FILTER, len(left))
        for node in block[slow & _is_slow(partner_residuals(left), OWN_FILTER, len(left))] if slow.any() else ():
            coefficients[:, node] = _pooled_autoregression(standardised(signals[:, [node]], clip=0.01)).coefficients
    return coefficients


def innovations(
    signals: Array, coefficients: Array, separators: Mask | None = None, *, keep_rows: bool = False
) -> Array:
    """What the filter does not predict. Nothing is predicted from across one of the `separators`, which mark rows.

    Rows with no unbroken past become NaN, unless `keep_rows` lets the nearest values stand in for it.
    """
    steps, left = len(coefficients), signals.copy()
    if not steps:
        return signals
    separated = separators is not None and separators.any()
    # Infinity is carried into the gaps after a separator, and so marks all that would depend on what came before.
    past = carried_forward(np.where(separators[:, None], np.inf, signals) if separated else signals)  # type: ignore[index]
    with np.errstate(invalid="ignore"):
        for step, factors in enumerate(coefficients, 1):
            left[:step] -= factors * past[0]
            left[step:] -= factors * past[:-step]
    if separated:
        left[np.isinf(left)] = np.nan
    if not keep_rows:
        left[~unbroken(present_rows(signals), steps)] = np.nan
    return left


def autocorrelations(series: Array) -> Array:
    """(n,): at lag 1, of centred series that hold 0 in their gaps."""
    return np.asarray(np.einsum("tn,tn->n", series[1:], series[:-1]) / (np.einsum("tn,tn->n", series, series) + 1e-300))


def variance_inflation(signals: Array, stretches: Indices) -> float:
    """The factor by which slow series raise the variance of a correlation. No lag crosses from one stretch to another.

    Bartlett's formula, with the mean over pairs of different nodes, which has no bias.
    """
    residuals, count = partner_residuals(signals), int(present_rows(signals).sum())
    n, inflation = residuals.shape[1], 1.0
    for lag in range(1, min(BARTLETT_LAGS, count // 10) + 1):
        at_lag = (stretches[lag:] == stretches[:-lag]) @ (residuals[lag:] * residuals[:-lag]) / count
        inflation += 2 * (at_lag.sum() ** 2 - at_lag @ at_lag) / (n * (n - 1))
    return max(inflation, 1.0)


def _pooled_autoregression(series: Array) -> Autoregression:
    """Least squares over all the series, which hold 0 in their gaps."""
    shifted = [series[ORDER - step : len(series) - step] for step in range(ORDER + 1)]
    whole = np.logical_and.reduce([each != 0 for each in shifted])
    stacked = np.stack([each.ravel() if whole.all() else each[whole] for each in shifted])
    products = stacked @ stacked.T
    ridge = (1e-9 * products[0, 0] + 1e-300) * np.eye(ORDER)
    coefficients = np.asarray(np.linalg.solve(products[1:, 1:] + ridge, products[1:, 0]), dtype=np.float64)
    explained = float(coefficients @ products[1:, 0] / (products[0, 0] + 1e-300))
    return Autoregression(coefficients, explained, stacked.shape[1])


def _is_slow(series: Array, least: float, counts: Indices | int) -> Mask:
    return np.asarray(autocorrelations(series) > np.maximum(least, SURE / np.sqrt(np.maximum(counts, 1))))
