"""Skew and heavy tails, and counts or shares that follow their row's total."""

import math

import numpy as np
from scipy.special import ndtri

from solvers.arrays import Array, off_diagonal
from solvers.contract.errors import InputError
from solvers.contract.wording import quote
from solvers.data.flaws.columns import FEWEST_SAMPLES, continuous, present_rows, quantiles, sampled_nodes, standardised

# Judged between these quantiles, so that a few spikes do not count. They are 3.04 times as far apart as the quartiles.
TAIL = 0.02
GAUSSIAN_REACH = 3.04
# As logarithms: of how much longer one tail is than the other, and of how much longer both are than Gaussian ones.
# Milder shapes bend a correlation by under 2%.
MILD_SKEW, MILD_TAILS = 0.45, 0.25
# The standard errors of those two, times the root of the number of samples.
SKEW_ERROR, TAILS_ERROR = 2.2, 1.6
# Saturation: a node spends this share of its samples at the very same extreme.
SATURATED_SHARE = 0.05
# Shares that were rounded for print sum to within this of their total.
SHARE_ROUNDING = 0.01
# Totals that vary by less than this factor's logarithm, or that nodes follow less closely, drive nothing.
UNEVEN_TOTALS, FOLLOWS_TOTAL = 0.2, 0.4
# Counts follow their total alone if taking it out leaves under this share of their correlation.
LEFT_BY_TOTAL = 0.6


def non_gaussianity(signals: Array) -> Array:
    """(n,): how skewed, heavy-tailed or saturated each node is beyond doubt, which for most is 0."""
    counts = np.count_nonzero(~np.isnan(signals), axis=0)
    shares = [0.0, TAIL, SATURATED_SHARE, 0.25, 0.5, 0.75, 1 - SATURATED_SHARE, 1 - TAIL, 1.0]
    least, low, near_low, first, middle, third, near_high, high, most = quantiles(signals, shares)
    tiny = 1e-12 * (most - least) + 1e-300
    margin = (1 + math.sqrt(2 * math.log(signals.shape[1]))) / np.sqrt(np.maximum(counts, 1))
    skew = np.abs(np.log(high - middle + tiny) - np.log(middle - low + tiny))
    tails = np.log(high - low + tiny) - np.log(GAUSSIAN_REACH * (third - first) + tiny)
    excess = np.maximum(skew - MILD_SKEW - SKEW_ERROR * margin, tails - MILD_TAILS - TAILS_ERROR * margin)
    saturated = ((least == near_low) | (most == near_high)) & (SATURATED_SHARE * counts > 5)
    excess = np.fmax(excess, SATURATED_SHARE * saturated)
    # A short scale, as in a survey, has no tails to speak of; a count that is mostly zero does.
    has_tails = continuous(signals) | (most - least > 10 * (third - first)) & (high < most)
    return np.asarray(excess * (has_tails & (counts >= FEWEST_SAMPLES)))


def burstiness(signals: Array) -> float:
    """By how much the variance of a correlation exceeds a Gaussian one, because nodes are large in the same samples."""
    scores = standardised(signals[present_rows(signals)])
    count, n = scores.shape
    fourth_moments = off_diagonal((scores**2).T @ scores**2 / count - 2 * (scores.T @ scores / count) ** 2)
    return max(float(fourth_moments.sum()) / (n * (n - 1)), 1.0)


def normal_scores(signals: Array) -> Array:
    """Each value becomes the Gaussian one of the same rank. Ties share their mean rank."""
    columns = np.ascontiguousarray(signals.T)
    order = np.argsort(columns, axis=1)
    order += len(signals) * np.arange(len(columns))[:, None]
    ranked = columns.ravel()[order]
    places, steps = np.arange(len(signals), dtype=np.int32), ranked[:, 1:] != ranked[:, :-1]
    counts = len(places) - np.isnan(ranked).sum(axis=1)
    # Twice the mean rank, counted from 0.
    ranks = np.tile(2 * places, (len(columns), 1))
    if len(tied := np.flatnonzero(~steps.all(axis=1))):
        edge = np.ones((len(tied), 1), dtype=bool)
        first = np.maximum.accumulate(np.where(np.hstack([edge, steps[tied]]), places, 0), axis=1)
        last = np.minimum.accumulate(np.where(np.hstack([steps[tied], edge]), places, len(places))[:, ::-1], axis=1)
        ranks[tied] = first + last[:, ::-1]
    # Nodes with as many values share one table of quantiles. A gap ranks past its end, where it holds NaN.
    for count in np.unique(counts):
        table = np.full(2 * len(places), np.nan)
        table[: 2 * count] = ndtri((np.arange(2 * count) + 2) / (2.0 * (count + 1)))
        ranked[counts == count] = table[ranks[counts == count]]
    scores = np.empty_like(ranked)
    scores.ravel()[order] = ranked
    return np.ascontiguousarray(scores.T)


def total_correlation(signals: Array) -> float:
    """The Gaussian mutual information among the nodes, in nats. Distorting each node's scale can only lower it."""
    scores = standardised(signals[present_rows(signals)])
    values = np.linalg.eigvalsh(scores.T @ scores / len(scores))[::-1][: len(scores) // 2]
    return -float(np.log(np.maximum(values, 1e-9) / values.mean()).sum()) / 2


def logarithms(signals: Array, names: list[str]) -> Array:
    """A zero counts as half of the node's smallest value above zero."""
    negative = (signals < 0).any(axis=0)
    if negative.any():
        detail = f"{quote(names[negative.argmax()])} has negative values, which have no logarithm. Use `rank`."
        raise InputError("negative_values", detail, "/preprocess/transform")
    return np.asarray(np.log(np.maximum(signals, np.where(signals > 0, signals, np.inf).min(axis=0) / 2)))


def log_ratios(signals: Array, names: list[str]) -> Array:
    """Each logarithm less the mean of its row's, which takes out the row's total."""
    logs = logarithms(signals, names)
    seen = ~np.isnan(logs)
    logs -= np.nanmean(logs, axis=0)
    return np.asarray(logs - np.nansum(logs, axis=1, keepdims=True) / np.maximum(seen.sum(axis=1, keepdims=True), 1))


def without_closure(covariance: Array) -> Array:
    """Log ratios sum to zero, which ties all pairs by about -1 / n. Undoes that, given that most pairs are unrelated.

    Taking out the row's mean adds some a_i + a_j to each entry, and a median polish finds the a.
    """
    n = len(covariance)
    shifts, hollow = np.zeros(n), covariance + np.diag(np.full(n, np.nan))
    for _ in range(20):
        shifts -= quantiles(hollow + shifts + shifts[:, None], [0.5])[0] / 2
    opened: Array = covariance + shifts + shifts[:, None]
    np.fill_diagonal(opened, np.maximum(opened.diagonal(), covariance.diagonal() / 2))
    return opened


def are_shares(signals: Array) -> bool:
    whole = signals[~np.isnan(signals).any(axis=1)]
    if len(whole) < FEWEST_SAMPLES / 3 or signals.shape[1] < 4 or (signals < 0).any():
        return False
    totals = whole.sum(axis=1)
    steady = np.ptp(totals) < min(SHARE_ROUNDING * totals.mean(), 0.2 * math.sqrt(whole.var(axis=0).sum()))
    return bool(steady and continuous(signals).mean() > 0.25)


def counts_follow_total(signals: Array) -> bool:
    whole = signals[~np.isnan(signals).any(axis=1)]
    if len(whole) < FEWEST_SAMPLES or signals.shape[1] < 4 or (signals < 0).any() or (whole != np.rint(whole)).any():
        return False
    totals, some = whole.sum(axis=1, keepdims=True), sampled_nodes(whole)
    if np.log1p(totals).std() < UNEVEN_TOTALS or some.max() < 2 * FEWEST_SAMPLES / 3:
        return False
    logs = np.log1p(some)
    follows = (standardised(logs) * standardised(np.log1p(totals - some))).mean(axis=0)
    left = _mean_correlation(logs - logs.mean(axis=1, keepdims=True))
    return bool(np.median(follows) > FOLLOWS_TOTAL and left < LEFT_BY_TOTAL * _mean_correlation(logs))


def _mean_correlation(signals: Array) -> float:
    scores = standardised(signals)
    return float(np.abs(off_diagonal(scores.T @ scores)).mean())
