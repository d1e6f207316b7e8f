"""Draws a graph and a covariance on it, and hides some nodes."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from solvers.arrays import Array, Indices, Mask, laplacian, symmetric
from solvers.simulate.graphs import Family, connected_graph, usual_degree

Model: TypeAlias = Literal["smooth", "polynomial", "markov"]


@dataclass(frozen=True)
class Scenario:
    model: Model
    """`smooth`: C = pinv(L). `polynomial`: C = h(A)^2 for a random h. `markov`: C = (s I + A)^-1."""
    graph: Family = "erdos_renyi"
    nodes: int = 20
    """Observed and hidden together."""
    hidden: int = 1
    samples: int | None = None
    """None gives the exact covariance."""
    hide: Literal["random", "least_connected", "most_connected"] = "random"
    weighted: bool = False
    """Weights from 0.5 to 1.5, in place of 1."""
    degree: float | None = None
    noise: float = 0.0
    """The power of added white noise, relative to the signals'."""
    filter_order: int = 4


@dataclass(frozen=True)
class Instance:
    covariance: Array
    """Of the observed nodes, from `n_samples` samples if that is given."""
    n_samples: int | None
    full_adjacency: Array
    """Among all nodes, the observed ones first."""
    full_covariance: Array
    """Exact, in the same order."""

    @property
    def adjacency(self) -> Array:
        return self.full_adjacency[: len(self.covariance), : len(self.covariance)]

    @property
    def links(self) -> Array:
        """Observed by hidden."""
        return self.full_adjacency[: len(self.covariance), len(self.covariance) :]

    @property
    def edges(self) -> Mask:
        return self.adjacency > 0

    @property
    def touches_hidden(self) -> Mask:
        return np.asarray(self.links.any(axis=1))

    @property
    def k(self) -> Array:
        """The true K of the adjacency matrix: C_OH A_OH'."""
        return self.full_covariance[: len(self.covariance), len(self.covariance) :] @ self.links.T

    def signals(self, count: int, seed: int = 0) -> Array:
        """Fresh Gaussian samples of the observed nodes, samples by nodes."""
        n = len(self.covariance)
        return np.random.default_rng(seed).standard_normal((count, n)) @ _root(self.full_covariance[:n, :n])


def draw(scenario: Scenario, seed: int | Sequence[int] = 0) -> Instance:
    rng = np.random.default_rng(seed)
    size, observed = scenario.nodes, scenario.nodes - scenario.hidden
    adjacency = connected_graph(scenario.graph, size, scenario.degree or usual_degree(scenario.graph, size), rng)
    order = _hidden_last(adjacency, scenario, rng)
    adjacency = adjacency[np.ix_(order, order)]
    if scenario.weighted:
        upper = np.triu(adjacency * rng.uniform(0.5, 1.5, adjacency.shape))
        adjacency = upper + upper.T
    full = _covariance(adjacency, scenario, rng)
    full += scenario.noise * full.diagonal().mean() * np.eye(size)
    block = full[:observed, :observed]
    return Instance(
        _sampled(block, scenario.samples, rng) if scenario.samples else block, scenario.samples, adjacency, full
    )


def example_covariance(family: str) -> Array:
    """A small exact covariance, with one hidden node, that suits the given family of methods."""
    models: dict[str, Model] = {"smooth": "smooth", "smooth_stationary": "smooth", "stationary": "polynomial"}
    return draw(Scenario(models.get(family, "markov"), nodes=9, degree=3, hide="least_connected")).covariance


def _hidden_last(adjacency: Array, scenario: Scenario, rng: np.random.Generator) -> Indices:
    keenness = {"random": 0, "least_connected": -1, "most_connected": 1}[scenario.hide]
    ranked = np.argsort(keenness * adjacency.sum(axis=1) + rng.random(len(adjacency)))
    observed = len(ranked) - scenario.hidden
    return np.concatenate([rng.permutation(ranked[:observed]), ranked[observed:]])


def _covariance(adjacency: Array, scenario: Scenario, rng: np.random.Generator) -> Array:
    frequencies, modes = np.linalg.eigh(laplacian(adjacency) if scenario.model == "smooth" else adjacency)
    if scenario.model == "smooth":
        power = np.concatenate([[0.0], 1 / frequencies[1:]])
    elif scenario.model == "polynomial":
        power = np.polynomial.Polynomial(rng.normal(size=scenario.filter_order + 1))(frequencies) ** 2
    else:
        power = 1 / (frequencies - frequencies[0] * rng.uniform(1.005, 1.12))
    return symmetric((modes * power) @ modes.T)


def _root(covariance: Array) -> Array:
    """The symmetric root, which unlike eigenvectors is the same on every machine."""
    values, vectors = np.linalg.eigh(covariance)
    return np.asarray((vectors * np.sqrt(np.maximum(values, 0.0))) @ vectors.T)


def _sampled(covariance: Array, count: int, rng: np.random.Generator) -> Array:
    n = len(covariance)
    if count < n:
        white = rng.standard_normal((count, n))
    else:  # Bartlett's factor has the Gram matrix of `count` samples, at the cost of n.
        white = np.triu(rng.standard_normal((n, n)), 1) + np.diag(np.sqrt(rng.chisquare(count - np.arange(n))))
    coloured = white @ _root(covariance)
    return symmetric(coloured.T @ coloured) / count
