"""Whitened, reweighted stationarity, solved by message passing in the eigenbasis of C.

With links B from the observed nodes to the hidden ones, and U the regression of hidden signals on observed ones,
stationarity says C (S + U B') is symmetric. In the eigenbasis of C that is one equation for each a < b:

    (l_a - l_b) S_ab + l_a (U B')_ab - l_b (U B')_ba = noise.

Each equation is weighted by its own variance: that of sampling, l_a l_b / M, and that of what is still unknown of
U B', which falls as the estimate sharpens. Weights have a sparse, non-negative prior. The iteration is vector
approximate message passing (Rangan, Schniter and Fletcher 2019), linearised in U and B at each step. It never
forms a matrix over pairs of nodes: a step takes O(n^3 H^3) time and O(n^2 H^2) memory.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from solvers.arrays import Array
from solvers.methods.stationary.whitened.prior import denoise
from solvers.methods.stationary.whitened.pursuit import pursue_links
from solvers.numerics.pairs import from_pairs, pairs

DAMPING = 0.6
UNKNOWN_SHARE = 0.7
JITTER = 0.5
COOLING = 0.88
REHEAT = 0.1
LOOSENING = 2.0
# The equations between observed and hidden nodes are only approximate, so they guide the hot steps alone.
GUIDED_ABOVE = 0.03


@dataclass(frozen=True)
class Start:
    n_hidden: int = 1
    degree: float = 1.0
    """The prior's mean degree."""
    is_laplacian: bool = False
    spread: float = 0.15
    """The prior's variance of an edge's weight, whose mean is 1."""
    hub: float = 1.0
    """How many times more links than an observed node a hidden one is expected to have."""
    sway: float = 0.2
    """The scale of the prior's variance of U."""
    heat: float = 0.5
    """Slack in every equation at first, so that the surest ones shape the graph before the rest."""
    guessed_modes: int = 0
    """How many of the strongest eigenvectors begin at an extreme frequency, of a random sign."""


class MessagePassing:
    """U and B are hidden by observed. U is kept in the eigenbasis, and B on the nodes."""

    def __init__(self, values: Array, vectors: Array, samples: float, start: Start, rng: np.random.Generator) -> None:
        n, H = len(values), start.n_hidden
        self.l, self.V, self.start = values, vectors, start
        self.density = min(start.degree / (n + H - 1), 0.6)
        self.link_density = min(self.density * start.hub, 0.6)
        self.prior_variance = self.density * (1 + start.spread - self.density)
        self.gaps = values[:, None] - values
        self.slack = values[:, None] ** 2 + values**2
        self.sampling = 2 * self.density * (n + H) * np.outer(values, values) / samples
        self.heat, self.inflation = start.heat, 1.0
        self.surprise = math.inf
        """The negative log-likelihood of the equations, in nats above that of sampling noise alone."""

        noise = JITTER * math.sqrt(self.prior_variance) * rng.standard_normal(n * (n - 1) // 2)
        self.S, self.S_variance = from_pairs(self.density + noise, n), self.prior_variance
        if start.is_laplacian:
            # A flat start would stay flat, since the complete graph's Laplacian commutes with every other.
            ramp = (vectors * np.linspace(-1, 1, n)) @ vectors.T
            mean = float(ramp[pairs(n)].mean())
            ramp *= self.density / math.copysign(max(abs(mean), 0.3 / n), mean)
            self.S, self.S_variance = ramp + from_pairs(noise, n) / 2, 0.4 * self.prior_variance
        elif modes := min(start.guessed_modes, n // 2):
            strongest = vectors[:, -modes:]
            frequencies = rng.choice([-1.0, 1.0], modes) * np.linspace(1.0, 1.6, modes) * math.sqrt(start.degree)
            # What is near constant already has its frequency from the flat start.
            self.S += (strongest * frequencies * (1 - strongest.sum(axis=0) ** 2 / n)) @ strongest.T
            self.S_variance *= 0.4
        self.rotated = vectors.T @ self.S @ vectors
        # A hidden signal leans most on the directions in which the observed ones vary least.
        self.U_prior = np.tile(start.sway * (n + H) / (np.arange(n) + 1 + H) ** 2, (H, 1))
        self.U, self.U_variance = np.zeros((H, n)), self.U_prior
        self.B = self.link_density * np.abs(1 + 0.5 * rng.standard_normal((H, n)))
        self.B_variance: Array = np.full((H, n), self.prior_variance * start.hub)
        self.site_mean: Array = np.full((H, n), self.link_density)
        self.site_variance = self.B_variance
        self.edges = denoise(np.zeros(len(noise)), 1e6, self.density, start.spread)
        self.links = denoise(np.zeros((H, n)), 1e6, self.density, start.spread)

    def step(self) -> float:
        before = self.edges.mean
        V, l, n = self.V, self.l[:, None], len(self.V)
        rotated, B = V.T @ self.S @ V, self.B @ V
        unknown = l**2 * (self.U_variance.T @ (self.B_variance @ V**2))
        noise = self.inflation * (UNKNOWN_SHARE * (unknown + unknown.T) + self.heat**2 * self.slack + self.sampling)
        weights = 1 / (noise + self.gaps**2 * self.S_variance)
        np.fill_diagonal(weights, 0.0)
        gain = self.gaps * self.S_variance * weights
        residual, returned = self.gaps * rotated, 0.0
        if len(B):
            residual, returned = self._update_hidden(B, residual, weights, gain)
        self.rotated = rotated - gain * residual
        self.surprise = float(np.vdot(residual**2, weights) - np.log(weights * self.sampling + np.eye(n)).sum()) / 4
        informed = (float(np.vdot(gain, self.gaps)) / 2 - returned / self.S_variance) / (n * (n + 1) / 2)
        informed = min(max(informed, 1e-6), 1 - 1e-6)
        share = noise * weights
        excess = float(np.vdot(residual**2 * weights, share) / share.sum())
        self.inflation = min(max(1.0, self.inflation * math.sqrt(excess)), 1e12)
        self._update_edges(self.S - V @ (gain * residual) @ V.T / informed, self.S_variance * (1 / informed - 1))
        self.heat *= COOLING
        return max(float(np.abs(self.edges.mean - before).max()), self.heat)

    def relink(self) -> None:
        """Start the hidden nodes afresh from the present graph.

        The equations cannot tell B from C U - B, which is as positive but dense, and the iteration often settles there.
        """
        shift = from_pairs(self.edges.mean, len(self.V))
        if self.start.is_laplacian:
            np.fill_diagonal(shift, -shift.sum(axis=1) - self.links.mean.sum(axis=0))
        weights = 1 / (0.02**2 * self.slack + self.sampling)
        np.fill_diagonal(weights, 0.0)
        commutator = self.gaps * (self.V.T @ shift @ self.V)
        self.U_prior = self.U_prior * LOOSENING
        self.B, self.U = pursue_links(self.l, self.V, commutator, weights, self.U_prior)
        self.site_mean, self.site_variance = self.B, np.full_like(self.B, 0.05)
        self.B_variance, self.U_variance = 0.2 * self.site_variance, 0.05 * self.U_prior / LOOSENING
        self.heat, self.inflation = REHEAT, 1.0

    @property
    def doubt(self) -> float:
        """The share of the prior's variance that is left in the edges."""
        return float(self.edges.variance.mean()) / self.prior_variance

    def whole_graph(self, least_presence: float) -> Array:
        """Weights among all nodes, without those hidden ones that have no link."""
        n = len(self.V)
        links = self.links.mean * (self.links.presence > least_presence)
        links = links[links.any(axis=1)]
        weights = np.zeros((n + len(links), n + len(links)))
        weights[:n, :n] = from_pairs(self.edges.mean * (self.edges.presence > least_presence), n)
        weights[n:, :n], weights[:n, n:] = links, links.T
        return weights

    def _update_edges(self, observed: Array, noise: float) -> None:
        n, spread = len(observed), self.start.spread
        # The equations hold at any scale, so the scale is set to the prior's.
        upper = observed[pairs(n)]
        scale = math.sqrt((self.density * (1 + spread) + noise) * len(upper) / max(float(upper @ upper), 1e-300))
        self.edges = denoise(scale * upper, noise, self.density, spread)
        posterior, unsure = from_pairs(self.edges.mean, n), float(self.edges.variance.sum())
        if self.start.is_laplacian:
            # The diagonal is seen twice: directly, and as minus the degrees, up to a constant.
            seen = scale * observed.diagonal()
            summed = -posterior.sum(axis=1) - self.links.mean.sum(axis=0)
            variances = from_pairs(self.edges.variance, n).sum(axis=1) + self.links.variance.sum(axis=0)
            trust = variances / (variances + 2 * noise)
            summed += (seen - summed).mean()
            np.fill_diagonal(posterior, summed + trust * (seen - summed))
            unsure += noise * float(trust.sum())
        kept = min(max(unsure / (noise * n * (n + 1) / 2), 1e-3), 0.9)
        message = (posterior - kept * scale * observed) / (1 - kept)
        self.S += DAMPING * (message - self.S)
        deviation = (1 - DAMPING) * math.sqrt(self.S_variance) + DAMPING * math.sqrt(noise * kept / (1 - kept))
        self.S_variance = max(deviation**2, 1e-12)

    def _update_hidden(self, B: Array, residual: Array, weights: Array, gain: Array) -> tuple[Array, float]:
        """One Gauss-Newton step on B and U. Returns the new residual, and the variance that they leave in S."""
        (H, n), V, l, U = B.shape, self.V, self.l, self.U
        count = H * n
        system = self._normal_matrix(weights, B)
        for h in range(H):
            system[h * n : (h + 1) * n, h * n : (h + 1) * n] += (V.T / self.site_variance[h]) @ V
        system[np.arange(count, 2 * count), np.arange(count, 2 * count)] += 1 / self.U_prior.ravel()
        product = _skew(l[:, None] * (U.T @ B))
        target = weights * (product - residual)
        right = np.concatenate([(l * U) @ target + (self.site_mean / self.site_variance) @ V, l * (B @ target.T)])
        if self.heat > GUIDED_ABOVE and not self.start.is_laplacian:
            self._add_guide(system, B)
        factor, failed = lapack.dpotrf(system.T, lower=1, overwrite_a=1)
        if failed:
            raise np.linalg.LinAlgError("the hidden nodes' normal equations are singular")
        root = lapack.dtrtri(factor, lower=1, overwrite_c=1)[0]
        covariance = root.T @ root
        new_B, new_U = (covariance @ right.ravel()).reshape(2, H, n)
        residual = residual + _skew(l[:, None] * (new_U.T @ B + U.T @ new_B)) - product
        returned = float(np.vdot(covariance, self._normal_matrix(gain**2, B)))
        blocks = (covariance[h * n : (h + 1) * n, h * n : (h + 1) * n] for h in range(H))
        self.B_variance = np.stack([((V @ block) * V).sum(axis=1) for block in blocks]) + 1e-14
        self.U_variance = covariance.diagonal()[count:].reshape(H, n)
        self.U = U + DAMPING * (new_U - U)
        self._update_links(new_B @ V.T)
        return residual, returned

    def _add_guide(self, system: Array, B: Array) -> None:
        """Stationarity between observed and hidden nodes: B is about (S + U B') U where the variance is large."""
        (H, n), l = B.shape, self.l
        ratios = l / l[:, None]
        Z = self.rotated + self.U.T @ B
        Z = np.where(ratios < 1, Z.T * ratios, Z)
        squares = self.U**2 + self.U_variance
        variances = (2 * self.S_variance + self.heat**2) * (squares @ np.minimum(ratios.T, 1.0) ** 2)
        variances += self.density * ((l[n // 4] / l) ** 2 + squares.sum(axis=0) - squares + 0.01)
        for h, weights in enumerate(2 / variances):
            b, u = slice(h * n, (h + 1) * n), slice((H + h) * n, (H + h + 1) * n)
            weighted = weights[:, None] * Z
            system[b, b] += np.diag(weights)
            system[b, u] -= weighted
            system[u, b] -= weighted.T
            system[u, u] += Z.T @ weighted

    def _update_links(self, estimate: Array) -> None:
        """Expectation propagation, with a variance for each link, since the data says far more of some."""
        precision = np.maximum(1 / self.B_variance - 1 / self.site_variance, 1e-3)
        observed = (estimate / self.B_variance - self.site_mean / self.site_variance) / precision
        self.links = denoise(observed, 1 / precision, self.link_density, self.start.spread)
        site = 1 / np.maximum(self.links.variance, 1e-12) - precision
        site = np.minimum(np.maximum(site, 0.2 / self.prior_variance), 100 * np.maximum(precision, 1.0))
        mean = self.links.mean + (self.links.mean - observed) * precision / site
        self.site_mean = self.site_mean + DAMPING * (mean - self.site_mean)
        self.site_variance = self.site_variance + DAMPING * (1 / site - self.site_variance)
        self.B = self.B + DAMPING * (estimate - self.B)

    def _normal_matrix(self, weights: Array, B: Array) -> Array:
        """J' diag(weights) J, for J the Jacobian of the equations in B and then U, both in the eigenbasis."""
        H, n = B.shape
        partners = np.concatenate([-self.l * self.U, B])
        scales = np.ones((2 * H, n))
        scales[H:] = self.l
        matrix = (scales[:, :, None] * partners[:, None, :]).reshape(2 * H, n, 1, n) * weights[:, None, :]
        matrix = matrix * -(partners.T[:, :, None] * scales)
        own = (partners[:, None] * partners) @ weights * (scales[:, None] * scales)
        nodes = np.arange(n)
        matrix[:, nodes, :, nodes] += own.transpose(2, 0, 1)
        return np.asarray(matrix.reshape(2 * H * n, 2 * H * n))


def _skew(matrix: Array) -> Array:
    return matrix - matrix.T
