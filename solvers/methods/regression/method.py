"""`regression` as a method."""

import math
from dataclasses import dataclass

import numpy as np
from pydantic import Field

from solvers.arrays import Array, Factors, Indices, symmetric
from solvers.contract.options import Engine, Params
from solvers.contract.result import Notice
from solvers.data import covariance
from solvers.data.flaws.columns import standardised
from solvers.methods.markov.gaussian import Gaussian, Target
from solvers.methods.method import Estimate, Hints, Method
from solvers.methods.problem import Problem
from solvers.methods.regression.drivers import Drivers, DriverSearch
from solvers.methods.regression.sign_constrained import candidates_of, sign_constrained_graph
from solvers.methods.score import FitStatistics, fit_statistics, log_choose
from solvers.numerics.correlations import Correlations

USUAL_MOST_DRIVERS, MOST_DRIVERS = 12, 30
# Under this share of the edges that `degree` asks for, the drivers stay in.
SHOWN_SHARE = 0.7


class RegressionParams(Params):
    degree: float | None = Field(default=None, ge=1, le=1e6)
    """The mean number of neighbours. Default: whatever the data shows."""
    max_hidden: int | None = Field(default=None, ge=0, le=MOST_DRIVERS)
    """The most hidden drivers to look for. Default 12."""
    n_hidden: int | None = Field(default=None, ge=0, le=MOST_DRIVERS)
    """Take out just this many drivers, whether or not they earn their place. It outranks `max_hidden`."""


@dataclass(frozen=True)
class Regressed:
    estimate: Estimate
    drivers: Drivers
    information: float
    """The nats per sample that the edges which the data shows tell of a row."""


def try_regression(problem: Problem, params: RegressionParams) -> Regressed:
    correlations = Correlations(problem.dataset.moments.root(center=bool(problem.preprocess.center)))
    samples, signals = problem.effective_samples, problem.dataset.signals
    stretch = problem.progress

    def find(residual: Correlations) -> Indices:
        return candidates_of(residual, params.degree, problem.constraints, stretch)

    search = DriverSearch(correlations, samples, find, None if signals is None else standardised(signals))
    most = USUAL_MOST_DRIVERS if params.max_hidden is None else params.max_hidden
    stated = params.n_hidden
    counts = [0, *search.counts_to_try(most)] if stated is None else [min(stated, min(correlations.root.shape) - 1)]
    fits = []
    for place, count in enumerate(counts):
        stretch = problem.progress.part(0.0, 0.8).step(place, len(counts))
        fits.append(search.fit(count, alone=len(counts) == 1))
    drivers = search.best(fits)
    graph = shown = sign_constrained_graph(drivers.residual, drivers.candidates, samples, None, problem.constraints)
    if params.degree is not None:
        # A much denser graph than the data shows joins the nodes that are alike, and drivers are why they are.
        keeps_drivers = drivers.count and len(shown.edge_weights()) < SHOWN_SHARE * params.degree * correlations.n / 2
        residual, candidates = (
            (correlations, find(correlations)) if keeps_drivers else (drivers.residual, drivers.candidates)
        )
        graph = sign_constrained_graph(residual, candidates, samples, params.degree, problem.constraints)
    factors = drivers.residual.factors
    estimate = Estimate(
        gso=graph.weights,
        gso_type="adjacency",
        params=params.model_copy(update={"n_hidden": drivers.count}),
        k=Factors(factors, factors, 1),
        cut=graph.cut,
        hints=_hints(problem, drivers) if most or drivers.count else Hints(),
        iterations=len(fits),
        residuals={"effective_samples": samples},
        warnings=degree_shortfall(params.degree, graph.weights.nnz / correlations.n, correlations.n),
    )
    return Regressed(estimate, drivers, -float(np.log1p(-np.minimum(shown.edge_weights() ** 2, 0.99)).sum()) / 2)


def fit_regression(problem: Problem, params: RegressionParams, engine: Engine) -> Estimate:
    return try_regression(problem, params).estimate


def statistics_of(drivers: Drivers, problem: Problem) -> FitStatistics | None:
    """The drivers and the plain graph as one Gaussian model, on the footing of the signal models."""
    factors, n = drivers.residual.factors, problem.n_nodes
    precision = symmetric(drivers.graph.precision(drivers.residual.deviations).toarray())
    # The rows come from separate regressions, which with few samples need not make a precision.
    lowest = float(np.linalg.eigvalsh(covariance.correlations(precision))[0])
    precision += np.diag(precision.diagonal()) * max(-1.5 * lowest, 0.0)
    pulls = precision @ factors
    precision -= pulls @ np.linalg.solve(np.eye(drivers.count) + factors.T @ pulls, pulls.T)
    model = Gaussian(Target.of(problem.covariance), precision)
    if math.isinf(model.divergence):
        return None
    # A loading that is only noise would gain half a nat, which is what leaving it out of the count costs.
    loadings = int(np.count_nonzero(drivers.pattern**2 * problem.sample.size > math.log(problem.sample.size)))
    edges = drivers.graph.gains.nnz // 2
    naming = log_choose(math.comb(n, 2), edges) + log_choose(factors.size, loadings) + (factors.size - loadings) / 2
    parameters = n + edges + loadings + math.comb(drivers.count, 2)
    return fit_statistics(problem.sample, model.whitened, model.divergence, parameters, naming)


def _hints(problem: Problem, drivers: Drivers) -> Hints:
    regression: Array = drivers.regression
    if problem.preprocess.scale != "per_node":
        regression = regression / np.sqrt(problem.dataset.moments.variances)[:, None]
    back = np.linalg.pinv(drivers.pattern) @ drivers.residual.factors
    return Hints(
        "weak" if drivers.count else "none",
        count=drivers.count,
        scores=np.sqrt((drivers.residual.factors**2).sum(axis=1)),
        links=drivers.links,
        regression=regression,
        loadings=drivers.pattern if drivers.count else None,
        correlations=back @ back.T if drivers.count else None,
    )


def degree_shortfall(degree: float | None, reached: float, n: int) -> list[Notice]:
    if degree is None or reached >= 0.9 * min(degree, n - 1):
        return []
    message = f"Only {reached:.3g} neighbours per node have any weight, short of `degree`. `gsm` gives denser graphs."
    return [Notice(code="degree_not_met", message=message)]


REGRESSION = Method(
    id="regression",
    summary="For real data of any size: each node is regressed on its neighbours, once hidden drivers are taken out.",
    family="likelihood",
    params=RegressionParams,
    fit=fit_regression,
    engines={"native": 100_000},
    denser="send more samples, or set `degree`",
    sparser="lower `degree`",
    scale="per_node",
    mending="robust",
    reports_batches=True,
    grid=({}, {"max_hidden": 0}, {"max_hidden": 0, "degree": 6}),
    takes_constraints=True,
)
