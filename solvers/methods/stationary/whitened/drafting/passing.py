"""One step of vector approximate message passing, between the equations and the priors on edges and links.

It never forms a matrix over pairs of nodes: a step takes O(n^3 H^3) time and O(n^2 H^2) memory.
"""

import math

import numpy as np

from solvers.arrays import Array
from solvers.methods.stationary.whitened import tuning
from solvers.methods.stationary.whitened.drafting.calibration import Calibration
from solvers.methods.stationary.whitened.drafting.edges import Edges
from solvers.methods.stationary.whitened.drafting.equations import Equations, weights_of
from solvers.methods.stationary.whitened.drafting.hidden import HiddenNodes
from solvers.methods.stationary.whitened.drafting.prior import Prior
from solvers.methods.stationary.whitened.starts.series import Start
from solvers.numerics.pairs import from_pairs


class MessagePassing:
    def __init__(self, values: Array, vectors: Array, samples: float, start: Start, rng: np.random.Generator) -> None:
        prior = Prior.of(start, len(values))
        total_degree = prior.density * (len(values) + start.n_hidden)
        self.equations = Equations(values, vectors, samples, total_degree, start.heat)
        self.edges = Edges(vectors, prior, start, rng)
        self.hidden = HiddenNodes(self.equations, prior, start, rng)
        calibrated = start.freedoms.scales or start.freedoms.noise
        self.calibration = Calibration(self.equations, start) if calibrated else None
        self.solution = self.equations.rotated(self.edges.S)
        """The S that the equations last gave, in the eigenbasis."""
        self.misfit = math.inf

    def step(self) -> float:
        equations, edges, hidden, calibration = self.equations, self.edges, self.hidden, self.calibration
        V, gaps, before = equations.V, equations.gaps, edges.belief.mean
        rotated, noise = equations.rotated(edges.S), equations.noise()
        weights = weights_of(noise + gaps**2 * edges.variance)
        gain = gaps * edges.variance * weights
        residual, left_variance = gaps * rotated, 0.0
        if calibration:
            graph = from_pairs(before, len(V))
            residual = residual + calibration.term(graph)
        if len(hidden.B):
            guided = equations.heat > tuning.GUIDED_ABOVE and not edges.is_laplacian
            guide = (self.solution, edges.variance) if guided else None
            residual, left_variance = hidden.update(residual, weights, gain, guide)
        if calibration:
            residual, more = calibration.update(graph, residual, weights, gain)
            left_variance += more
        self.solution, self.misfit = rotated - gain * residual, equations.negative_log_likelihood(residual, weights)
        # The share of the variance of S that the equations remove.
        informed = (float(np.vdot(gain, gaps)) / 2 - left_variance / edges.variance) / math.comb(len(V) + 1, 2)
        informed = min(max(informed, 1e-6), 1 - 1e-6)
        observed = edges.S - V @ (gain * residual) @ V.T / informed
        edges.update(observed, edges.variance * (1 / informed - 1), hidden.links.belief)
        equations.adapt(residual, weights, noise)
        if calibration and calibration.freedoms.scales:
            rotation = calibration.rescale()
            hidden.U, self.solution = hidden.U @ rotation, rotation.T @ self.solution @ rotation
        return max(float(np.abs(edges.belief.mean - before).max()), equations.heat)

    def relink(self) -> None:
        shift = self.edges.shift(self.hidden.links.belief)
        commutator = self.equations.gaps * self.equations.rotated(shift)
        self.hidden.relink(commutator + self.calibration.term(shift) if self.calibration else commutator)
        self.equations.reheat()

    def whole_graph(self) -> Array:
        """Weights among all nodes, without those hidden ones that have no link."""
        n, beliefs = len(self.edges.S), (self.edges.belief, self.hidden.links.belief)
        edges, links = (belief.mean * (belief.presence > tuning.LEAST_PRESENCE) for belief in beliefs)
        links = links[links.any(axis=1)]
        weights = np.zeros((n + len(links), n + len(links)))
        weights[:n, :n] = from_pairs(edges, n)
        weights[n:, :n], weights[:n, n:] = links, links.T
        return weights
