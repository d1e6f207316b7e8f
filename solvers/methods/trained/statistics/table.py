"""Gathers all the statistics of a table, in the form that the network takes."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solvers.arrays import NO_PAIRS, Array, Indices
from solvers.contract.progress import Progress
from solvers.data.flaws.columns import quantiles, standardised
from solvers.data.flaws.shape import normal_scores
from solvers.data.means import NO_STRATA, Strata
from solvers.methods.constraints import Constraints
from solvers.methods.regression.sign_constrained import preferences
from solvers.methods.trained.statistics.candidates import merged, pairs_of, triangles_of
from solvers.methods.trained.statistics.lags import MOST_LAGS, PASTS, Series, lag_statistics, own_residuals
from solvers.methods.trained.statistics.same_row import same_row_statistics
from solvers.methods.trained.statistics.scales import Statistics, noise_level, places, prefixed
from solvers.methods.trained.statistics.shapes import nonlinear_statistics
from solvers.methods.trained.statistics.views import MOST_SAMPLES, SCANT_OVERLAP, View
from solvers.numerics.correlations import Correlations

# Each node is regressed on this many others, and puts this many pairs to the network. A stated degree raises both.
NEIGHBOURS, PAIRS, MOST_NEIGHBOURS = 24, 10, 160
# Lags and shapes are judged on the first rows of a longer table.
MOST_ROWS = 12_000
# At each end of a node's values, this share is drawn in for the raw view.
CLIPPED = 0.002
# Values that are this closely correlated with their normal scores need no view of their own.
GAUSSIAN = 0.99
# A series with this much memory is also seen in the steps between blocks of rows, of which there are about so many.
SLOW, BLOCKS, LONGEST_BLOCK = 0.4, 120, 24
# A view counts towards a node's candidates by these.
SCREENS = (
    "correlation",
    "shrunk_partial",
    "root_partial",
    "stepwise_z",
    "signed_regression",
    "past",
    "joint",
    "residual_bend_z",
)
LAGGED_Z = "lags.robust_z.largest"


class Stated(NamedTuple):
    """What the caller says of the graph."""

    degree: float | None = None
    no_hidden_causes: bool = False
    forbidden: Indices = NO_PAIRS


@dataclass(frozen=True)
class TableStatistics:
    n_nodes: int
    pairs: Indices
    """(p, 2): the candidates, each with i < j."""
    slots: Indices
    """(p, 2): where each end has the other among its neighbours, or -1."""
    triangles: Indices
    by_neighbour: Statistics
    """Those that the table allows. A covariance has none of lags or shapes."""
    overall: dict[str, float]
    lags: Indices
    """(p, 2): by how many rows the other end would lead this one, or 0 if nothing suggests that it does."""
    lagged_partials: Array
    """(p, 2): the partial correlation at that lag."""

    @property
    def p_value(self) -> float:
        """That the nodes are unrelated, by Bonferroni's bound on the largest correlation in a row or at a lag."""
        same_row = max(self.overall.get(f"{view}.largest_z", 0.0) for view in ("ranks", "innovations"))
        # Bursts and rare events inflate the plain z score, and slow series the self-normalised one.
        same_row = min(same_row, self.overall.get("shapes.robust_z.largest", math.inf))
        largest = max(same_row, self.overall.get(LAGGED_Z, 0.0))
        tests = math.comb(self.n_nodes, 2) * (1 + 2 * MOST_LAGS * (LAGGED_Z in self.overall))
        return tests * math.erfc(math.sinh(largest) * noise_level(self.n_nodes) / math.sqrt(2))


def covariance_statistics(correlations: Array, n_samples: float, stated: Stated, progress: Progress) -> TableStatistics:
    view = View.of_covariance(correlations, n_samples)
    return _gathered({"ranks": view, "raw": view}, None, None, stated, progress)


def signal_statistics(
    signals: Array, stated: Stated, progress: Progress, strata: Strata = NO_STRATA
) -> TableStatistics:
    """`signals` is (m, n), in the order of time if it has one, with NaN in its gaps and a row of NaN at any break."""
    scores, gaps = normal_scores(signals), np.isnan(signals)
    if strata.labels:
        # Taking out a group's means parts tied values by a hair, which ranks would make into a shift between groups.
        scores = np.where(gaps, np.nan, np.nan_to_num(strata.centred(scores)))
    lowest, highest = quantiles(signals, [CLIPPED, 1 - CLIPPED])
    raw = standardised(np.where(highest > lowest, signals.clip(lowest, highest), signals))
    likeness = np.einsum("tn,tn->n", raw, standardised(scores)) / np.maximum((~gaps).sum(axis=0), 1)
    raw[gaps] = np.nan
    ranks = View.of_signals(scores)
    # Ranks blur the relations among nodes that nearly determine each other, so a small table has its raw view anyway.
    is_gaussian = np.quantile(likeness, 0.1) > GAUSSIAN and ranks.correlations.whole is None
    views = {"ranks": ranks, "raw": ranks if is_gaussian else View.of_signals(raw)}
    if series := Series.of(scores[:MOST_ROWS]):
        views |= {"innovations": series.view, "filtered": View.of_signals(own_residuals(raw[:MOST_ROWS], pooled=True))}
        if np.median(ranks.memory) > SLOW:
            views["blocks"] = View.of_signals(normal_scores(_block_steps(raw)))
    return _gathered(views, series, (scores[:MOST_ROWS], raw[:MOST_ROWS]), stated, progress)


def _gathered(
    views: dict[str, View],
    series: Series | None,
    values: tuple[Array, Array] | None,
    stated: Stated,
    progress: Progress,
) -> TableStatistics:
    ranks, n = views["ranks"], views["ranks"].correlations.n
    degree, _, forbidden = stated
    views["residual"] = ranks.without_factors()
    k = min(max(NEIGHBOURS, math.ceil(2 * (degree or 0))), MOST_NEIGHBOURS, n - 1)
    leaders, leads_by = series.leaders(min(PASTS, k)) if series else (np.zeros((n, 0), dtype=np.intp),) * 2
    neighbours = merged([*_closest(views, k, forbidden, progress.part(0.0, 0.5)), leaders], k)
    statistics: Statistics = {"listed": np.ones(neighbours.shape)}
    done: dict[int, Statistics] = {}
    for index, (name, view) in enumerate(views.items()):
        done[id(view)] = done.get(id(view)) or _single(same_row_statistics(view, neighbours))
        statistics |= prefixed(name, done[id(view)])
        progress(0.5 + 0.4 * (index + 1) / len(views))
    lags, partials = np.zeros(neighbours.shape, dtype=np.intp), np.zeros(neighbours.shape)
    if series:
        lagged, lags, partials = lag_statistics(series, neighbours, leaders, leads_by)
        statistics |= prefixed("lags", lagged) | {"memory": np.arctanh(ranks.memory)[:, None]}
    if values:
        coefficients = statistics["ranks.signed_regression"] ** 2 * statistics["ranks.sign"]
        statistics |= prefixed(
            "shapes", nonlinear_statistics(*values, neighbours, coefficients, is_series=series is not None)
        )
    statistics["loading"] = np.abs(ranks.leading[1][:, :1]) * math.sqrt(ranks.leading[0][0])
    merit = _merit(statistics)
    barred = np.isin(np.arange(n)[:, None] * n + neighbours, np.concatenate([forbidden @ [n, 1], forbidden @ [1, n]]))
    barred |= ranks.rows_with(neighbours) < min(SCANT_OVERLAP, ranks.shared_rows.max() / 2)
    pairs, slots = pairs_of(neighbours, ~barred & (places(merit - barred * 1e9) < max(PAIRS, 1.4 * (degree or 0))))
    strengths = np.where(slots < 0, 0.0, merit[pairs, slots]).sum(axis=1)
    overall = _overall(views, statistics, neighbours, stated)
    triangles = triangles_of(pairs, strengths, n)
    lags, partials = lags[pairs, slots] * (slots >= 0), partials[pairs, slots] * (slots >= 0)
    return TableStatistics(n, pairs, slots, triangles, statistics, overall, lags, partials)


def _closest(views: dict[str, View], count: int, forbidden: Indices, progress: Progress) -> list[Indices]:
    """Lists (n, count) of each node's likeliest neighbours, by several measures."""
    ranks, n = views["ranks"].correlations, views["ranks"].correlations.n
    # In a wide table these searches are most of the cost, and what drivers leave is the better guide.
    names = ("residual", "innovations") if ranks.whole is None else ("ranks", "residual", "innovations")
    searched = list({id(views[name]): views[name] for name in names if name in views}.values())
    shunned = preferences(Constraints(NO_PAIRS, forbidden), n) if len(forbidden) else None
    lists = [
        view.correlations.strongest(count, shunned, progress.step(index, len(searched)))
        for index, view in enumerate(searched)
    ]
    if ranks.whole is not None and count < n - 1:
        # A weak parent, or a child's other parent, may hardly be correlated with a node until the rest are given.
        precision = np.linalg.inv(ranks.whole + (0.01 + n / np.median(views["ranks"].shared_rows + 1)) * np.eye(n))
        partials = np.abs(precision) / np.sqrt(np.abs(precision.diagonal()))
        np.fill_diagonal(partials, -1.0)
        lists.append(np.argsort(-partials, axis=1)[:, : count // 2])
    return lists


def _merit(statistics: Statistics) -> Array:
    """(n, k): high for a neighbour that is among the node's first by any screen, and more so if by many."""
    screened = [values for name, values in statistics.items() if name.rpartition(".")[2] in SCREENS]
    return np.asarray(sum((values > 0) / (1.0 + places(values)) ** 2 for values in screened))


def _overall(views: dict[str, View], statistics: Statistics, neighbours: Indices, stated: Stated) -> dict[str, float]:
    ranks, n = views["ranks"], len(neighbours)
    values, count = np.append(ranks.leading[0], 1e-9), ranks.n_factors
    rows, worth = min(float(ranks.shared_rows.max()), MOST_SAMPLES), np.median(ranks.effective_samples(neighbours))
    closest = statistics["ranks.correlation"].argmax(axis=1)
    overall = {
        "nodes": math.log(n),
        "rows": math.log(rows + 1),
        "effective_samples": math.log(worth),
        "samples_per_node": math.log(worth / n),
        "degree_given": float(stated.degree is not None),
        "degree": math.log(stated.degree or 1),
        "no_hidden_causes": float(stated.no_hidden_causes),
        "has_rows": float("shapes.ties" in statistics),
        "first_factor": values[0] / n,
        "first_gap": math.log(values[0] / values[1]),
        "factors": count,
        "factor_gap": math.log(values[count - 1] / values[count]) if count else 0.0,
        "variance_of_sum": math.log(max(_variance_of_sum(ranks.correlations), 1e-2)),
        "opposed": float((statistics["ranks.sign"][np.arange(n), closest] < 0).mean()),
    }
    for name in views:
        overall[f"{name}.seen"] = 1.0
        overall[f"{name}.closeness"] = float(np.median(statistics[f"{name}.information"].max(axis=1)))
        overall[f"{name}.chosen"] = math.log1p(statistics[f"{name}.stepwise_chosen"].sum() / n)
        # Whether anything is related at all shows in one pair that stands out, or in many that nearly do.
        z_scores = statistics[f"{name}.correlation_z"]
        overall[f"{name}.largest_z"], overall[f"{name}.usual_z"] = float(z_scores.max()), float(z_scores.max(1).mean())
        overall[f"{name}.contrary"] = float(np.minimum(statistics[f"{name}.dense_partial"], 0).mean())
        overall[f"{name}.spread"] = float(statistics[f"{name}.eigenvalue_spread"].mean())
    for name in ("lags.robust_z", "lags.joint_z", "shapes.robust_z", "shapes.residual_bend_z"):
        if name in statistics:
            overall[f"{name}.largest"] = float(statistics[name].max())
            overall[f"{name}.usual"] = float(statistics[name].max(axis=1).mean())
    return overall


def _variance_of_sum(correlations: Correlations) -> float:
    """Of all the nodes, per node. It is near 0 where they balance each other, as under a Laplacian."""
    whole = correlations.whole
    return float((correlations.root.sum(axis=0) ** 2 if whole is None else whole).sum()) / correlations.n


def _block_steps(signals: Array) -> Array:
    """The steps between the means of blocks of rows, in which a link shows even if it takes several rows to act."""
    length = min(max(len(signals) // BLOCKS, 2), LONGEST_BLOCK)
    blocks = signals[: len(signals) // length * length].reshape(-1, length, signals.shape[1])
    counts = (~np.isnan(blocks)).sum(axis=1)
    return np.diff(np.where(counts, np.nansum(blocks, axis=1) / np.maximum(counts, 1), np.nan), axis=0)


def _single(statistics: Statistics) -> Statistics:
    """Halves the memory, which counts in a wide table."""
    return {name: values.astype(np.float32) for name, values in statistics.items()}
