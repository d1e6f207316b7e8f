"""What message passing believes of the hidden nodes: their links B, and the regression U of their signals."""

import numpy as np
from scipy.linalg import lapack

from solvers.arrays import Array
from solvers.methods.stationary.whitened import tuning
from solvers.methods.stationary.whitened.drafting.equations import Equations, skew, weights_of
from solvers.methods.stationary.whitened.drafting.prior import Prior, denoise
from solvers.methods.stationary.whitened.drafting.pursuit import pursue_links
from solvers.methods.stationary.whitened.starts.series import Start


class Links:
    """Expectation propagation, with a variance for each link, since the data says far more of some.

    `site_mean` and `site_variance` are the Gaussian that stands in for the prior. `belief` is the posterior.
    """

    def __init__(self, prior: Prior, variance: Array) -> None:
        self.prior, self.belief = prior, prior.uninformed(*variance.shape)
        self.site_mean: Array = np.full_like(variance, prior.link_density)
        self.site_variance = variance

    def update(self, estimate: Array, variance: Array, damping: float) -> None:
        precision = np.maximum(1 / variance - 1 / self.site_variance, 1e-3)
        observed = (estimate / variance - self.site_mean / self.site_variance) / precision
        self.belief = denoise(observed, 1 / precision, self.prior.link_density, self.prior.spread)
        site = 1 / np.maximum(self.belief.variance, 1e-12) - precision
        site = np.maximum(site, tuning.LEAST_SITE_PRECISION / self.prior.variance)
        site = np.minimum(site, tuning.MOST_SITE_PRECISION * np.maximum(precision, 1.0))
        mean = self.belief.mean + (self.belief.mean - observed) * precision / site
        self.site_mean = self.site_mean + damping * (mean - self.site_mean)
        self.site_variance = self.site_variance + damping * (1 / site - self.site_variance)


class HiddenNodes:
    """U and B are (H, n). U is kept in the eigenbasis, and B on the nodes.

    A shared signal enters the equations as a hidden node does, but with dense links. It takes one of the last rows.
    """

    def __init__(self, equations: Equations, prior: Prior, start: Start, rng: np.random.Generator) -> None:
        n, H = len(equations.l), start.n_hidden + start.freedoms.shared - start.correction.shared
        self.equations, self.start, self.linked = equations, start, slice(start.n_hidden)
        # A hidden signal leans most on the directions in which the observed ones vary least, unless that is all noise.
        signal = np.ones(n)
        if start.freedoms.noise:
            signal = np.maximum(1 - equations.noise_level / equations.l, tuning.LEAST_SIGNAL)
        self.U_prior = np.tile(start.regression_spread * (n + H) * signal**2 / (np.cumsum(signal) + H) ** 2, (H, 1))
        self.U, self.U_variance = np.zeros((H, n)), self.U_prior
        self.B = prior.link_density * np.abs(1 + tuning.LINK_JITTER * rng.standard_normal((H, n)))
        self.links = Links(prior, np.full((start.n_hidden, n), prior.variance * start.hub))

    def update(
        self, residual: Array, weights: Array, gain: Array, guide: tuple[Array, float] | None
    ) -> tuple[Array, float]:
        """One Gauss-Newton step on B and U. Returns the new residual, and the variance that they leave in S.

        `guide` is S in the eigenbasis and its variance, if the equations with the hidden nodes are to be used.
        """
        (H, n), V, l, U = self.B.shape, self.equations.V, self.equations.l, self.U
        site_mean, site_variance = np.full((H, n), tuning.SHARED_MEAN), np.full((H, n), tuning.SHARED_VARIANCE)
        site_mean[self.linked], site_variance[self.linked] = self.links.site_mean, self.links.site_variance
        B, count = self.B @ V, H * n
        system = self._normal_matrix(weights, B)
        for h in range(H):
            system[h * n : (h + 1) * n, h * n : (h + 1) * n] += (V.T / site_variance[h]) @ V
        system[np.arange(count, 2 * count), np.arange(count, 2 * count)] += 1 / self.U_prior.ravel()
        product = skew(l[:, None] * (U.T @ B))
        target = weights * (product - residual)
        right = np.concatenate([(l * U) @ target + (site_mean / site_variance) @ V, l * (B @ target.T)])
        if guide is not None:
            self._add_guide(system, B, *guide)
        covariance = _inverse(system)
        new_B, new_U = (covariance @ right.ravel()).reshape(2, H, n)
        residual = residual + skew(l[:, None] * (new_U.T @ B + U.T @ new_B)) - product
        left_variance = float(np.vdot(covariance, self._normal_matrix(gain**2, B)))
        blocks = (covariance[h * n : (h + 1) * n, h * n : (h + 1) * n] for h in range(H))
        B_variance = np.stack([((V @ block) * V).sum(axis=1) for block in blocks]) + 1e-14
        self.U_variance = covariance.diagonal()[count:].reshape(H, n)
        estimate = new_B @ V.T
        self.links.update(estimate[self.linked], B_variance[self.linked], self.start.damping)
        self.U, self.B = U + self.start.damping * (new_U - U), self.B + self.start.damping * (estimate - self.B)
        return residual, left_variance

    def relink(self, commutator: Array) -> None:
        """Chooses the links afresh, to cancel the commutator that the graph leaves.

        The equations cannot tell B from C U - B, which is as positive but dense, and the iteration often settles there.
        """
        equations = self.equations
        weights = weights_of(tuning.RELINK_HEAT**2 * equations.slack + equations.sampling)
        self.U_variance = tuning.RELINKED_VARIANCE * self.U_prior
        self.B, self.U = pursue_links(equations.l, equations.V, commutator, weights, self.U_prior)
        variance = np.full_like(self.B, tuning.RELINKED_VARIANCE)
        self.links.site_mean, self.links.site_variance = self.B[self.linked], variance[self.linked]

    def _add_guide(self, system: Array, B: Array, S: Array, S_variance: float) -> None:
        """Stationarity between observed and hidden nodes: B is about (S + U B') U where the variance is large."""
        (H, n), l = B.shape, self.equations.l
        ratios = l / l[:, None]
        Z = S + self.U.T @ B
        Z = np.where(ratios < 1, Z.T * ratios, Z)
        squares = self.U**2 + self.U_variance
        variances = (2 * S_variance + self.equations.heat**2) * (squares @ np.minimum(ratios.T, 1.0) ** 2)
        # The hidden signal's own variance is unknown, and is taken to be that of the lower quartile.
        left_out = (l[n // 4] / l) ** 2 + squares.sum(axis=0) - squares + tuning.GUIDE_FLOOR
        variances += self.links.prior.density * left_out
        for h, weights in enumerate(2 / variances):
            b, u = slice(h * n, (h + 1) * n), slice((H + h) * n, (H + h + 1) * n)
            weighted = weights[:, None] * Z
            system[b, b] += np.diag(weights)
            system[b, u] -= weighted
            system[u, b] -= weighted.T
            system[u, u] += Z.T @ weighted

    def _normal_matrix(self, weights: Array, B: Array) -> Array:
        """J' diag(weights) J, for J the Jacobian of the equations in B and then U, both in the eigenbasis."""
        (H, n), l = B.shape, self.equations.l
        partners = np.concatenate([-l * self.U, B])
        scales = np.ones((2 * H, n))
        scales[H:] = l
        matrix = (scales[:, :, None] * partners[:, None, :]).reshape(2 * H, n, 1, n) * weights[:, None, :]
        matrix = matrix * -(partners.T[:, :, None] * scales)
        own = (partners[:, None] * partners) @ weights * (scales[:, None] * scales)
        nodes = np.arange(n)
        matrix[:, nodes, :, nodes] += own.transpose(2, 0, 1)
        return np.asarray(matrix.reshape(2 * H * n, 2 * H * n))


def _inverse(system: Array) -> Array:
    factor, failed = lapack.dpotrf(system.T, lower=1, overwrite_a=1)
    if failed:
        raise np.linalg.LinAlgError("the hidden nodes' normal equations are singular")
    root = lapack.dtrtri(factor, lower=1, overwrite_c=1)[0]
    return np.asarray(root.T @ root)
