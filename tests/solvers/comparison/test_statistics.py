import numpy as np
import pytest

from solvers.comparison.statistics.contrast import contrast
from solvers.comparison.statistics.neighbourhoods import choose_neighbourhoods
from solvers.comparison.statistics.partial import estimate_partials
from solvers.comparison.statistics.segmentation import find_changes
from solvers.comparison.statistics.series import filled, whitened
from solvers.data.flaws.columns import standardised
from solvers.simulate.rewiring import KINDS, rewired_precisions, sample

N = 16
PAIRS = np.triu_indices(N, 1)
TIME = np.arange(1600)[:, None]
LATE = TIME >= 900
DISGUISES = {
    "units": lambda x, rng: np.where(LATE, x * rng.lognormal(size=N) + rng.normal(0, 5, N), x),
    "seasons": lambda x, rng: x + 3 * np.sin(TIME / 60 + rng.random(N)),
    "drifts": lambda x, rng: x + 0.3 * rng.standard_normal(x.shape).cumsum(axis=0),
    "bursts": lambda x, rng: x * np.exp(1.5 * np.sin(TIME / 40)),
    "a new cause": lambda x, rng: x + LATE * rng.normal(0, 1.5, TIME.shape) * rng.uniform(0.5, 1.5, N),
    "gaps": lambda x, rng: np.where(LATE & (rng.random(x.shape) < 0.15), np.nan, x),
    "an outage": lambda x, rng: np.where(LATE & (np.arange(N) < 2), np.nan, x),
}


def q_values(parts):
    return contrast(filled([whitened(part) for part in parts], np.random.default_rng(0))).q_values


def changes(signals):
    (series,) = filled([whitened(signals)], np.random.default_rng(0))
    return series.rows[list(find_changes(series, 0.05))]


def test_partial_correlations_and_each_rows_influence_match_the_inverse_covariance():
    def exact(weights):
        precision = np.linalg.inv((scores.T * weights) @ scores)
        return -(precision / np.sqrt(np.outer(precision.diagonal(), precision.diagonal())))[PAIRS]

    rng = np.random.default_rng(0)
    scores = standardised(sample(rewired_precisions(N, 1, 0, rng), 200, rng, "heavy-tailed"))
    partials = estimate_partials(scores[:, None], None)
    slopes = np.array([(exact(1 + 1e-6 * row) - exact(1 - 1e-6 * row)) * 200 / 2e-6 for row in np.eye(200)])
    assert partials.strengths == pytest.approx(exact(np.ones(200)))
    assert partials.block_influence(200) == pytest.approx(slopes, abs=1e-4)
    assert partials.row_variance == pytest.approx(slopes.var(axis=0), rel=1e-4)
    direction = rng.standard_normal(len(PAIRS[0]))
    assert partials.row_influence(direction) == pytest.approx(slopes @ direction, abs=1e-3)


def test_small_groups_find_their_neighbours_together():
    rng = np.random.default_rng(0)
    precisions = rewired_precisions(N, 20, 0, rng)
    chosen = choose_neighbourhoods([standardised(part) for part in np.split(sample(precisions, 40, rng), 20)])
    assert all({*np.flatnonzero(row)} - {node} <= {*chosen[node]} for node, row in enumerate(precisions[0]))
    assert np.mean([len(near) for near in chosen]) < 6


@pytest.mark.parametrize("kind", KINDS)
def test_moved_edges_are_found_and_placed(kind):
    rng = np.random.default_rng(1)
    precisions = rewired_precisions(N, 2, 2, rng)
    signals = sample(precisions, 1500, rng, kind)
    assert np.count_nonzero((q_values(np.split(signals, 2)) <= 0.05) != (precisions[0] != precisions[1])[PAIRS]) <= 1
    assert changes(signals) == pytest.approx([1500], abs=50)


@pytest.mark.parametrize("sizes", [(600, 200), (30, 30), (50,) * 6])
@pytest.mark.parametrize("kind", ["slow", "heavy-tailed"])
def test_alike_groups_seldom_differ(kind, sizes):
    def differs(rng):
        precision = rewired_precisions(N, 1, 0, rng)
        return q_values([sample(precision, rows, rng, kind) * rng.lognormal(size=N) for rows in sizes]).min() <= 0.05

    assert sum(differs(np.random.default_rng(seed)) for seed in range(12)) <= 2


@pytest.mark.parametrize("name", DISGUISES)
def test_a_steady_graph_in_disguise_neither_differs_nor_changes(name):
    rngs = map(np.random.default_rng, range(4))
    series = [DISGUISES[name](sample(rewired_precisions(N, 1, 0, rng), len(TIME), rng), rng) for rng in rngs]
    assert sum(q_values(np.split(signals, [900])).min() <= 0.05 for signals in series) <= 1
    assert sum(len(changes(signals)) > 0 for signals in series) <= 1


def test_moved_edges_show_through_many_gaps():
    rng = np.random.default_rng(0)
    precisions = rewired_precisions(N, 2, 2, rng)
    signals = sample(precisions, 2000, rng)
    signals[rng.random(signals.shape) < 0.3] = np.nan
    sides = contrast(filled([whitened(part) for part in np.split(signals, 2)], rng))
    moved = (precisions[0] != precisions[1])[PAIRS]
    assert np.count_nonzero((sides.q_values <= 0.05) != moved) <= 1
    assert np.tanh(sides.z[:, moved]) == pytest.approx(-precisions[:, PAIRS[0], PAIRS[1]][:, moved], abs=0.1)


def test_a_change_that_is_undone_is_two():
    rng = np.random.default_rng(0)
    usual, passing = rewired_precisions(N, 2, 3, rng)
    signals = sample(np.array([usual] * 3 + [passing] + [usual] * 2), 500, rng)
    assert changes(signals) == pytest.approx([1500, 2000], abs=50)


@pytest.mark.parametrize(("gaps", "tolerance"), [(0, 5), (0.05, 20)])
def test_a_switched_line_shows_in_a_nearly_singular_grid(gaps, tolerance):
    def voltages(parents):
        paths = np.eye(N)
        for node, parent in enumerate(parents, 1):
            paths[node] += paths[parent]
        loads = rng.normal(1, 0.5, (500, 1)) + rng.normal(0, 0.05, (500, N))
        return standardised(loads @ paths @ paths.T)

    rng = np.random.default_rng(0)
    line = list(range(N - 1))
    signals = np.vstack([voltages(line), voltages([*line[:9], 3, *line[10:]])])
    assert np.linalg.cond(np.cov(signals[:500].T)) > 1e7
    signals[rng.random(signals.shape) < gaps] = np.nan
    assert changes(signals) == pytest.approx([500], abs=tolerance)
