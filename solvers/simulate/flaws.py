"""What stands between a network and the table that its owner has. Each takes and gives signals, (m, n)."""

import numpy as np

from solvers.arrays import Array
from solvers.simulate.parts import (
    Rng,
    cycle,
    delay,
    inputs,
    log_uniform,
    pick,
    random_memory,
    smoothed,
    spread,
    standard,
)


def shared_driver(rng: Rng, signals: Array, is_series: bool) -> Array:
    """A hidden cause of many nodes. It may be a season, and in a series reach each node at its own time and pace."""
    m, n = signals.shape
    driver = inputs(rng, m, 1, random_memory(rng, is_series))[:, 0]
    if rng.random() < (0.55 if is_series else 0.3):
        driver = standard(cycle(rng, m) + rng.choice([0, 0.3, 0.7]) * driver)
    if is_series and rng.random() < 0.3:
        driver = standard(driver + rng.uniform(0.1, 0.6) * rng.standard_normal(m))
    felt = np.tile(driver[:, None], n)
    if is_series and rng.random() < 0.3:
        delays = log_uniform(rng, 0.5, 8) * np.exp(0.6 * _by_node(rng, signals))
        felt = np.column_stack([delay(driver, rows) for rows in delays - delays.min()])
    if is_series and rng.random() < 0.15:
        felt = standard(blur(rng, felt, is_series))
    nearly_even, signed = 1 + 0.3 * _by_node(rng, signals), _by_node(rng, signals)
    loadings = (nearly_even, nearly_even, signed, (rng.random(n) < 0.35) * spread(rng, n, 0.5))[rng.integers(4)]
    return np.asarray(signals + log_uniform(rng, 0.3, 3) * felt * loadings * signals.std(axis=0))


def _by_node(rng: Rng, signals: Array) -> Array:
    """(n,), with a variance of 1. Nodes that move alike often get like values, as neighbours feel a season alike."""
    m, n = signals.shape
    alike = rng.random() < 0.4
    return standard(np.asarray(rng.standard_normal(m) @ standard(signals) if alike else rng.standard_normal(n)))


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


def increments(rng: Rng, signals: Array, is_series: bool) -> Array:
    """Changes in place of levels, as careful users send them."""
    return np.diff(signals, axis=0) if is_series else signals


def skew(rng: Rng, signals: Array, is_series: bool) -> Array:
    scores = np.clip((signals - signals.mean(axis=0)) / (signals.std(axis=0) + 1e-12), -6, 6)
    bends = rng.uniform(0.3, 1.2) * spread(rng, signals.shape[1], 0.4)
    return np.asarray(np.exp(bends * scores) if rng.random() < 0.75 else np.tanh(bends * scores + 0.3))


def counts(rng: Rng, signals: Array, is_series: bool) -> Array:
    """Cases, requests or molecules, counted at a rate that the signal sets."""
    rates = np.exp(rng.uniform(0.4, 1.3) * standard(signals).clip(-4, 4)) * spread(rng, signals.shape[1], 1.0)
    return np.asarray(rng.poisson(log_uniform(rng, 0.5, 50) * rates), dtype=float)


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
    """Scattered cells, an outage in each node or in several at once, or nodes that are read less often."""
    m, n = signals.shape
    shares = np.minimum(log_uniform(rng, 0.02, 0.8) * spread(rng, n, 1.2), 0.93)
    if rng.random() < 0.2:
        shares = np.full(n, rng.uniform(0.5, min(max(1 - 25 / m, 0.5), 0.93)))
    rows = np.arange(m)[:, None]
    match pick(rng, {"scattered": 4, "outages": 3, "shifts": 1, "slower": 1}):
        case "scattered":
            missing = rng.random((m, n)) < shares
        case "outages":
            missing = (rows / m + rng.random(n)) % 1 < shares
        case "shifts":
            missing = (rows / m + rng.random(3)[rng.integers(3, size=n)]) % 1 < shares.mean()
        case _:
            missing = (rows % rng.integers(2, 8) > 0) & (rng.random(n) < rng.uniform(0.2, 0.8))
    return np.where(missing, np.nan, signals)
