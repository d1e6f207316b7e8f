"""What message passing believes of each node's scale and noise.

To first order both add a commutator [S, diag(x)] to the equations: times l_a + l_b for the log scales, and as it is
for the noise. The scales are divided out of C after each step, so that the first order is enough.
"""

import numpy as np

from solvers.arrays import Array
from solvers.methods.score import RIDGE
from solvers.methods.stationary.whitened import tuning
from solvers.methods.stationary.whitened.drafting.equations import Equations
from solvers.methods.stationary.whitened.sensors import unscaled
from solvers.methods.stationary.whitened.starts.series import Start


class Calibration:
    """Both are relative to the covariance that the start began from."""

    def __init__(self, equations: Equations, start: Start) -> None:
        l, V = equations.l, equations.V
        self.equations, self.freedoms, self.C = equations, start.freedoms, (V * l) @ V.T
        self.damping = start.damping
        self.log_scales, self.noise = np.zeros(len(l)), np.zeros(len(l))
        self.noise_spread = tuning.NOISE_SPREAD * equations.noise_level

    def term(self, S: Array) -> Array:
        """What the noise adds to the equations."""
        return self.equations.rotated(S * (self.noise - self.noise[:, None]))

    def update(self, S: Array, residual: Array, weights: Array, gain: Array) -> tuple[Array, float]:
        """A Gauss-Newton step on each. Returns the new residual, and the variance that they leave in S."""
        l, V = self.equations.l, self.equations.V
        products = (S @ V)[:, :, None] * V[:, None, :]
        commutators = (products - products.transpose(0, 2, 1)).reshape(len(l), -1)
        parts = [(self.log_scales, commutators * (l[:, None] + l).ravel(), tuning.SCALE_SPREAD)] * self.freedoms.scales
        parts += [(self.noise, commutators, self.noise_spread)] * self.freedoms.noise
        left_variance = 0.0
        for values, jacobian, spread in parts:
            weighted = jacobian * (weights.ravel() / 2)
            covariance = np.linalg.inv(weighted @ jacobian.T + np.eye(len(l)) / spread**2)
            step = -covariance @ (weighted @ residual.ravel() + values / spread**2)
            residual = residual + (step @ jacobian).reshape(residual.shape)
            left_variance += float(np.vdot(covariance, (jacobian * (gain.ravel() ** 2 / 2)) @ jacobian.T))
            values += self.damping * step
        self.log_scales = np.clip(self.log_scales, -tuning.WIDEST_LOG_SCALE, tuning.WIDEST_LOG_SCALE)
        return residual, left_variance

    def rescale(self) -> Array:
        """Moves the equations to the eigenbasis under the new scales. Returns the rotation from the old one."""
        before = self.equations.V
        values, vectors = np.linalg.eigh(unscaled(self.C, self.log_scales))
        self.equations.rebase(np.maximum(values, RIDGE * values[-1]), vectors)
        return np.asarray(before.T @ vectors)
