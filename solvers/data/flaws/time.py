"""Trends and slow series. One filter for all nodes leaves the shape of their covariance as it was."""

import numpy as np

from solvers.arrays import Array, Mask
from solvers.contract.options import Time
from solvers.data.flaws.columns import (
    FEWEST_SAMPLES,
    blocks,
    carried_forward,
    partner_residuals,
    present_rows,
    sampled_nodes,
    standardised,
    unbroken,
)
from solvers.data.flaws.shape import burstiness

# Enough for a trend or a damped cycle. Each step costs a row after every gap.
ORDER = 3
# A past that explains less of the variance costs under a tenth of the samples, and is not worth a filter.
SLOW = 0.04
# A random walk's estimated coefficient falls short of 1 by up to about this, over the number of samples.
WALK_SHORTFALL, LEAST_WALK = 12, 0.88
# A walk's residual on its partner is slow too. Without that, only a cause that all nodes share wanders.
SLOW_PART = 0.6
# Autocorrelations at lag 1. One node as slow as the first calls for a filter. One that the common filter leaves
# as slow as the second is of another kind than the rest, and gets its own.
VERY_SLOW, OWN_FILTER = 0.7, 0.4
BARTLETT_LAGS = 10


def advised_filter(signals: Array) -> Time:
    """Judged on `partner_residuals`: a slow cause that all share is a hidden node, and must stay to be found."""
    count = int(unbroken(present_rows(signals), ORDER).sum())
    if count < FEWEST_SAMPLES:
        return "none"
    some = sampled_nodes(signals)
    residuals = partner_residuals(some)
    coefficients, explained = _pooled_autoregression(residuals)
    persistence = _pooled_autoregression(standardised(some, clip=0.01))[0].sum()
    if persistence > max(LEAST_WALK, 1 - WALK_SHORTFALL / count) and coefficients.sum() > SLOW_PART:
        return "difference"
    # The share that chance explains. The residuals of two partners are alike, so only half of them count.
    chance = 20 * ORDER / (count * residuals.shape[1])
    return "prewhiten" if explained > SLOW + chance or _slower_than(residuals, VERY_SLOW).any() else "none"


def filtered(signals: Array, how: Time, *, keep_rows: bool = False) -> Array:
    """Rows with no unbroken past become NaN, unless `keep_rows` lets the nearest values stand in for it."""
    if how == "none" or len(signals) <= ORDER + 2:
        return signals
    if how == "difference":
        return _innovations(signals, np.ones((1, 1)), keep_rows)
    common = _pooled_autoregression(partner_residuals(sampled_nodes(signals)))[0]
    coefficients = np.tile(common[:, None], signals.shape[1])
    for block in blocks(signals):
        left = _innovations(signals[:, block], common[:, None], keep_rows=True)
        for node in block[
            _slower_than(partner_residuals(left), OWN_FILTER) & _slower_than(standardised(left), OWN_FILTER)
        ]:
            coefficients[:, node] = _pooled_autoregression(standardised(signals[:, [node]], clip=0.01))[0]
    return _innovations(signals, coefficients, keep_rows)


def predictability(series: Array) -> float:
    """The share of the variance of standardised series that one filter of their past explains."""
    return _pooled_autoregression(series)[1] if len(series) >= FEWEST_SAMPLES else 0.0


def effective_sample_size(signals: Array) -> float:
    """How many independent Gaussian samples would give correlations as precise as these rows do."""
    present = present_rows(signals)
    some = sampled_nodes(signals)
    residuals, count = partner_residuals(some), int(present.sum())
    n = residuals.shape[1]
    # Bartlett's formula, with the mean over pairs of different nodes, which has no bias.
    inflation = 1.0
    for lag in range(1, min(BARTLETT_LAGS, count // 10) + 1):
        autocorrelation = (residuals[lag:] * residuals[:-lag]).sum(axis=0) / count
        inflation += 2 * (autocorrelation.sum() ** 2 - autocorrelation @ autocorrelation) / (n * (n - 1))
    seen = 1.0 * ~np.isnan(some)
    return float(np.median(seen.T @ seen) / max(inflation, 1.0) / burstiness(some[present]))


def _pooled_autoregression(series: Array) -> tuple[Array, float]:
    """Least squares over all the series, which hold 0 in their gaps, and the share of the variance that it explains."""
    shifted = [series[ORDER - step : len(series) - step] for step in range(ORDER + 1)]
    whole = np.logical_and.reduce([each != 0 for each in shifted])
    stacked = np.stack([each[whole] for each in shifted])
    products = stacked @ stacked.T
    ridge = (1e-9 * products[0, 0] + 1e-300) * np.eye(ORDER)
    coefficients = np.asarray(np.linalg.solve(products[1:, 1:] + ridge, products[1:, 0]), dtype=np.float64)
    return coefficients, float(coefficients @ products[1:, 0] / (products[0, 0] + 1e-300))


def _slower_than(series: Array, least: float) -> Mask:
    autocorrelation = (series[1:] * series[:-1]).sum(axis=0) / ((series**2).sum(axis=0) + 1e-300)
    return np.asarray(autocorrelation > max(least, 3.5 / len(series) ** 0.5))


def _innovations(signals: Array, coefficients: Array, keep_rows: bool) -> Array:
    steps = len(coefficients)
    past = carried_forward(signals)
    past = np.concatenate([np.repeat(past[:1], steps, axis=0), past])
    left = signals.copy()
    for step, factors in enumerate(coefficients, 1):
        left -= factors * past[steps - step : len(past) - step]
    if not keep_rows:
        left[~unbroken(present_rows(signals), steps)] = np.nan
    return left
