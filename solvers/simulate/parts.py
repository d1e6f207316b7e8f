"""What the mechanisms are built from: random graphs, weights and inputs. Signals are (m samples, n nodes)."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, TypeAlias, TypeVar

import numpy as np
from scipy.signal import lfilter
from scipy.sparse.csgraph import shortest_path

from solvers.arrays import Array, Mask
from solvers.simulate.graphs import Family, connected_graph

Rng: TypeAlias = np.random.Generator
ExactModel: TypeAlias = Literal["precision", "laplacian", "stationary"]
T = TypeVar("T")

# Rows that a recursion runs before it is recorded, to forget its start.
BURN_IN = 60
ANY_FAMILY: Mapping[Family, float] = {
    "tree": 16,
    "looped_tree": 20,
    "erdos_renyi": 18,
    "scale_free": 10,
    "geometric": 12,
    "small_world": 6,
    "communities": 6,
    "lattice": 4,
    "hubs": 8,
}


@dataclass(frozen=True)
class Network:
    signals: Array
    links: Array | Mask
    """(n, n), nonzero where the row's node acts on the column's."""
    delayed: Array | Mask | None = None
    """Those of the links that take time to act."""
    is_series: bool = False
    exact_model: ExactModel | None = None
    """The model that holds for the covariance, if any does."""
    implied: Mask | None = None
    """The pairs that hidden causes leave clearly dependent, given all the other nodes."""


def pick(rng: Rng, weights: Mapping[T, float]) -> T:
    shares = np.array(list(weights.values()))
    return list(weights)[rng.choice(len(shares), p=shares / shares.sum())]


def log_uniform(rng: Rng, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def spread(rng: Rng, shape: int | tuple[int, ...], most: float) -> Array:
    """Log-normal factors around 1, whose logarithms have a deviation of up to `most`."""
    return np.exp(rng.uniform(0, most) * rng.standard_normal(shape))


def standard(signals: Array) -> Array:
    return np.asarray((signals - signals.mean(axis=0)) / np.maximum(signals.std(axis=0), 1e-12))


def random_graph(rng: Rng, n: int, families: Mapping[Family, float] = ANY_FAMILY) -> Array:
    family = pick(rng, families)
    degree = log_uniform(rng, 4, 11) if family == "geometric" else log_uniform(rng, 2.2, 5.5)
    return connected_graph(family, n, min(degree, 0.5 * n), rng, draws=2)


def weighted(rng: Rng, adjacency: Array, *, signed: bool = False) -> Array:
    """Symmetric weights on the edges, which may all be equal."""
    upper = np.triu(adjacency * (spread(rng, adjacency.shape, 0.8) if rng.random() < 0.8 else 1.0), 1)
    if signed:
        upper *= np.where(rng.random(upper.shape) < rng.uniform(0.1, 0.5), -1, 1)
    return np.asarray(upper + upper.T)


def acyclic(rng: Rng, weights: Array) -> Array:
    """The same graph with its nodes renumbered, and each edge pointing from the earlier node to the later."""
    n = len(weights)
    order = [np.arange(n), np.arange(n), np.arange(n)[::-1], rng.permutation(n)][rng.integers(4)]
    return np.triu(weights[np.ix_(order, order)], 1)


def spectral_radius(matrix: Array) -> float:
    return max(float(np.abs(np.linalg.eigvals(matrix)).max()), 1e-9)


def random_memory(rng: Rng, chance: float) -> float:
    """A correlation from row to row: with the given chance from 0.3 to 0.99, and else 0."""
    return 1 - log_uniform(rng, 0.01, 0.7) if rng.random() < chance else 0.0


def smoothed(signals: Array, memory: float) -> Array:
    """An exponential moving average down the rows, which starts at the first."""
    return np.asarray(signals[:1] + lfilter([1 - memory], [1, -memory], signals - signals[:1], axis=0))


def inputs(rng: Rng, m: int, n: int, memory: float = 0.0, *, gaussian: bool = False) -> Array:
    """Independent sources with a variance near 1. Their law is often not Gaussian."""
    size = (m + BURN_IN, n)
    match "normal" if gaussian else pick(rng, {"normal": 5, "heavy": 2, "skewed": 2, "uniform": 1}):
        case "heavy":
            white = rng.standard_t(rng.uniform(2.5, 6), size) / 1.5
        case "skewed":
            white = rng.exponential(size=size) - 1
        case "uniform":
            white = rng.uniform(-1.73, 1.73, size)
        case _:
            white = rng.standard_normal(size)
    return np.asarray(lfilter([np.sqrt(1 - memory**2)], [1, -memory], white, axis=0)[BURN_IN:])


def coloured(white: Array, covariance: Array) -> Array:
    values, vectors = np.linalg.eigh(covariance)
    return np.asarray(white @ ((vectors * np.sqrt(np.maximum(values, 0.0))) @ vectors.T))


def regional(rng: Rng, white: Array, adjacency: Array) -> Array:
    """Inputs that all nodes share in part, and near nodes more, as rain or demand is. Near on a map, that is."""
    n = len(adjacency)
    steps = np.minimum(shortest_path(adjacency != 0, directed=False), n)
    if rng.random() < 0.5:
        # A map that follows the graph only roughly, so that separate branches can lie side by side.
        places = coloured(rng.standard_normal((2, n)), np.exp(-steps / rng.uniform(3, 12))).T
        steps = 5 * np.linalg.norm(places[:, None] - places, axis=2)
    local, common = rng.uniform(0, 0.9), rng.uniform(0, 0.8)
    near = (1 - local) * np.eye(n) + local * np.exp(-steps / log_uniform(rng, 1, 8))
    return coloured(white, (1 - common) * near + common)


def cycle(rng: Rng, m: int) -> Array:
    """A day or a season, (m,), with a variance of 1. It has an overtone, so it is no plain sine."""
    phase = 2 * np.pi * np.arange(m) / log_uniform(rng, 10, max(400, m)) + rng.uniform(0, 7)
    return standard(np.sin(phase) + rng.uniform(0, 0.6) * np.sin(2 * phase + rng.uniform(0, 7)))


def delay(series: Array, rows: float) -> Array:
    """The series so many rows later, interpolated."""
    times = np.arange(len(series))
    return np.asarray(np.interp(times - rows, times, series))
