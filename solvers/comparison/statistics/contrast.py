"""Tests each pair for a partial correlation that is not the same in all parts of the rows."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import fdtrc, polygamma

from solvers.arrays import Array, Indices, Mask
from solvers.comparison.statistics.causes import without_causes
from solvers.comparison.statistics.neighbourhoods import choose_neighbourhoods
from solvers.comparison.statistics.partial import LEAST_INFORMED, Partials, estimate_partials
from solvers.comparison.statistics.series import Series
from solvers.comparison.statistics.tails import tamed

# A small part's own fourth moments are noisy, so those of all parts count for this many rows beside them.
BORROWED_ROWS = 200
# What a filter leaves of slow swings, seasons and drifts shows in how a strength varies between this many blocks.
BLOCKS = 8
# Pairs whose mean strength is this many standard errors from 0 are likely edges, and so the likeliest to differ.
LIKELY_EDGE = 2.5
# A variance of products of Gaussians, whose kurtosis is 9, is as noisy as a plain one from a quarter of the rows.
ROWS_PER_FREEDOM = 4
# A strength below this share of the pair's clearest is nearer to no edge than to that edge, with a margin for noise.
FAINT = 0.4
# The degrees of freedom of a variance that is as good as known.
KNOWN = 1e4


@dataclass(frozen=True)
class Contrast:
    """Its pairs are of the columns of a `Series`, less those that no two parts measured."""

    ends: Indices
    """(pairs, 2): the two nodes, in order. They come again for each lag and direction."""
    z: Array
    """(parts, pairs): Fisher's transformation of the partial correlations."""
    tested: Array
    """(parts, pairs): `z`, less what hidden causes add to its differences."""
    information: Array
    """(parts, pairs): one over the variance of `z`. 0 where a part did not measure both nodes."""
    freedom: Array
    """(pairs,): the degrees of freedom of those variances."""
    likely: Mask
    """(pairs,): the likely edges."""

    @cached_property
    def p_values(self) -> Array:
        """(pairs,): the better of Cochran's test, and a test for one part that is unlike all the others."""
        information, total = self.information, self.information.sum(axis=0) + 1e-300
        count = np.count_nonzero(information, axis=0)
        departures = information * (self.tested - (information * self.tested).sum(axis=0) / total) ** 2
        contrasts = count - 1
        spread = fdtrc(contrasts, self.freedom, departures.sum(axis=0) / contrasts)
        if len(information) > 2:
            odd_one = (departures / np.maximum(1 - information / total, 1e-9)).max(axis=0)
            spread = 2 * np.minimum(spread, count * fdtrc(1, self.freedom, odd_one))
        return np.asarray(np.minimum(spread, 1.0))

    @cached_property
    def weighted_p_values(self) -> Array:
        """Half of the error rate is spent on the likely edges. A mean tells nothing of a spread, so that is fair."""
        weights = (1 + self.likely / self.likely.mean()) / 2 if self.likely.any() else 1.0
        return np.asarray(np.minimum(self.p_values / weights, 1.0))

    @cached_property
    def q_values(self) -> Array:
        """(pairs,): the least false discovery rate at which each pair differs, by Benjamini and Hochberg's rule."""
        order = np.argsort(self.weighted_p_values)
        rates = self.weighted_p_values[order] * len(order) / np.arange(1, len(order) + 1)
        q_values = np.empty(len(order))
        q_values[order] = np.minimum.accumulate(rates[::-1])[::-1]
        return q_values


def faint(z: Array, information: Array) -> Mask:
    """Along the first axis, the parts in which a pair is much weaker than in the part that shows it most clearly."""
    strengths, clearest = np.abs(np.tanh(z)), (z**2 * information).argmax(axis=0, keepdims=True)
    return np.asarray(strengths < FAINT * np.take_along_axis(strengths, clearest, axis=0))


def contrast(parts: Sequence[Series]) -> Contrast:
    signals = tamed([part.draws for part in parts])
    neighbourhoods = choose_neighbourhoods([part[:, 0] for part in signals])
    summaries = (_summary(estimate_partials(part, neighbourhoods)) for part in signals)
    z, noise, informed, averaging, swings, freedom = map(np.array, zip(*summaries, strict=True))
    n, columns = parts[0].n_nodes, signals[0].shape[2]
    rows, (i, j) = np.array([[len(part)] for part in parts]), np.triu_indices(columns, 1)
    present = np.stack([part.measured[i] & part.measured[j] for part in parts]) & (informed > LEAST_INFORMED)
    # A node's link to its own past is its pace, and links within the past repeat those of the present.
    measured = present & (i < n) & (i != j % n)
    kept = measured.sum(axis=0) > 1
    # Filled gaps pull each part towards the pooled strength.
    pooled = (rows * z).sum(axis=0) / rows.sum()
    z = pooled + (z - pooled) / informed
    pooled_noise = (rows * noise).sum(axis=0) / rows.sum()
    noise = (rows * noise + BORROWED_ROWS * pooled_noise) / (rows + BORROWED_ROWS)
    information = measured * freedom[:, None] * informed**2 / (noise * averaging)
    swings = (measured * swings / averaging).sum(axis=0) / np.maximum(measured.sum(axis=0), 1)
    likely = (information * z).sum(axis=0) ** 2 > LIKELY_EDGE**2 * information.sum(axis=0)
    inflation, sureness = np.ones(len(i)), np.ones(len(i))
    for kind in (kept & likely, kept & ~likely):
        if kind.any():
            inflation[kind], sureness[kind] = _moderated(swings[kind], len(parts) * (BLOCKS - 1))
    sureness = 1 / (1 / sureness + ROWS_PER_FREEDOM / rows.sum())
    information /= np.maximum(inflation, 1.0)
    tested, ends = without_causes(z, information, columns), np.sort(np.column_stack([i, j % n]))
    return Contrast(ends[kept], z[:, kept], tested[:, kept], information[:, kept], sureness[kept], likely[kept])


def _summary(partials: Partials) -> tuple[Array, Array, Array, Array, Array, float]:
    """For each pair: z, the variance of one row's influence on it, the gaps' two shares, and how much blocks vary."""
    rho, variance = partials.strengths, partials.row_variance
    between = (partials.block_influence(BLOCKS) ** 2).sum(axis=0) / len(partials.residuals) * BLOCKS / (BLOCKS - 1)
    noise = variance / (1 - rho**2) ** 2
    return np.arctanh(rho), noise, partials.informed, partials.averaging, between / variance, partials.freedom


def _moderated(variances: Array, freedom: int) -> tuple[Array, float]:
    """Noisy variances, drawn together as far as they differ by chance alone, and their new degrees of freedom.

    This is the empirical Bayes estimate of Smyth (2004). The trigamma function is inverted by its first two terms.
    """
    logs = np.log(np.maximum(variances, 0.1))
    excess = float(logs.var() - polygamma(1, freedom / 2))
    prior = min(1 + 2 / excess, KNOWN) if excess > 0 else KNOWN
    typical = np.exp(logs.mean() + 1 / freedom - 1 / prior)
    borrowed = min(prior, freedom * (len(variances) - 1))
    return (borrowed * typical + freedom * variances) / (borrowed + freedom), borrowed + freedom
