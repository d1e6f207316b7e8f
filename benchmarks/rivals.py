"""Other libraries' estimators, run as their documentation suggests."""

import contextlib
import io
import warnings

import numpy as np
from gglasso.helper.model_selection import single_grid_search
from gglasso.solver.single_admm_solver import ADMM_SGL
from scipy.sparse.csgraph import minimum_spanning_tree
from skglm import GraphicalLasso
from sklearn.covariance import GraphicalLassoCV

from solvers.arrays import Array, Mask, symmetric
from solvers.data.covariance import correlations

SPARSITY_GRID = np.logspace(0, -2, 6)
RANK_GRID = np.logspace(1, -1, 5)


def gglasso_search(covariance: Array, n_samples: int) -> Array:
    """The sparse part of GGLasso's latent model on the correlations, chosen by eBIC over a 6 by 5 grid."""
    with contextlib.redirect_stdout(io.StringIO()), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        best, *_ = single_grid_search(
            correlations(covariance), SPARSITY_GRID, n_samples, method="eBIC", latent=True, mu_range=RANK_GRID
        )
    return np.asarray(best["Theta"])


def gglasso_solve(C: Array, lambda_sparse: float, lambda_rank: float, tolerance: float) -> tuple[Array, Array]:
    """S and B of `lvgl`'s problem. GGLasso leaves the diagonal unpenalised, so that penalty goes into C and mu."""
    eye = np.eye(len(C))
    with contextlib.redirect_stdout(io.StringIO()):
        solution, _ = ADMM_SGL(
            C + lambda_sparse * eye,
            lambda_sparse,
            eye,
            tol=tolerance,
            rtol=tolerance,
            latent=True,
            mu1=lambda_rank + lambda_sparse,
        )
    return solution["Theta"], solution["L"]


def skglm_solve(C: Array, lambda_sparse: float, sweeps: int) -> Array:
    """S of `glasso`'s problem. skglm leaves the diagonal unpenalised, so that penalty goes into C."""
    solver = GraphicalLasso(lambda_sparse, max_iter=sweeps)
    return symmetric(solver.fit(C + lambda_sparse * np.eye(len(C)), mode="precomputed").precision_)


def sklearn_search(signals: Array) -> Array:
    """The precision that scikit-learn's GraphicalLassoCV finds for standardised signals. It may raise."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return np.asarray(GraphicalLassoCV().fit((signals - signals.mean(axis=0)) / signals.std(axis=0)).precision_)


def spanning_tree(signals: Array) -> Mask:
    """The maximum spanning tree of the correlations' sizes, with gaps filled by the column's mean."""
    centred = np.nan_to_num(signals - np.nanmean(signals, axis=0))
    tree = minimum_spanning_tree(2 - np.abs(correlations(centred.T @ centred))).toarray() > 0
    return np.asarray(tree | tree.T)
