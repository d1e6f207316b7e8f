"""What each neighbour's past says of a node, beyond the node's own past."""

import math
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from solvers.arrays import Array, Indices
from solvers.data.flaws.columns import carried_forward, present_rows, standardised, unbroken
from solvers.methods.trained.statistics.same_row import LEAST_PARTIAL
from solvers.methods.trained.statistics.scales import Statistics, noise_level, share_of_largest, significance
from solvers.methods.trained.statistics.sweeps import stepwise
from solvers.methods.trained.statistics.views import View
from solvers.numerics.correlations import batches

Single: TypeAlias = NDArray[np.float32]

# Enough for a trend or a damped cycle.
OWN_LAGS = 3
MOST_LAGS, ROWS_PER_LAG = 12, 30
# Nodes times lags. A wider table is searched less far back, though always two rows.
SEARCHED_COLUMNS = 3000
FEWEST_ROWS = 20
# The share of tables of independent rows that pass for a series, by each of the three tests.
FALSE_SERIES = 0.005
# Whether a wide table is a series shows in this many of its nodes, and they are searched so many at a time.
BLOCK = 256
# A node's regression takes the past of this many neighbours, the present of this many, and this many shared shocks.
PASTS, PRESENTS, SHOCKS = 10, 10, 3
# In the search, a correlation counts for less if shared shocks may have made it, or if it is one of many later lags.
SHARED_DISCOUNT, LATE_DISCOUNT = 0.6, 0.8
RIDGE = 1e-4


class LaggedLinks(NamedTuple):
    statistics: Statistics
    lags: Indices
    """(n, k): the lag at which each neighbour says the most of the node, or 0 if its past was not tried."""
    partials: Array
    """(n, k): the partial correlation at that lag."""


@dataclass(frozen=True)
class Series:
    levels: Single
    """(n, depth + m): normal scores, with 0 in the gaps and before the first row."""
    innovations: Single
    """Likewise, what each node's own past leaves of them."""
    follows: Single
    """(depth + 1, m): 1 where the row so far back lies in the same unbroken stretch."""
    view: View
    """Of the innovations."""

    @classmethod
    def of(cls, scores: Array) -> "Series | None":
        """From normal scores (m, n). None if the rows' order means nothing, so that it cannot sway the result."""
        present, n = present_rows(scores), scores.shape[1]
        depth = max(min(MOST_LAGS, int(present.sum()) // ROWS_PER_LAG, SEARCHED_COLUMNS // n), 2)
        if unbroken(present, 1).sum() < FEWEST_ROWS:
            return None
        follows = np.array([unbroken(present, lag) for lag in range(depth + OWN_LAGS)], dtype=np.float32)
        if not _is_series(standardised(scores[:, :: -(-n // BLOCK)]), follows[: depth + 1]):
            return None
        residuals = own_residuals(scores, pooled=False)
        # One jump would otherwise decide a slow sensor's correlations.
        typical = np.nansum(np.abs(residuals), axis=0) / np.maximum((~np.isnan(residuals)).sum(axis=0), 1)
        residuals = np.arcsinh(residuals / (2.5 * typical + 1e-12))
        levels, innovations = (
            np.pad(standardised(each).T.astype(np.float32), ((0, 0), (len(follows), 0))) for each in (scores, residuals)
        )
        return cls(np.ascontiguousarray(levels), np.ascontiguousarray(innovations), follows, View.of_signals(residuals))

    @property
    def depth(self) -> int:
        """The most rows back that a link may reach."""
        return len(self.follows) - OWN_LAGS

    def past(self, columns: Single, nodes: Indices, lags: Indices) -> Single:
        """(..., m): these nodes of `levels` or `innovations`, each so many rows back."""
        windows = np.lib.stride_tricks.sliding_window_view(columns, self.follows.shape[1], axis=1)
        return np.asarray(windows[nodes, len(self.follows) - lags] * self.follows[lags])

    def leaders(self, count: int) -> tuple[Indices, Indices]:
        """For each node, (n, count): those whose innovations best foretell its own, and at which lags."""
        n = len(self.levels)
        now = self.past(self.innovations, np.arange(n), np.zeros(1, dtype=np.intp))
        nodes, lags = np.zeros((2, n, count), dtype=np.intp)
        # What all nodes share in a row would drown the links, so they are also sought with it taken out.
        shocks = self.shocks(now)
        both = np.stack([now, now - now @ shocks.T @ shocks / now.shape[1]] if len(shocks) else [now])
        both /= np.linalg.norm(both, axis=2, keepdims=True) + 1e-9
        both[:-1] *= SHARED_DISCOUNT**0.5
        for start in range(0, n, BLOCK):
            some = slice(start, start + BLOCK)
            best, at = np.zeros((2, len(now[some]), n), dtype=np.float32)
            for lag in range(1, self.depth + 1):
                products = (both[:, some] * self.follows[lag])[:, :, lag:] @ both[:, :, :-lag].transpose(0, 2, 1)
                sizes = np.abs(products).max(axis=0) * (1.0 if lag == 1 else LATE_DISCOUNT)
                at[sizes > best], best = lag, np.maximum(best, sizes)
            best[np.arange(len(best)), np.arange(n)[some]] = -1.0
            top = np.argpartition(-best, count - 1, axis=1)[:, :count]
            nodes[some] = np.take_along_axis(top, np.argsort(-np.take_along_axis(best, top, 1), axis=1), 1)
            lags[some] = np.maximum(np.take_along_axis(at, nodes[some], 1), 1)
        return nodes, lags

    def shocks(self, now: Single) -> Single:
        """(few, m): the principal components of the innovations that stand out, each with a variance of 1."""
        components = self.view.leading[1][:, : min(self.view.n_clear, SHOCKS)].T.astype(np.float32) @ now
        return np.asarray(components / (components.std(axis=1, keepdims=True) + 1e-9))


def own_residuals(signals: Array, *, pooled: bool) -> Array:
    """(m, n): what an autoregression leaves of each node. `pooled` gives all one filter, to keep linear relations."""
    m, scores = len(signals), standardised(signals)
    known = np.where(np.isnan(signals), np.nan, scores)
    # The last value before a gap stands in for a row further back, but never for the one just before.
    filled = np.nan_to_num(carried_forward(known))
    usable = ~np.isnan(known[1:] + known[:-1]).T
    padded = np.concatenate([np.repeat(filled[:1], OWN_LAGS - 1, axis=0), filled]).T
    windows = np.stack([padded[:, OWN_LAGS - lag : OWN_LAGS - lag + m - 1] * usable for lag in range(OWN_LAGS + 1)], 1)
    grams = windows @ windows.transpose(0, 2, 1)
    grams = np.broadcast_to(grams.mean(axis=0), grams.shape) if pooled else grams
    filters = np.linalg.solve(grams[:, 1:, 1:] + 1e-6 * m * np.eye(OWN_LAGS), grams[:, 1:, :1])
    residuals = windows[:, 0] - (filters.transpose(0, 2, 1) @ windows[:, 1:])[:, 0]
    return np.vstack([np.full(len(usable), np.nan), np.where(usable, residuals, np.nan).T])


def lag_statistics(series: Series, neighbours: Indices, leaders: Indices, lags: Indices) -> LaggedLinks:
    """Two regressions of each node: on the past alone, and on the present of its neighbours and shared shocks too."""
    n, m, pasts = len(neighbours), series.follows.shape[1], leaders.shape[1]
    now = series.past(series.innovations, np.arange(n), np.zeros(1, dtype=np.intp))
    order = np.argsort(-np.abs(series.view.correlations.between(neighbours)), axis=1)[:, :PRESENTS]
    partners, shocks = np.take_along_axis(neighbours, order, 1), series.shocks(now)
    rows = np.maximum(np.count_nonzero(now, axis=1), 1)[:, None]
    entry = np.clip(0.9 * noise_level(n * series.depth) / np.sqrt(rows), LEAST_PARTIAL, 0.7)
    first, last = OWN_LAGS, OWN_LAGS + 2 * pasts
    # The shocks of this row are always regressors, and those of the row before may be.
    shocks, n_shocks = np.vstack([np.roll(shocks, 1, axis=1) * series.follows[1], shocks]), len(shocks)
    width = last + partners.shape[1] + len(shocks)
    marginal, alone, joint = np.zeros((3, n, width))
    robust_z = np.zeros((n, pasts))
    for some in batches(n, width * m // 8):
        nodes = np.arange(n)[some, None]
        foretelling = series.past(series.innovations, leaders[some], lags[some])
        parts = [
            now[nodes],
            series.past(series.levels, nodes, np.arange(1, OWN_LAGS + 1)),
            foretelling,
            series.past(series.levels, leaders[some], lags[some]),
            now[partners[some]],
            np.broadcast_to(shocks, (len(nodes), *shocks.shape)),
        ]
        design = np.concatenate(parts, axis=1) * (now[nodes] != 0)
        grams = (design @ design.transpose(0, 2, 1)).astype(np.float64)
        # A self-normalised sum, which one coincidence of rare events cannot make large.
        spreads = np.sqrt((foretelling**2 @ now[some, :, None] ** 2)[:, :, 0]) + 1e-9
        robust_z[some] = np.abs(grams[:, 0, 1 + first : 1 + first + pasts]) / spreads
        lengths = np.sqrt(grams.diagonal(axis1=1, axis2=2)) + 1e-9
        grams = grams / (lengths[:, :, None] * lengths[:, None, :]) + RIDGE * np.eye(width + 1)
        own = np.tile(np.arange(width) < first, (len(nodes), 1))
        marginal[some] = grams[:, 0, 1:]
        alone[some, :last] = stepwise(grams[:, : last + 1, : last + 1], entry[some], own[:, :last]).partials
        joint[some] = stepwise(grams, entry[some], own | (np.arange(width) >= width - n_shocks)).partials
    is_leader, is_partner = (neighbours[:, :, None] == each[:, None, :] for each in (leaders, partners))

    def by_neighbour(values: Array | Indices) -> Array:
        return np.asarray((is_leader @ values[:, :, None].astype(float))[:, :, 0])

    statistics = {"lag": by_neighbour(np.log1p(lags)), "robust_z": significance(by_neighbour(robust_z))}
    for name, partials in (("marginal", marginal), ("past", alone), ("joint", joint)):
        of_innovation, of_level = np.split(partials[:, first:last], 2, axis=1)
        best = by_neighbour(np.where(np.abs(of_level) > np.abs(of_innovation), of_level, of_innovation))
        statistics |= {
            name: np.abs(best),
            f"{name}_z": significance(np.abs(best) * np.sqrt(rows)),
            f"{name}_share": share_of_largest(np.abs(best)),
        }
    present = (is_partner @ joint[:, last : last + partners.shape[1], None])[:, :, 0]
    statistics |= {"signed": best, "present": present, "present_z": significance(np.abs(present) * np.sqrt(rows))}
    return LaggedLinks(statistics, by_neighbour(lags).astype(np.intp), best)


def _is_series(scores: Array, follows: Single) -> bool:
    """Whether the nodes' own memories, one lagged correlation or all of them together exceed chance."""
    columns = scores.astype(np.float32)
    n, squares = columns.shape[1], columns**2
    z_scores = np.array(
        [
            (columns[lag:] * rows[lag:, None]).T @ columns[:-lag] / np.sqrt(squares[lag:].T @ squares[:-lag] + 1e-9)
            for lag, rows in enumerate(follows[1:], 1)
        ]
    )
    # Correlated nodes repeat each other's chance results, which widens the spread of their sums.
    repeats = float(((columns.T @ columns / follows[0].sum()) ** 2).sum())
    bound = -ndtri(FALSE_SERIES)
    return bool(
        np.abs(z_scores).max() > -ndtri(FALSE_SERIES / 2 / z_scores.size)
        or np.trace(z_scores[0]) > bound * math.sqrt(repeats)
        or (z_scores[0] ** 2).sum() - n * n > 2 * bound * math.sqrt(2) * repeats
    )
