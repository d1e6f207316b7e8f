"""Families of random graphs, each with about a given mean degree."""

from collections.abc import Callable
from typing import Literal, TypeAlias

import networkx as nx
import numpy as np

from solvers.arrays import Array

Family: TypeAlias = Literal[
    "erdos_renyi", "geometric", "scale_free", "small_world", "communities", "tree", "looped_tree", "lattice", "hubs"
]
MOST_DRAWS = 200


def _geometric(n: int, degree: float, seed: int) -> nx.Graph:
    # The border of the unit square takes some of each disc, so the mean degree falls short of `degree`.
    return nx.random_geometric_graph(n, np.sqrt(degree / (np.pi * n)), seed=seed)


def _communities(n: int, degree: float, seed: int) -> nx.Graph:
    sizes = [len(part) for part in np.array_split(range(n), max(2, round(np.sqrt(n) / 2)))]
    inside, across = 0.85 * degree / max(sizes[0] - 1, 1), 0.15 * degree / (n - sizes[0])
    return nx.random_partition_graph(sizes, min(inside, 1.0), min(across, 1.0), seed=seed)


def _tree(n: int, degree: float, seed: int) -> nx.Graph:
    """From a bush to a chain. Each node's parent comes before it."""
    rng = np.random.default_rng(seed)
    chained = min(rng.uniform(0, 1.1), 1.0)
    graph = nx.empty_graph(n)
    graph.add_edges_from(
        (node, node - 1 if rng.random() < chained else int(rng.integers(node))) for node in range(1, n)
    )
    return graph


def _looped_tree(n: int, degree: float, seed: int) -> nx.Graph:
    """A tree with short loops, as roads and power grids have."""
    rng, graph = np.random.default_rng(seed), _tree(n, degree, seed)
    for start in rng.integers(n, size=max(1, round(n * (degree - 2) / 6))).tolist():
        near = [node for node, steps in nx.single_source_shortest_path_length(graph, start, 5).items() if steps > 1]
        graph.add_edges_from((start, int(node)) for node in rng.permutation(near)[:1])
    return graph


def _lattice(n: int, degree: float, seed: int) -> nx.Graph:
    width = int(np.random.default_rng(seed).integers(2, max(3, np.sqrt(n) + 1)))
    return nx.convert_node_labels_to_integers(nx.grid_2d_graph(n // width + 1, width)).subgraph(range(n))


def _hubs(n: int, degree: float, seed: int) -> nx.Graph:
    """The first few nodes are regulators, of very uneven reach, and the others link only to them."""
    rng, graph = np.random.default_rng(seed), nx.empty_graph(n)
    reach = rng.pareto(1.5, max(2, int(n * rng.uniform(0.08, 0.35)))) + 0.3
    for node in range(1, n):
        shares = reach[:node] / reach[:node].sum()
        hubs = rng.choice(len(shares), min(len(shares), 1 + rng.poisson(max(degree / 3 - 0.6, 0))), False, shares)
        graph.add_edges_from((node, int(hub)) for hub in hubs)
    return graph


FAMILIES: dict[Family, Callable[[int, float, int], nx.Graph]] = {
    "erdos_renyi": lambda n, degree, seed: nx.gnp_random_graph(n, degree / n, seed=seed),
    "geometric": _geometric,
    "scale_free": lambda n, degree, seed: nx.barabasi_albert_graph(n, min(max(1, round(degree / 2)), n - 1), seed=seed),
    "small_world": lambda n, degree, seed: nx.watts_strogatz_graph(n, min(max(2, round(degree)), n), 0.2, seed=seed),
    "communities": _communities,
    "tree": _tree,
    "looped_tree": _looped_tree,
    "lattice": _lattice,
    "hubs": _hubs,
}


def usual_degree(family: Family, n: int) -> float:
    """The paper's density at 20 nodes, rising as it must for larger graphs to stay connected."""
    return max(9.0, 1.5 * float(np.log(n))) if family == "geometric" else max(4.0, 1.1 * float(np.log(n)))


def connected_graph(family: Family, n: int, degree: float, rng: np.random.Generator, draws: int = MOST_DRAWS) -> Array:
    """A 0/1 adjacency matrix, (n, n). If no draw is connected, the parts of the last one are chained together."""
    for _ in range(draws):
        graph = FAMILIES[family](n, degree, int(rng.integers(2**32)))
        if nx.is_connected(graph):
            break
    else:
        nx.add_path(graph, [min(part) for part in nx.connected_components(graph)])
    return np.asarray(nx.to_numpy_array(graph, nodelist=range(n)), dtype=np.float64)
