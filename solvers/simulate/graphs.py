"""Families of random connected graphs, each with about a given mean degree."""

from collections.abc import Callable
from typing import Literal, TypeAlias

import networkx as nx
import numpy as np

from solvers.arrays import Array

Family: TypeAlias = Literal["erdos_renyi", "geometric", "scale_free", "small_world", "communities"]
MOST_DRAWS = 200


def _geometric(n: int, degree: float, seed: int) -> nx.Graph:
    # The border of the unit square takes some of each disc, so the mean degree falls short of `degree`.
    return nx.random_geometric_graph(n, np.sqrt(degree / (np.pi * n)), seed=seed)


def _communities(n: int, degree: float, seed: int) -> nx.Graph:
    sizes = [len(part) for part in np.array_split(range(n), max(2, round(np.sqrt(n) / 2)))]
    inside, across = 0.85 * degree / max(sizes[0] - 1, 1), 0.15 * degree / (n - sizes[0])
    return nx.random_partition_graph(sizes, min(inside, 1.0), min(across, 1.0), seed=seed)


FAMILIES: dict[Family, Callable[[int, float, int], nx.Graph]] = {
    "erdos_renyi": lambda n, degree, seed: nx.gnp_random_graph(n, degree / n, seed=seed),
    "geometric": _geometric,
    "scale_free": lambda n, degree, seed: nx.barabasi_albert_graph(n, min(max(1, round(degree / 2)), n - 1), seed=seed),
    "small_world": lambda n, degree, seed: nx.watts_strogatz_graph(n, min(max(2, round(degree)), n), 0.2, seed=seed),
    "communities": _communities,
}


def usual_degree(family: Family, n: int) -> float:
    """The paper's density at 20 nodes, rising as it must for larger graphs to stay connected."""
    return max(9.0, 1.5 * float(np.log(n))) if family == "geometric" else max(4.0, 1.1 * float(np.log(n)))


def connected_graph(family: Family, n: int, degree: float, rng: np.random.Generator) -> Array:
    """A 0/1 adjacency matrix. If no draw is connected, the parts of the last one are chained together."""
    for _ in range(MOST_DRAWS):
        graph = FAMILIES[family](n, degree, int(rng.integers(2**32)))
        if nx.is_connected(graph):
            break
    else:
        nx.add_path(graph, [min(part) for part in nx.connected_components(graph)])
    return np.asarray(nx.to_numpy_array(graph, nodelist=range(n)), dtype=np.float64)
