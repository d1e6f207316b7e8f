"""The moments of signals, which may have gaps."""

from typing import NamedTuple

import numpy as np

from solvers.arrays import Array, Mask, symmetric
from solvers.contract.errors import InputError
from solvers.contract.options import Missing
from solvers.contract.result import Notice
from solvers.data.covariance import without_negative_eigenvalues
from solvers.data.names import listing, quote

MOST_GAPS = 0.2
MOST_GAPS_IN_A_NODE = 0.5
MOST_DROPPED_SAMPLES = 0.02
FEWEST_SHARED_SAMPLES = 3
POINTER = "/preprocess/missing"


class Usable(NamedTuple):
    """Signals, samples by nodes, and the way in which their gaps were or will be handled."""

    signals: Array
    missing: Missing
    notices: list[Notice]


def settle_gaps(signals: Array, names: list[str], missing: Missing) -> Usable:
    gaps = np.isnan(signals)
    count = int(gaps.sum())
    if not count:
        return Usable(signals, missing, [])
    if missing == "error":
        sample, node = np.unravel_index(gaps.argmax(), gaps.shape)
        detail = (
            f"{count} values are missing, the first in sample {sample} (counting from 0) of {quote(names[node])}. "
            "Fill them, or set `preprocess.missing` to `auto`, `drop_samples` or `pairwise`."
        )
        raise InputError("missing_values", detail, POINTER)
    if gaps.all(axis=0).any():
        empty = listing(quote(names[node]) for node in np.flatnonzero(gaps.all(axis=0)))
        raise InputError("empty_node", f"These nodes have no values at all: {empty}. Leave them out.", "/signals")
    incomplete = gaps.any(axis=1)
    if missing == "auto":
        _refuse_many(gaps, names)
        missing = "drop_samples" if incomplete.mean() <= MOST_DROPPED_SAMPLES else "pairwise"
    if missing == "pairwise":
        kept, how = ~gaps.all(axis=1), "Each pair of nodes was compared on the samples that both have (`pairwise`)."
    else:
        kept, how = ~incomplete, f"The {incomplete.sum()} of {len(gaps)} samples with a gap were left out."
    if kept.sum() < 2:
        detail = f"Only {kept.sum()} of {len(gaps)} samples are complete. Set `preprocess.missing` to `pairwise`."
        raise InputError("too_few_samples", detail, POINTER)
    message = f"{count} of {gaps.size} values are missing. {how}"
    return Usable(signals[kept], missing, [Notice(code="missing_values", message=message)])


def varying_signals(signals: Array) -> Mask:
    highest, lowest = np.nanmax(signals, axis=0), np.nanmin(signals, axis=0)
    sizes = np.maximum(np.abs(highest), np.abs(lowest))
    varying: Mask = highest - lowest > np.maximum(1e-15 * sizes, 1e-50 * sizes.max())
    return varying


def moments(signals: Array, names: list[str]) -> tuple[Array, Array]:
    """Each node's mean, and the covariance about the means."""
    present = ~np.isnan(signals)
    if present.all():
        means = signals.mean(axis=0)
        centred = signals - means
        return means, symmetric(centred.T @ centred) / len(signals)
    means = np.nanmean(signals, axis=0)
    return means, _pairwise_covariance(np.where(present, signals - means, 0.0), present.astype(np.float64), names)


def _pairwise_covariance(centred: Array, present: Array, names: list[str]) -> Array:
    """Correlations on shared samples, times the deviations on all.

    Plain pairwise products would mix variances from different samples, and so swamp the small
    differences between strongly correlated nodes.
    """
    shared = present.T @ present
    if shared.min() < FEWEST_SHARED_SAMPLES:
        apart = shared + np.diag(np.full(len(shared), np.inf))
        first, second = np.unravel_index(apart.argmin(), shared.shape)
        detail = (
            f"{quote(names[first])} and {quote(names[second])} share only {shared[first, second]:.0f} samples, and "
            f"{FEWEST_SHARED_SAMPLES} are needed. Leave one of them out, or fill the gaps."
        )
        raise InputError("too_many_missing", detail, "/signals")
    means = centred.T @ present / shared
    squares = (centred**2).T @ present / shared
    spreads = np.sqrt(np.maximum(squares - means**2, 1e-12 * squares.diagonal()[:, None]))
    correlation = np.clip((centred.T @ centred / shared - means * means.T) / (spreads * spreads.T), -1.0, 1.0)
    return without_negative_eigenvalues(symmetric(correlation * np.outer(spreads.diagonal(), spreads.diagonal())))


def _refuse_many(gaps: Mask, names: list[str]) -> None:
    by_node = gaps.mean(axis=0)
    if by_node.mean() > MOST_GAPS or by_node.max() > MOST_GAPS_IN_A_NODE:
        detail = (
            f"{by_node.mean():.0%} of all values are missing, and {by_node.max():.0%} of those of "
            f"{quote(names[by_node.argmax()])}; `auto` handles up to {MOST_GAPS:.0%} and {MOST_GAPS_IN_A_NODE:.0%}. "
            "Leave out the worst nodes, or set `preprocess.missing` to `pairwise` or `drop_samples`."
        )
        raise InputError("too_many_missing", detail, POINTER)
