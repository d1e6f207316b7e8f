"""What stands between a network and the table that its owner has. Each takes and gives signals, (m, n)."""

import numpy as np

from solvers.arrays import Array
from solvers.simulate.parts import Rng, cycle, delay, inputs, log_uniform, pick, random_memory, smoothed, spread


def shared_driver(rng: Rng, signals: Array, is_series: bool) -> Array:
    """A hidden cause of many nodes. It may be a season, and in a series reach each node at its own time."""
    m, n = signals.shape
    driver = (
        cycle(rng, m)
        if rng.random() < (0.5 if is_series else 0.3)
        else inputs(rng, m, 1, random_memory(rng, is_series))
    )
    loadings = (1 + 0.3 * rng.standard_normal(n), rng.standard_normal(n), (rng.random(n) < 0.35) * spread(rng, n, 0.5))
    felt = np.tile(driver.reshape(m, 1), n)
    if is_series and rng.random() < 0.3:
        felt = np.column_stack(
            [delay(driver.ravel(), rows) for rows in rng.exponential(log_uniform(rng, 0.5, 8), size=(n,))]
        )
    return np.asarray(signals + log_uniform(rng, 0.3, 2) * felt * loadings[rng.integers(3)] * signals.std(axis=0))


def local_confounders(rng: Rng, signals: Array, is_series: bool) -> Array:
    """Hidden causes of two to four nodes each, such as a shared power supply. They pass for edges."""
    (m, n), confounded = signals.shape, signals.copy()
    memory = random_memory(rng, is_series)
    for _ in range(1 + int(n * rng.uniform(0, 0.25))):
        nodes = rng.permutation(n)[: rng.integers(2, 5)]
        confounded[:, nodes] += log_uniform(rng, 0.3, 1.5) * inputs(rng, m, 1, memory) * signals[:, nodes].std(axis=0)
    return confounded


def sensor_noise(rng: Rng, signals: Array, is_series: bool) -> Array:
    m, n = signals.shape
    sizes = signals.std(axis=0) if rng.random() < 0.7 else np.median(signals.std(axis=0))
    noise = inputs(rng, m, n, random_memory(rng, 0.4 * is_series))
    return np.asarray(signals + log_uniform(rng, 0.005, 0.7) * spread(rng, n, 0.8) * sizes * noise)


def drift(rng: Rng, signals: Array, is_series: bool) -> Array:
    """Each sensor wanders by itself, or all shift between batches."""
    m, n = signals.shape
    if is_series:
        wander = rng.standard_normal((m, n)).cumsum(axis=0) / np.sqrt(m) * spread(rng, n, 1.0)
    else:
        batches = np.sort(rng.integers(rng.integers(2, 10), size=m))
        wander = rng.standard_normal((10, n))[batches] * (rng.random(n) < 0.6)
    return np.asarray(signals + log_uniform(rng, 0.15, 1.2) * wander * signals.std(axis=0))


def bursts(rng: Rng, signals: Array, is_series: bool) -> Array:
    """All nodes are wilder in some rows than in others."""
    volatility = np.exp(
        rng.uniform(0.2, 0.8) * inputs(rng, len(signals), 1, random_memory(rng, is_series), gaussian=True)
    )
    return np.asarray((signals - signals.mean(axis=0)) * volatility)


def blur(rng: Rng, signals: Array, is_series: bool) -> Array:
    """Sensors that are slow to respond."""
    return np.column_stack([smoothed(each, rng.uniform(0, 0.8) * is_series) for each in signals.T])


def running_total(rng: Rng, signals: Array, is_series: bool) -> Array:
    """Prices in place of returns, or a meter's reading in place of its use."""
    return np.cumsum(signals - signals.mean(axis=0) + rng.uniform(0, 0.2) * signals.std(axis=0), axis=0)


def skew(rng: Rng, signals: Array, is_series: bool) -> Array:
    scores = np.clip((signals - signals.mean(axis=0)) / (signals.std(axis=0) + 1e-12), -6, 6)
    bends = rng.uniform(0.3, 1.2) * spread(rng, signals.shape[1], 0.4)
    return np.asarray(np.exp(bends * scores) if rng.random() < 0.75 else np.tanh(bends * scores + 0.3))


def spikes(rng: Rng, signals: Array, is_series: bool) -> Array:
    struck = rng.random(signals.shape) < log_uniform(rng, 0.0005, 0.01)
    return np.asarray(
        signals + struck * log_uniform(rng, 4, 25) * rng.standard_normal(signals.shape) * signals.std(axis=0)
    )


def coarse(rng: Rng, signals: Array, is_series: bool) -> Array:
    """Ratings, yes or no, rare events, or a floor under which a sensor reads nothing. In all nodes, or in some."""
    kind, coarsened = pick(rng, {"ratings": 4, "binary": 2, "rare": 1, "floor": 2}), signals.copy()
    levels = int(rng.integers(3, 10))
    for node in np.flatnonzero(rng.random(signals.shape[1]) < rng.choice([0.3, 1.0])):
        shares = {"ratings": np.sort(rng.random(levels)), "rare": rng.uniform(0.85, 0.98, 1)}
        cuts = np.quantile(signals[:, node], shares.get(kind, rng.uniform(0.15, 0.85, 1)))
        column = signals[:, node]
        coarsened[:, node] = np.maximum(column, cuts[0]) if kind == "floor" else np.digitize(column, cuts)
    return coarsened


def group_means(rng: Rng, signals: Array, is_series: bool) -> Array:
    """What is left of people or runs once their means are out. A row of NaN parts each from the next."""
    (m, n), size = signals.shape, int(log_uniform(rng, 2, min(len(signals) / 2, 100)))
    groups = signals[: m // size * size].reshape(-1, size, n)
    centred = groups - groups.mean(axis=1, keepdims=True)
    return np.pad(centred, ((0, 0), (0, 1), (0, 0)), constant_values=np.nan).reshape(-1, n)


def gaps(rng: Rng, signals: Array, is_series: bool) -> Array:
    """Scattered cells, or one long outage in each node. Some nodes miss far more than others."""
    m, n = signals.shape
    shares = np.minimum(log_uniform(rng, 0.02, 0.8) * spread(rng, n, 1.2), 0.93)
    if rng.random() < 0.5:
        return np.where(rng.random((m, n)) < shares, np.nan, signals)
    return np.where((np.arange(m)[:, None] / m + rng.random(n)) % 1 < shares, np.nan, signals)
