"""The native engine of `gst_rw_fact`: the three steps of BSUM."""

import numpy as np
from scipy.linalg import solve_triangular
from scipy.optimize import nnls

from solvers.arrays import Array, Spectrum
from solvers.methods.stationary.commutator.factorised import FactorisedModel
from solvers.methods.stationary.commutator.penalised import PenalisedGraph
from solvers.numerics.commutator import commutator


class NativeSteps:
    def __init__(self, model: FactorisedModel, spectrum: Spectrum) -> None:
        self._model = model
        self._graph = PenalisedGraph(model.C, spectrum, model.shift, model.rho, model.bounds)

    def graph(self, S: Array, K: Array, W: Array) -> Array:
        return self._graph.solve(S, K - K.T, W)

    def links(self, S: Array, A: Array, W: Array) -> Array:
        """A non-negative quadratic programme in n H unknowns, solved exactly as least squares."""
        model, (n, hidden) = self._model, A.shape
        crossed = np.einsum("ik,jh->ihjk", A, A).reshape(A.size, A.size)
        hessian = 2 * model.rho * (np.kron(np.eye(n), A.T @ A) - crossed)
        hessian += (model.eta + 1e-13 * hessian.max() + 1e-100) * np.eye(A.size)
        slope = W / 2 - 2 * model.rho * commutator(model.C, S) @ A
        root = np.linalg.cholesky(hessian)
        target = solve_triangular(root, -slope.ravel(), lower=True, check_finite=False)
        return np.asarray(nnls(root.T, target, maxiter=50 * A.size)[0].reshape(n, hidden))

    def cross_covariance(self, S: Array, B: Array) -> Array:
        return best_cross_covariance(commutator(self._model.C, S), B, self._model.eta / self._model.rho)


def best_cross_covariance(R: Array, B: Array, ridge: float) -> Array:
    """argmin_A ||R + A B' - B A'||_F^2 + ridge ||A||_F^2, which is entrywise in the singular vectors of B."""
    left, sizes, right = np.linalg.svd(B, full_matrices=False)
    ridge = max(ridge, 1e-14 * float(sizes.max(initial=0.0)) ** 2, 1e-200)
    pulled = R @ left
    inside = left.T @ pulled
    across = (pulled - left @ inside) * (2 * sizes / (ridge + 2 * sizes**2))
    within = left @ (inside * (2 * sizes / (ridge + 2 * (sizes**2 + sizes[:, None] ** 2))))
    return np.asarray(-(across + within) @ right)
