"""Signals on a known graph, with the flaws of measured data."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from scipy.signal import lfilter

from solvers.arrays import Array, Mask, laplacian
from solvers.simulate.graphs import Family, connected_graph

Rng: TypeAlias = np.random.Generator
SETTLING_STEPS = 100


def _coloured(rng: Rng, operator: Array, gain: Callable[[Array], Array], count: int) -> Array:
    values, vectors = np.linalg.eigh(operator)
    return np.asarray(rng.normal(size=(count, len(values))) @ (vectors * gain(values)).T)


def _series(rng: Rng, weights: Array, count: int) -> Array:
    """Each edge points one way, or both."""
    arrows = np.where(rng.random(weights.shape) < 0.6, weights, 0.0)
    arrows = np.where(arrows + arrows.T > 0, arrows, np.triu(weights))
    step = 0.2 * np.eye(len(arrows)) + 0.65 * arrows / max(np.abs(np.linalg.eigvals(arrows)).max(), 2.0)
    states = rng.normal(size=(count + SETTLING_STEPS, len(arrows)))
    for time in range(1, len(states)):
        states[time] += step @ states[time - 1]
    return states[SETTLING_STEPS:]


MODELS: dict[str, Callable[[Rng, Array, int], Array]] = {
    "markov": lambda rng, weights, count: _coloured(rng, weights, lambda x: (1.15 * x[-1] - x) ** -0.5, count),
    "smooth": lambda rng, weights, count: _coloured(rng, laplacian(weights), lambda x: (x + 0.05) ** -0.5, count),
    "polynomial": lambda rng, weights, count: _coloured(
        rng, weights, np.polynomial.Polynomial(rng.normal(size=5)), count
    ),
    "lagged": _series,
}


def _some(rng: Rng, x: Array, share: float) -> Mask:
    """That share of the nodes, and at least one."""
    return np.asarray(rng.permutation(x.shape[1]) < max(share * x.shape[1], 1))


def _stretch(rng: Rng, x: Array, share: float) -> Mask:
    start = rng.integers(int(len(x) * (1 - share)))
    times = np.arange(len(x))[:, None]
    return np.asarray((times >= start) & (times < start + share * len(x)))


def _stuck(rng: Rng, x: Array) -> Array:
    rows = _stretch(rng, x, 0.2)
    return np.where(rows & _some(rng, x, 0.1), x[rows.argmax()], x)


FLAWS: dict[str, Callable[[Rng, Array], Array]] = {
    "none": lambda rng, x: x,
    "spikes": lambda rng, x: x + (rng.random(x.shape) < 0.002) * rng.normal(size=x.shape) * 15 * x.std(axis=0),
    "one wild sample": lambda rng, x: x + _stretch(rng, x, 1 / len(x)) * rng.normal(size=x.shape[1]) * 20 * x.std(),
    "stuck sensors": _stuck,
    "heavy tails": lambda rng, x: x / np.sqrt(rng.chisquare(4, size=(len(x), 1)) / 4),
    "saturation": lambda rng, x: np.where(_some(rng, x, 0.3), np.minimum(x, 0.8 * x.std(axis=0)), x),
    "skew": lambda rng, x: np.exp(x / x.std(axis=0)),
    "slow": lambda rng, x: np.asarray(lfilter([1], [1, -0.85], x, axis=0)),
    "summed": lambda rng, x: np.cumsum(x, axis=0),
    "uneven gains": lambda rng, x: x * rng.uniform(0.7, 1.4, x.shape[1]),
    "a noisy sensor": lambda rng, x: x + _some(rng, x, 0.0) * rng.normal(size=x.shape) * 0.7 * x.std(axis=0),
    "a drifting sensor": lambda rng, x: x + _some(rng, x, 0.0) * np.linspace(0, 3, len(x))[:, None] * x.std(axis=0),
    "a recalibrated sensor": lambda rng, x: np.where(_stretch(rng, x, 0.4) & _some(rng, x, 0.0), 2 * x, x),
    "coarse rounding": lambda rng, x: np.rint(1.5 * x / x.std(axis=0)),
    "gaps": lambda rng, x: np.where(rng.random(x.shape) < 0.05, np.nan, x),
    "codes for gaps": lambda rng, x: np.where(rng.random(x.shape) < 0.01, -999.0, x / x.std()),
}
FAMILIES: tuple[Family, ...] = ("erdos_renyi", "small_world", "scale_free", "geometric")


@dataclass(frozen=True)
class Flawed:
    signals: Array
    edges: Mask
    touches_hidden: Mask


def draw_flawed(model: str, flaw: str, seed: list[int], *, hidden: bool) -> Flawed:
    """12 to 24 nodes of any family, weighted, and 500 to 5,000 samples. The hidden node has at least median degree."""
    rng = np.random.default_rng(seed)
    n, count = int(rng.integers(12, 25)), int(10 ** rng.uniform(2.7, 3.7))
    weights = np.triu(
        connected_graph(FAMILIES[rng.integers(len(FAMILIES))], n, 4.0, rng) * rng.uniform(0.7, 1.3, (n, n))
    )
    weights = weights + weights.T
    degrees = np.count_nonzero(weights, axis=1)
    seen = np.arange(n) != (rng.choice(np.flatnonzero(degrees >= np.median(degrees))) if hidden else -1)
    signals = FLAWS[flaw](rng, MODELS[model](rng, weights, count)[:, seen])
    return Flawed(signals, weights[np.ix_(seen, seen)] > 0, np.asarray(weights[np.ix_(seen, ~seen)].any(axis=1)))
