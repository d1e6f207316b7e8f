"""Where to draw each node: distances on the page follow distances along the graph."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import coo_array, csgraph, csr_array
from scipy.spatial import KDTree, distance

from solvers.arrays import Array

Link = tuple[int, int, float]

PIVOTS = 50
MOST_LINKS_PER_NODE = 6
# Each round of stress majorisation visits every pair of nodes.
PAIR_VISITS = 3e7
MOST_ROUNDS = 200
MOST_RESTARTS = 7


def place_nodes(count: int, links: Sequence[Link], width: float, height: float) -> Array:
    """Shape (count, 2), within `width` by `height`. `links` come strongest first. Isolated nodes line the bottom."""
    strongest = np.array(links[: MOST_LINKS_PER_NODE * count], dtype=np.float64).reshape(-1, 3)
    linked, ends = np.unique(strongest[:, :2].astype(np.intp), return_inverse=True)
    alone = np.setdiff1d(np.arange(count), linked)
    spacing = np.sqrt(width * height / count)
    per_row = int(np.ceil(width / spacing)) + 1
    rows = -(-len(alone) // per_row)
    band = min(0.6 * spacing * rows, 0.6 * height) if linked.size else height

    points = np.zeros((count, 2))
    row, column = np.divmod(np.arange(len(alone)), per_row)
    points[alone, 0] = width * (column + 0.5) / max(min(per_row, len(alone)), 1)
    points[alone, 1] = height - band + band * (row + (1 if linked.size else 0.5)) / max(rows, 1)
    if linked.size:
        sizes = np.abs(strongest[:, 2])
        lengths = 2 - np.sqrt(sizes / (sizes.max() or 1.0))
        graph = coo_array((lengths, tuple(ends.reshape(-1, 2).T)), shape=(len(linked), len(linked))).tocsr()
        box = np.array([width, height - band])
        wide = _along_main_axis(_embed(graph))
        points[linked] = _spread(_fit(wide if width >= height else wide[:, ::-1], box), box)
    return points


def _distances(graph: csr_array, sources: np.ndarray | None = None) -> Array:
    """Shape (sources, nodes). Parts that are not connected are put just far enough apart for the widest two to fit."""
    paths = np.asarray(csgraph.dijkstra(graph, directed=False, indices=sources))
    count, parts = csgraph.connected_components(graph, directed=False)
    diameters = np.zeros(count)
    np.maximum.at(diameters, parts, np.nan_to_num(paths, posinf=0).max(axis=0))
    return np.where(np.isinf(paths), 1.1 * np.sort(diameters)[-2:].mean() + 1, paths)


def _embed(graph: csr_array) -> Array:
    """Pivot MDS (Brandes and Pich, 2007), refined by stress majorisation (Gansner, Koren and North, 2005)."""
    count = graph.shape[0]
    squares = _distances(graph, np.linspace(0, count - 1, min(count, PIVOTS)).astype(np.intp)).T ** 2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1, keepdims=True) + squares.mean()
    left, values, _ = np.linalg.svd(centred, full_matrices=False)
    start = left[:, :2] * np.sqrt(values[:2])
    rounds = int(PAIR_VISITS / count**2)
    # Noise separates nodes with the same neighbours. A small graph also gets noisier restarts, against local minima.
    noises = [0.05] + [2.0] * min(MOST_RESTARTS, max(0, rounds // MOST_ROUNDS - 1))
    rng = np.random.default_rng(0)
    starts: list[Array] = [start + rng.normal(0, noise, (count, 2)) for noise in noises]
    if rounds < 5:
        return starts[0]
    wanted = _distances(graph)
    return min((_majorise(points, wanted, min(rounds, MOST_ROUNDS)) for points in starts), key=lambda fit: fit[1])[0]


def _majorise(points: Array, wanted: Array, rounds: int) -> tuple[Array, float]:
    """Points (n, 2) whose distances are nearer to `wanted` (n, n), and their stress."""
    inverse = np.divide(1, wanted, out=np.zeros_like(wanted), where=wanted > 0)
    weights = inverse**2
    totals = weights.sum(axis=1, keepdims=True)
    for _ in range(rounds):
        pushes = inverse / np.maximum(distance.cdist(points, points), 1e-9)
        target = (weights @ points + pushes.sum(axis=1, keepdims=True) * points - pushes @ points) / totals
        # Damped, since with full steps an isolated pair of nodes oscillates.
        points = 0.2 * points + 0.8 * target
    return points, float((weights * (distance.cdist(points, points) - wanted) ** 2).sum())


def _along_main_axis(points: Array) -> Array:
    centred = points - points.mean(axis=0)
    turned = centred @ np.linalg.svd(centred, full_matrices=False)[2].T
    return np.asarray(turned * np.where(turned[0] > 0, -1, 1))


def _fit(points: Array, box: Array) -> Array:
    """Fills the box, but stretches one axis at most 2.5 times more than the other."""
    low, extent = points.min(axis=0), np.maximum(np.ptp(points, axis=0), 1e-9)
    scales = np.minimum(box / extent, 2.5 * (box / extent).min())
    return np.asarray((points - low - extent / 2) * scales + box / 2)


def _spread(points: Array, box: Array) -> Array:
    """Pushes apart nodes that are too close to be told apart or labelled."""
    gap = 0.55 * np.sqrt(box.prod() / max(len(points), 12))
    for _ in range(40):
        # A few nearest neighbours each, since in a tight cluster all pairs are close.
        apart, nearest = KDTree(points).query(points, k=min(7, len(points)))
        overlap = np.maximum(gap - np.asarray(apart)[:, 1:], 0) / np.maximum(np.asarray(apart)[:, 1:], 1e-9)
        away = points[:, None] - points[np.asarray(nearest)[:, 1:]]
        points = np.clip(points + 0.3 * (away * overlap[..., None]).sum(axis=1), 0, box)
    return points
