"""Small signals whose graph is plain to see."""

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
