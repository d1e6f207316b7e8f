"""Simulated tables as the network sees them, with their truth."""

from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from solvers.arrays import Array
from solvers.contract.progress import Progress
from solvers.methods.trained.model import inputs_of
from solvers.methods.trained.network import TABLE_OUTPUTS, Inputs
from solvers.methods.trained.statistics.table import Stated, TableStatistics, covariance_statistics, signal_statistics
from solvers.numerics.threads import single_threaded
from solvers.simulate.worlds import World, draw_world

# The first part of every seed here, so that no benchmark or test draws a table that was trained on.
TRAINING = 7_000_003


class Example(NamedTuple):
    inputs: Inputs
    edges: Array
    """(p,)."""
    follows: Array
    """(p, 2)."""
    table: Array
    """(1, TABLE_OUTPUTS), with `missed` as edges per node."""


@cache
def reference_table() -> TableStatistics:
    """A slow series with gaps, which has every statistic. It does not depend on the simulator."""
    rng = np.random.default_rng(0)
    signals = rng.standard_normal((400, 30))
    for row in range(1, len(signals)):
        signals[row] += 0.6 * signals[row - 1] + 0.3 * np.roll(signals[row - 1], 1)
    signals = np.exp(0.3 * (signals + 0.5 * np.roll(signals, 7, axis=1) + rng.standard_normal((400, 1))))
    return signal_statistics(np.where(rng.random(signals.shape) < 0.05, np.nan, signals), Stated(), Progress())


def fingerprint() -> Array:
    table = reference_table()
    return np.array([*(np.abs(values).mean() for values in table.by_neighbour.values()), *table.overall.values()])


@single_threaded
def examples(seeds: range) -> list[Example]:
    worlds = ((draw_world([TRAINING, seed]), np.random.default_rng([TRAINING, seed, 1])) for seed in seeds)
    return [example(*_as_sent(world, rng)) for world, rng in worlds if len(world.edges) > 1]


def example(world: World, table: TableStatistics) -> Example:
    reference, (first, second) = reference_table(), table.pairs.T
    inputs, edges = inputs_of(table, list(reference.by_neighbour), list(reference.overall)), world.edges[first, second]
    truths = {"empty": not world.edges.any(), "missed": (world.edges.sum() / 2 - edges.sum()) / table.n_nodes}
    return Example(
        inputs._replace(ends=np.ascontiguousarray(inputs.ends), triangles=inputs.triangles.astype(np.int32)),
        edges.astype(np.float32),
        np.column_stack([world.leads[second, first], world.leads[first, second]]).astype(np.float32),
        np.array([[truths.get(name, name == world.exact_model) for name in TABLE_OUTPUTS]], dtype=np.float32),
    )


def _as_sent(world: World, rng: np.random.Generator) -> tuple[World, TableStatistics]:
    """Callers send a covariance now and then, or state a degree, or that nothing is hidden."""
    signals, degree = world.signals, None
    # Who wants a graph of stations that are merely near each other has to say how dense it is.
    if rng.random() < (0.7 if world.mechanism == "field" else 0.1) and world.edges.any():
        degree = max(world.edges.sum() / len(world.edges) * float(np.exp(0.1 * rng.standard_normal())), 1.0)
    # Who says that nothing is hidden either knows so, or wants the edges that the hidden causes leave.
    is_traits = world.mechanism == "traits"
    stated = Stated(degree, rng.random() < (0.35 if is_traits else 0.12 * ("shared_driver" not in world.flaws)))
    if is_traits and stated.no_hidden_causes:
        world = replace(world, edges=world.edges | world.implied)
    if rng.random() < (0.35 if world.exact_model else 0.08) and not np.isnan(signals).any():
        return world, covariance_statistics(np.asarray(np.corrcoef(signals.T)), len(signals), stated, Progress())
    return world, signal_statistics(signals, stated, Progress())
