"""`auto` on ever wider tables: a random tree, with and without hidden drivers, beside one product X'X."""

from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from benchmarks.markdown import print_header, print_row
from benchmarks.speed.timing import timed
from solvers import learn
from solvers.arrays import Array

SAMPLES, CUTOFF = 400, 1200.0
SIZES = (100, 150, 300, 500, 1000, 2000, 3000, 5000, 10_000, 20_000)
DRIVEN_SIZES, DRIVERS = (100, 300, 1000, 5000, 20_000), 5
# Each driver reaches this share of the nodes.
REACH = 0.4


def tree_signals(n_nodes: int, drivers: int, rng: np.random.Generator) -> tuple[Array, set[tuple[str, str]]]:
    """Each node picks an earlier one at random, and has a correlation of 0.5 to 0.8 with it."""
    signals, edges = rng.normal(size=(n_nodes, SAMPLES)), set()
    for node in range(1, n_nodes):
        parent, tie = int(rng.integers(node)), rng.uniform(0.5, 0.8)
        signals[node] = tie * signals[parent] + (1 - tie**2) ** 0.5 * signals[node]
        edges.add((str(parent), str(node)))
    loadings = rng.normal(0, 0.7, size=(n_nodes, drivers)) * (rng.random((n_nodes, drivers)) < REACH)
    return np.ascontiguousarray((signals + loadings @ rng.normal(size=(drivers, SAMPLES))).T), edges


def measure_wide(seed: int, plot: Path | None) -> None:
    points = []
    print_header("Nodes", "Drivers", "Winner", "F", "Drivers found", "Seconds", "Peak MB", "X'X, s")
    for n_nodes, drivers in [*((size, 0) for size in SIZES), *((size, DRIVERS) for size in DRIVEN_SIZES)]:
        signals, edges = tree_signals(n_nodes, drivers, np.random.default_rng(seed))
        run, product = timed(partial(_outcome, signals, edges), CUTOFF), timed(partial(_product, signals), CUTOFF)
        costs = [f"{run.seconds:.2f}", f"{run.peak_megabytes:.0f}", f"{product.seconds:.2g}"]
        print_row([f"{n_nodes:,}", drivers, *(run.value or ["-"] * 3), *costs])
        points.append([n_nodes, drivers, run.seconds, run.peak_megabytes, product.seconds])
    if plot:
        _draw(np.array(points), plot)


def _draw(points: Array, path: Path) -> None:
    nodes, drivers, seconds, megabytes, product = points.T
    figure = Figure(figsize=(9, 3.4), layout="constrained")
    time, memory = figure.subplots(1, 2, sharex=True)
    for label, rows in (("auto", drivers == 0), (f"auto, {DRIVERS} hidden drivers", drivers > 0)):
        time.loglog(nodes[rows], seconds[rows], "o-", label=label)
        memory.semilogx(nodes[rows], megabytes[rows], "o-")
    time.loglog(nodes[drivers == 0], product[drivers == 0], ":", color="grey", label="one X'X")
    time.set(xlabel="Nodes", ylabel="Seconds", ylim=(0.05, None))
    memory.set(xlabel="Nodes", ylabel="Peak MB", ylim=(0, None))
    time.legend()
    figure.savefig(path, dpi=110)


def _outcome(signals: Array, edges: set[tuple[str, str]]) -> list[str]:
    result = learn(signals)
    found = {(edge.source, edge.target) for edge in result.edges}
    return [
        f"`{result.method}`",
        f"{2 * len(found & edges) / (len(found) + len(edges)):.3f}",
        str(result.hidden.count or 0),
    ]


def _product(signals: Array) -> float:
    return float((signals.T @ signals)[0, 0])
