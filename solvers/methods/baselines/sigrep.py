"""GL-SigRep (Dong, Thanou, Frossard and Vandergheynst 2016).

    minimise  ||X - Y||_F^2 / M + alpha tr(Y' L Y) / M + beta ||L||_F^2,  over Laplacians with tr(L) = n

It alternates between the graph and the denoised signals Y = (I + alpha L)^-1 X. Both steps need only the
covariance. Dividing by the M samples keeps `alpha` and `beta` independent of their number.
"""

import math
from functools import partial

import numpy as np
from pydantic import Field

from solvers.arrays import Array, laplacian, norm, squared_distances
from solvers.contract.options import Engine
from solvers.contract.progress import Progress
from solvers.methods.known_edges import KnownWeightParams, bounds_of, finding_known_weight
from solvers.methods.method import Estimate, Method
from solvers.methods.problem import Problem
from solvers.methods.smooth.defaults import within_reach
from solvers.methods.smooth.newton import nearest_distances
from solvers.numerics.bounds import Bounds
from solvers.numerics.loop import iterate
from solvers.numerics.splitting import Splitting

TOLERANCE = 1e-6
MAX_ROUNDS = 50
ALPHA, DEGREE = 0.01, 8
# The share of the fixed sum of all weights that known edges may be held to. Some must be left to fit.
MOST_KNOWN_SHARE = 0.9


class SigRepParams(KnownWeightParams):
    alpha: float = Field(default=ALPHA, ge=1e-100, le=1e100)
    """Weight of smoothness. Larger denoises the signals more."""
    beta: float | None = Field(default=None, ge=1e-150, le=1e100)
    """Weight of the squared norm of L. Larger gives more edges."""


class GraphStep:
    """min <Z, W> + ||W||_F^2 + ||W 1||^2, over symmetric weights that sum to n."""

    def __init__(self, n: int, bounds: Bounds) -> None:
        self.Z, self._bounds = np.zeros((n, n)), bounds

    def separate(self, V: Array, penalties: Array) -> Array:
        W = self._bounds.clip((penalties[0] * V[0] - self.Z) / (penalties[0] + 2))
        np.fill_diagonal(W, 0.0)
        return np.asarray(W[None])

    def couple(self, V: Array, penalties: Array) -> Array:
        """The solution is symmetric(V) - u 1' - 1 u', and the degrees give u."""
        W, n = (V[0] + V[0].T) / 2, len(self.Z)
        sums = W.sum(axis=1)
        shifts = (sums - sums.mean()) / (penalties[0] + n) + (sums.mean() - 1) / (2 * n)
        return np.asarray((W - shifts - shifts[:, None])[None])


class SigRep:
    def __init__(self, C: Array, alpha: float, beta: float, bounds: Bounds) -> None:
        n = len(C)
        self._C, self._denoised, self._alpha, self._beta = C, C, alpha, beta
        self._graph = GraphStep(n, bounds)
        self._splitting = Splitting(self._graph, np.full((1, n, n), 1 / n), np.array([math.sqrt(n)]))
        self.L, self.objective = np.zeros((n, n)), math.inf

    def step(self) -> float:
        n, distances = len(self._C), squared_distances(self._denoised)
        # The weights' sum is fixed, so only distances beyond the least matter.
        self._graph.Z = (distances - nearest_distances(distances, 1).min()) * (self._alpha / (2 * self._beta))
        self._splitting.run(TOLERANCE / 100, 2000, Progress())
        W = self._splitting.X[0] + self._splitting.X[0].T
        last, self.L = self.L, laplacian(W * (n / float(W.sum())))
        smoother = np.linalg.inv(np.eye(n) + self._alpha * self.L)
        self._denoised = smoother @ self._C @ smoother
        self.objective = self._alpha * float(np.vdot(smoother @ self.L, self._C)) + self._beta * norm(self.L) ** 2
        return norm(self.L - last) / norm(self.L)


def fit_sigrep(problem: Problem, params: SigRepParams, engine: Engine) -> Estimate:
    beta = params.beta or params.alpha * _sparsity_ratio(problem, DEGREE)
    known_weight, n_known = params.known_weight, len(problem.constraints.known)
    if known_weight and n_known:
        known_weight = min(known_weight, MOST_KNOWN_SHARE * problem.n_nodes / (2 * n_known))
    sigrep = SigRep(problem.covariance, params.alpha, beta, bounds_of(problem, known_weight))
    outcome = iterate(sigrep, TOLERANCE, MAX_ROUNDS, problem.progress)
    return Estimate(
        gso=sigrep.L,
        gso_type="laplacian",
        params=params.model_copy(update={"beta": beta, "known_weight": known_weight}),
        converged=outcome.converged,
        iterations=outcome.iterations,
        objective=sigrep.objective,
    )


def _sparsity_ratio(problem: Problem, degree: float) -> float:
    """beta / alpha at which a typical node's weights, alpha (z_last - z) / (4 beta), sum to 1 over its neighbours."""
    distances = squared_distances(problem.covariance)
    nearest = nearest_distances(distances, round(within_reach(degree, len(distances))) + 1)
    spread = float(np.median((nearest[:, -1:] - nearest).sum(axis=1)))
    return max(spread, 1e-3 * float(distances.mean())) / 4 or 1.0


def _beta_for(degree: float, problem: Problem) -> float:
    return ALPHA * _sparsity_ratio(problem, degree)


GL_SIGREP = Method(
    id="gl_sigrep",
    summary="Smooth signals, denoised while the graph is learned (Dong et al. 2016). A baseline.",
    family="baseline",
    params=SigRepParams,
    fit=finding_known_weight(fit_sigrep),
    engines={"native": 500},
    denser="raise `beta`",
    sparser="lower `beta`",
    grid=({}, *({"beta": partial(_beta_for, degree)} for degree in (2, 4, 16))),
    takes_constraints=True,
    links_every_node=True,
    center=False,
)
