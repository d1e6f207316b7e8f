"""Baselines in closed form."""

import numpy as np
from pydantic import Field

from solvers.arrays import off_diagonal, symmetric
from solvers.contract.options import Engine, Params
from solvers.data.covariance import correlations
from solvers.methods.edges import two_means
from solvers.methods.method import Estimate, Method
from solvers.methods.problem import Problem


class CorrelationParams(Params):
    threshold: float | None = Field(default=None, ge=0, le=1)
    """Correlations up to this size become 0. Default: the two-means cut, or the reach of sampling noise if higher."""


class DeconvolutionParams(Params):
    beta: float = Field(default=0.99, gt=0, lt=1)
    """The largest eigenvalue, in size, of the direct network."""


def fit_correlation(problem: Problem, params: CorrelationParams, engine: Engine) -> Estimate:
    weights = off_diagonal(correlations(problem.covariance))
    threshold = params.threshold
    if threshold is None:
        # About the largest of all pairs' correlations, were the nodes independent.
        noise = np.tanh(2 * np.sqrt(np.log(problem.n_nodes) / problem.n_samples)) if problem.n_samples else 0.0
        threshold = max(two_means(np.abs(weights)), float(noise))
    # Each pair is judged alone, so no other has to adjust to a constraint.
    known, forbidden = problem.constraints.masks(len(weights))
    weights[forbidden | (~known & (np.abs(weights) <= threshold))] = 0.0
    return Estimate(weights, "adjacency", CorrelationParams(threshold=threshold), cut=threshold)


def fit_deconvolution(problem: Problem, params: DeconvolutionParams, engine: Engine) -> Estimate:
    """S = G (I + G)^-1, with G the off-diagonal covariance, scaled so that ||S||_2 = beta (Feizi et al. 2013)."""
    values, vectors = np.linalg.eigh(off_diagonal(problem.covariance))
    beta = params.beta
    scale = max(values[-1] * (1 - beta) / beta, -values[0] * (1 + beta) / beta) or 1.0
    direct = (vectors * (values / (scale + values))) @ vectors.T
    return Estimate(off_diagonal(symmetric(direct)), "adjacency", params)


CORRELATION = Method(
    id="correlation",
    summary="Thresholded correlation. A baseline that takes indirect links for edges.",
    family="baseline",
    params=CorrelationParams,
    fit=fit_correlation,
    engines={"native": 3000},
    denser="lower `threshold`",
    sparser="raise `threshold`",
    # The cut does the work of the threshold.
    grid=({"threshold": 0.0},),
    takes_constraints=True,
    scale="per_node",
)
NETWORK_DECONVOLUTION = Method(
    id="network_deconvolution",
    summary="Removes the effect of indirect paths from a similarity matrix (Feizi et al. 2013). A baseline.",
    family="baseline",
    params=DeconvolutionParams,
    fit=fit_deconvolution,
    engines={"native": 3000},
    denser="set `edges.rule` to `top`",
    sparser="raise `beta`",
    grid=({}, {"beta": 0.9}, {"beta": 0.5}),
    scale="per_node",
)
