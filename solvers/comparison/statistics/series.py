"""Makes the rows of each group fit to be compared: as near to independent as a filter can, and without gaps."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import uniform_filter1d

from solvers.arrays import Array, Indices, Mask
from solvers.comparison.statistics.tails import ridged_precision
from solvers.data.flaws.columns import present_rows, sampled_nodes, standardised

# Enough for a trend or a damped cycle.
ORDER = 3
FILTER_ROUNDS = 3
# A past that explains less of the residuals' variance adds under 2% to the variance of a strength.
WORTH_FILTERING = 0.01
# A row is filtered only if it has the past values whose coefficients exceed this. Earlier values stand in for others.
NEEDED_LAG = 0.25
# A running mean over this many rows follows a drift or a step, and costs a fiftieth of the information.
LEVEL_WINDOW = 51
# If this share of the rows is complete, the others are left out, which is exact. Else the gaps are filled.
ENOUGH_COMPLETE = 0.75
FILLING_SWEEPS = 20
# A row's gaps are drawn together, up to these bounds on the cost. Singly, alike nodes would hold each other in place.
GAPS_AT_ONCE, CELLS_AT_ONCE = 16, 1_000_000
# A node with values in a smaller share of some rows is not compared there.
LEAST_SEEN = 0.25
# One draw for each gap would add as much noise as the gap took of the data. Long tables get fewer, to bound memory.
MOST_DRAWS, MOST_DRAWN_CELLS = 6, 10_000_000
# Noise of this deviation is below that of any instrument, and lets a node be an exact sum of others.
JITTER = 3e-6


@dataclass(frozen=True)
class Series:
    """Its columns are the nodes, and then the same nodes some rows earlier, once for each lag."""

    draws: Array
    """(draws, rows, columns): they differ only where a gap was filled."""
    seen: Mask
    """(rows, columns): False in the gaps."""
    rows: Indices
    """(rows,): where each was among the signals that it was made from."""
    n_nodes: int

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, rows: slice | Mask) -> "Series":
        return Series(self.draws[:, rows], self.seen[rows], self.rows[rows], self.n_nodes)

    @property
    def scores(self) -> Array:
        """(rows, columns): standardised, with 0 in the gaps."""
        return standardised(np.where(self.seen, self.draws[0], np.nan))

    @property
    def measured(self) -> Mask:
        """(columns,): those that vary, and have enough values of their own."""
        return np.asarray((self.seen.mean(axis=0) > LEAST_SEEN) & (self.draws[0].std(axis=0) > 10 * JITTER))

    def without_drift(self) -> "Series":
        """Less the running means. Gaps are filled by now: means over unlike rows would break exact relations."""
        return replace(self, draws=self.draws - uniform_filter1d(self.draws, LEVEL_WINDOW, axis=1))

    def with_past(self, lags: Sequence[int]) -> "Series":
        """With columns for what the nodes were `lags` rows earlier."""
        draws, seen = [self.draws], [self.seen]
        for lag in lags:
            earlier = np.searchsorted(self.rows, self.rows - lag)
            there = (self.rows[earlier] == self.rows - lag)[:, None]
            draws.append(self.draws[:, earlier] * there)
            seen.append(self.seen[earlier] & there)
        return Series(np.concatenate(draws, axis=2), np.hstack(seen), self.rows, self.n_nodes)


def whitened(signals: Array) -> Series:
    """`signals` (rows, nodes) less what their past predicts.

    All nodes get the same filter, which leaves the graph as it was. A constant node counts as missing.
    """
    scores = standardised(signals)
    seen = ~np.isnan(signals) & (np.fmax.reduce(signals) > np.fmin.reduce(signals))
    scores = _forecast_in_gaps(scores * seen, seen)
    coefficients = _residual_autoregression(sampled_nodes(scores[present_rows(signals)]))
    values, usable = _less_past(scores, coefficients), seen.copy()
    for lag in np.flatnonzero(np.abs(coefficients) > NEEDED_LAG) + 1:
        usable[lag:] &= seen[:-lag]
        usable[:lag] = False
    complete, present = usable[:, usable.any(axis=0)].all(axis=1), usable.any(axis=1)
    kept = present & complete if complete.sum() >= ENOUGH_COMPLETE * present.sum() else present
    return Series(values[None], usable, np.arange(len(values)), values.shape[1])[kept]


def filled(parts: Sequence[Series], rng: np.random.Generator, *, closed: bool = False) -> list[Series]:
    """Each gap gets draws given the rest of its row, by stochastic EM.

    One model serves all `parts`, so that gaps can hide a difference but not make one. The rows of `closed` data have a
    fixed sum, so that the other nodes would give each away. Noise that all nodes share takes the place of the sum.
    """
    values = np.vstack([part.scores for part in parts])
    gaps = ~np.vstack([part.seen for part in parts])
    values += JITTER * rng.standard_normal(values.shape) + closed * rng.standard_normal((len(values), 1))
    draws = np.empty((np.clip(MOST_DRAWN_CELLS // values.size, 2, MOST_DRAWS) if gaps.any() else 1, *values.shape))
    batches = _batches(gaps)
    for k in range(len(draws)):
        for _ in range((1 if k else FILLING_SWEEPS) * gaps.any()):
            _redraw(values, batches, rng)
        draws[k] = values
    pieces = np.split(draws, np.cumsum([len(part) for part in parts[:-1]], dtype=np.intp), axis=1)
    return [replace(part, draws=piece) for piece, part in zip(pieces, parts, strict=True)]


def _batches(gaps: Mask) -> list[tuple[Indices, Indices]]:
    """Rows (r,), each with as many of its gaps (r, k) to be drawn together. Every gap is in one batch."""
    batches, turns = [], (gaps.cumsum(axis=1, dtype=np.int32) - 1) // GAPS_AT_ONCE
    for turn in range(turns.max() + 1):
        chosen = gaps & (turns == turn)
        counts = chosen.sum(axis=1)
        for count in np.unique(counts[counts > 0]):
            alike = np.flatnonzero(counts == count)
            for rows in np.array_split(alike, 1 + len(alike) * count * gaps.shape[1] // CELLS_AT_ONCE):
                batches.append((rows, np.nonzero(chosen[rows])[1].reshape(len(rows), count)))
    return batches


def _redraw(values: Array, batches: list[tuple[Indices, Indices]], rng: np.random.Generator) -> None:
    precision = ridged_precision(values)
    for rows, nodes in batches:
        among = precision[nodes[:, :, None], nodes[:, None, :]]
        noise = np.linalg.cholesky(among) @ rng.standard_normal((*nodes.shape, 1))
        steps = np.linalg.solve(among, noise - precision[nodes] @ values[rows, :, None])
        values[rows[:, None], nodes] += steps[..., 0]


def _forecast_in_gaps(scores: Array, seen: Mask) -> Array:
    """The last value before each gap, fading at the node's own pace. Held as it is, it would make any series slow."""
    if seen.all():
        return scores
    now, before = scores[1:] * seen[:-1], scores[:-1] * seen[1:]
    pace = (2 * (now * before).sum(axis=0) / ((now**2 + before**2).sum(axis=0) + 1e-300)).clip(0, 1)
    rows = np.arange(len(scores))[:, None]
    latest = np.maximum.accumulate(rows * seen, axis=0)
    return np.asarray(np.take_along_axis(scores, latest, axis=0) * pace ** (rows - latest))


def _residual_autoregression(scores: Array) -> Array:
    """(ORDER,): the filter that whitens what the other nodes leave of each, by Cochrane and Orcutt's iteration."""
    coefficients, explained = np.eye(ORDER)[0], 0.0
    if len(scores) < 4 * ORDER:
        return np.zeros(ORDER)
    for _ in range(FILTER_ROUNDS):
        steps = _less_past(scores, coefficients)[ORDER:]
        deviations = steps.std(axis=0) + 1e-300
        residuals = scores / deviations @ ridged_precision(standardised(steps))
        residuals /= _less_past(residuals, coefficients)[ORDER:].std(axis=0) + 1e-300
        lagged = np.stack([residuals[ORDER - lag : len(scores) - lag] for lag in range(ORDER + 1)])
        lagged = (lagged - lagged.mean(axis=1, keepdims=True)).reshape(ORDER + 1, -1)
        products = lagged @ lagged.T
        coefficients = np.linalg.lstsq(products[1:, 1:], products[1:, 0])[0]
        explained = coefficients @ products[1:, 0] / (products[0, 0] + 1e-300)
    chance = 20 * ORDER / scores.size
    return coefficients if explained > WORTH_FILTERING + chance else np.zeros(ORDER)


def _less_past(values: Array, coefficients: Array) -> Array:
    past = np.concatenate([np.repeat(values[:1], ORDER, axis=0), values])
    return values - sum(factor * past[ORDER - lag : -lag] for lag, factor in enumerate(coefficients, 1))
