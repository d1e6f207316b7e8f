"""`compare` and `changes` beside GGLasso and ruptures. Run `python -m benchmarks.comparison [TABLE...]`."""

import argparse
import contextlib
import io
import time
import warnings
from collections.abc import Callable, Sequence
from functools import partial
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np
import ruptures
from gglasso.problem import glasso_problem
from scipy.stats import zscore
from threadpoolctl import threadpool_limits

import solvers
from benchmarks.datasets import load
from benchmarks.markdown import print_header, print_row
from solvers.arrays import Array, Mask, off_diagonal
from solvers.contract.result import edge_pairs
from solvers.simulate import f_score
from solvers.simulate.rewiring import KINDS, rewired_precisions, sample

NODES = 30
# Nodes, groups, rows in each, and the edges that each moves.
GROUP_SETTINGS = ((NODES, 2, 1000, 3), (NODES, 4, 300, 2), (NODES, 8, 70, 1), (100, 10, 1000, 3))
JOINT_GRID = {"lambda1_range": np.logspace(-0.5, -1.5, 4), "lambda2_range": np.logspace(-0.5, -2, 4)}
STRETCH, MOVES, TOLERANCE = 800, 3, 50
MOST_REAL_ROWS, MOST_REAL_NODES = 3000, 60


def _mask(edges: list[solvers.Edge], nodes: list[str]) -> Mask:
    mask, (i, j) = np.zeros((len(nodes), len(nodes)), dtype=bool), edge_pairs(edges, nodes).T
    mask[i, j] = mask[j, i] = True
    return mask


def compare(parts: Sequence[Array]) -> list[Mask]:
    labels = [str(k) for k, part in enumerate(parts) for _ in part]
    result = solvers.learn(np.vstack(parts), groups=labels, compare=True, cores=1)
    return [_mask(group.edges, result.nodes) for group in result.groups or ()]


def joint_lasso(penalty: str, parts: Sequence[Array]) -> list[Mask]:
    """On the groups' correlations. eBIC chooses both penalties, or AIC if that leaves under one neighbour a node."""
    correlations = np.stack([np.corrcoef(part.T) for part in parts])
    with contextlib.redirect_stdout(io.StringIO()), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for criterion in ("eBIC", "AIC"):
            problem = glasso_problem(correlations, np.array(list(map(len, parts))), reg=penalty, do_scaling=False)
            problem.model_selection(dict(JOINT_GRID), method=criterion, gamma=0.1, tol=1e-5, rtol=1e-4)
            graphs = [np.abs(off_diagonal(precision)) > 1e-5 for precision in problem.solution.precision_]
            if np.sum(graphs) >= correlations[..., 0].size:
                break
    return graphs


def changes(signals: Array) -> list[int]:
    return [change.row for change in solvers.learn(signals, changes=True, cores=1).changes or ()]


def segmentation(signals: Array, count: int | None = None, shortest: int = 5) -> list[int]:
    """Binary segmentation by the Gaussian likelihood: told the number of changes, or else stopped by AIC.

    A stretch has at least `shortest` rows for each node.
    """
    n = signals.shape[1]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        search = ruptures.Binseg(model="normal", min_size=shortest * n, jump=10).fit(signals)
    return list(search.predict(pen=n * (n + 3)) if count is None else search.predict(n_bkps=count))[:-1]


def _timed(call: Callable[[], Any]) -> tuple[Any, float]:
    started = time.process_time()
    return call(), time.process_time() - started


def _unlike(graphs: Sequence[Mask]) -> Mask:
    return np.array([first ^ second for first, second in combinations(graphs, 2)])


def groups_table(graphs: int) -> None:
    entrants: dict[str, Callable[..., list[Mask]]] = {
        "`compare`": compare,
        "group": partial(joint_lasso, "GGL"),
        "fused": partial(joint_lasso, "FGL"),
    }
    print_header(
        "Nodes", "Groups by rows", "Rows", *entrants, title="F of the graphs / F of the pairs that differ / seconds"
    )
    for entrant in entrants.values():  # GGLasso compiles its kernels on first use
        entrant(list(np.random.default_rng(0).standard_normal((2, 50, 4))))
    for (n, count, rows, moves), kind in [
        *((setting, "independent") for setting in GROUP_SETTINGS),
        *((GROUP_SETTINGS[0], kind) for kind in KINDS[1:]),
    ]:
        scores: dict[str, list[list[float]]] = {name: [] for name in entrants}
        for seed in range(max(graphs * NODES // n, 1)):
            rng = np.random.default_rng(seed)
            precisions = rewired_precisions(n, count, moves, rng)
            parts, truth = (
                np.split(sample(precisions, rows, rng, kind), count),
                [off_diagonal(each) != 0 for each in precisions],
            )
            for name, entrant in entrants.items():
                found, seconds = _timed(partial(entrant, parts))
                scores[name].append(
                    [f_score(np.array(truth), np.array(found)), f_score(_unlike(truth), _unlike(found)), seconds]
                )
        print_row([n, f"{count} by {rows:,}", kind, *map(_means, scores.values())])


def changes_table(graphs: int) -> None:
    names = ("`changes`", "ruptures", "ruptures, told the count")
    print_header("Changes", "Rows", *names, title="Share of series with all changes found and no other / seconds")
    for kind in KINDS:
        for count in (0, 2):
            scores: dict[str, list[list[float]]] = {name: [] for name in names}
            for seed in range(graphs):
                rng = np.random.default_rng(seed)
                signals = sample(rewired_precisions(NODES, count + 1, MOVES, rng), STRETCH, rng, kind)
                calls = partial(changes, signals), *(partial(segmentation, signals, told) for told in (None, count))
                for name, (rows, seconds) in zip(names, map(_timed, calls), strict=True):
                    misses = [abs(row - STRETCH * k) for k, row in enumerate(rows, 1)]
                    right = len(rows) == count and max(misses, default=0) <= TOLERANCE
                    scores[name].append([right, seconds])
            print_row([count, kind, *map(_means, scores.values())])


def size_table(graphs: int) -> None:
    print_header("Rows in each", "`compare`, s", "`changes`, s", title="10 groups or stretches of 100 nodes")
    for rows in (1000, 4000):
        rng = np.random.default_rng(0)
        signals = sample(rewired_precisions(100, 10, MOVES, rng), rows, rng)
        calls = (partial(compare, np.split(signals, 10)), partial(changes, signals))
        print_row([f"{rows:,}", *(f"{_timed(call)[1]:.1f}" for call in calls)])


def real_table(folders: Sequence[Path]) -> None:
    """Real series as they are, and with four nodes trading places after three fifths of the rows."""
    columns = "Changes as it is", "Planted row", "`changes`", "F of the moved edges", "ruptures, told the count"
    print_header("Series", *columns)
    for folder in folders:
        signals, truth = load(folder)
        signals, truth = signals[:MOST_REAL_ROWS, :MOST_REAL_NODES], truth[:MOST_REAL_NODES, :MOST_REAL_NODES]
        row, order = 3 * len(signals) // 5, np.arange(len(truth))
        traded = np.random.default_rng(0).choice(np.flatnonzero(truth.any(axis=0)), 4, replace=False)
        order[traded] = np.roll(traded, 1)
        before, after = (zscore(side, nan_policy="omit") for side in np.split(signals, [row]))
        planted = np.vstack([before, after[:, order]])
        result = solvers.learn(planted, changes=True, cores=1)
        found = result.changes or []
        moved = [edge for each in found if abs(each.row - row) <= TOLERANCE for edge in each.added + each.removed]
        score = f_score(truth ^ truth[np.ix_(order, order)], _mask(moved, result.nodes))
        rows = ", ".join(str(each.row) for each in found) or "none"
        peer = segmentation(np.nan_to_num(planted), 1, shortest=2)[0]
        print_row([f"`{folder.name}`", len(changes(signals)), row, rows, f"{score:.2f}", peer])


def _means(scores: list[list[float]]) -> str:
    return " / ".join(f"{mean:.2f}" for mean in np.mean(scores, axis=0))


def main() -> None:
    tables = {"groups": groups_table, "changes": changes_table, "size": size_table}
    parser = argparse.ArgumentParser(prog="python -m benchmarks.comparison", description=__doc__)
    parser.add_argument("tables", nargs="*", help=f"any of {', '.join(tables)}; default: all")
    parser.add_argument("--graphs", type=int, default=10)
    parser.add_argument("--real", type=Path, nargs="+", help="instead, series with signals.csv and truth.csv")
    arguments = parser.parse_args()
    with threadpool_limits(1):
        if arguments.real:
            real_table(arguments.real)
            return
        for name in arguments.tables or tables:
            tables[name](arguments.graphs)


if __name__ == "__main__":
    main()
