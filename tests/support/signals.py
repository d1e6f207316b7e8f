"""Small signals whose graph is plain to see."""

from typing import NamedTuple

import numpy as np


def chain(n_nodes=8, n_samples=400, seed=0, tie=0.7):
    signals = np.random.default_rng(seed).normal(size=(n_samples, n_nodes))
    for node in range(1, n_nodes):
        signals[:, node] = tie * signals[:, node - 1] + (1 - tie**2) ** 0.5 * signals[:, node]
    return signals


def chain_edges(n_nodes=8):
    return {(str(node), str(node + 1)) for node in range(n_nodes - 1)}


def edge_set(result):
    return {(edge.source, edge.target) for edge in result.edges}


def warning(result, code):
    return next((notice.message for notice in result.warnings if notice.code == code), "")


def ring_with_a_hub(n_samples=20_000, seed=0, link=0.2):
    """16 nodes in a ring, and a hidden one that is linked to every third. Its signal comes last."""
    precision = np.eye(17)
    precision[:16, :16] -= 0.36 * (np.roll(np.eye(16), 1, axis=0) + np.roll(np.eye(16), -1, axis=0))
    precision[16, 0:15:3] = precision[0:15:3, 16] = -link
    return np.random.default_rng(seed).normal(size=(n_samples, 17)) @ np.linalg.inv(np.linalg.cholesky(precision))


class Traits(NamedTuple):
    signals: np.ndarray
    loadings: np.ndarray


def traits(sizes, n_samples=1000, seed=0, correlation=0.3):
    """Each of several equally correlated causes drives nodes of its own, and every third node the other way."""
    rng, home = np.random.default_rng(seed), np.repeat(np.arange(len(sizes)), sizes)
    own, general = rng.normal(size=(n_samples, len(sizes))), rng.normal(size=(n_samples, 1))
    causes = (1 - correlation) ** 0.5 * own + correlation**0.5 * general
    loadings = rng.uniform(0.6, 0.8, len(home)) * np.where(np.arange(len(home)) % 3 == 2, -1, 1)
    noise = rng.normal(size=(n_samples, len(home))) * np.sqrt(1 - loadings**2)
    return Traits(causes[:, home] * loadings + noise, np.eye(len(sizes))[home] * loadings[:, None])
