"""What message passing believes of the graph among the observed nodes."""

import math

import numpy as np

from solvers.arrays import Array
from solvers.methods.stationary.whitened import tuning
from solvers.methods.stationary.whitened.drafting.prior import Belief, Prior, denoise
from solvers.methods.stationary.whitened.starts.series import Start
from solvers.numerics.pairs import from_pairs, pairs


class Edges:
    """`S` and `variance` are the prior's message to the equations. `belief` is the posterior, pair by pair."""

    def __init__(self, vectors: Array, prior: Prior, start: Start, rng: np.random.Generator) -> None:
        self.prior, self.is_laplacian, self.damping = prior, start.is_laplacian, start.damping
        self.S, self.variance = _first_guess(vectors, prior, start, rng)
        self.belief = prior.uninformed(math.comb(len(vectors), 2))

    @property
    def uncertainty(self) -> float:
        """The share of the prior's variance that is left."""
        return float(self.belief.variance.mean()) / self.prior.variance

    def shift(self, links: Belief) -> Array:
        """The observed block of the shift operator. A Laplacian is negated, so that its weights are positive."""
        shift = from_pairs(self.belief.mean, len(self.S))
        if self.is_laplacian:
            np.fill_diagonal(shift, -shift.sum(axis=1) - links.mean.sum(axis=0))
        return shift

    def update(self, observed: Array, noise: float, links: Belief) -> None:
        """Takes the equations' message, which is S plus noise of that variance, and answers it."""
        n, prior = len(observed), self.prior
        # The equations hold at any scale, so the scale is set to the prior's.
        upper = observed[pairs(n)]
        scale = math.sqrt((prior.density * (1 + prior.spread) + noise) * len(upper) / max(float(upper @ upper), 1e-300))
        self.belief = denoise(scale * upper, noise, prior.density, prior.spread)
        posterior, total_variance = self.shift(links), float(self.belief.variance.sum())
        if self.is_laplacian:
            # The diagonal is seen twice: directly, and as minus the degrees, up to a constant.
            seen, summed = scale * observed.diagonal(), posterior.diagonal()
            variances = from_pairs(self.belief.variance, n).sum(axis=1) + links.variance.sum(axis=0)
            trust = variances / (variances + 2 * noise)
            summed = summed + (seen - summed).mean()
            np.fill_diagonal(posterior, summed + trust * (seen - summed))
            total_variance += noise * float(trust.sum())
        least, most = tuning.KEPT_NOISE
        kept = min(max(total_variance / (noise * n * (n + 1) / 2), least), most)
        message = (posterior - kept * scale * observed) / (1 - kept)
        self.S += self.damping * (message - self.S)
        deviation = math.sqrt(noise * kept / (1 - kept))
        self.variance = max(((1 - self.damping) * math.sqrt(self.variance) + self.damping * deviation) ** 2, 1e-12)


def _first_guess(vectors: Array, prior: Prior, start: Start, rng: np.random.Generator) -> tuple[Array, float]:
    n = len(vectors)
    noise = tuning.JITTER * math.sqrt(prior.variance) * rng.standard_normal(math.comb(n, 2))
    if start.guess is not None:
        return start.guess.copy(), tuning.HELD_VARIANCE * prior.variance
    if start.is_laplacian:
        # A flat start would stay flat, since the complete graph's Laplacian commutes with every other.
        ramp = (vectors * np.linspace(-1, 1, n)) @ vectors.T
        mean = float(ramp[pairs(n)].mean())
        ramp *= prior.density / math.copysign(max(abs(mean), tuning.LEAST_RAMP_MEAN / n), mean)
        return ramp + from_pairs(noise, n) / 2, tuning.GUESS_VARIANCE * prior.variance
    return from_pairs(prior.density + noise, n), prior.variance
