"""`regression` as a method."""

import numpy as np
from pydantic import Field

from solvers.contract.options import Engine, Params
from solvers.contract.result import Notice
from solvers.methods.causes import MOST_CAUSES, find_causes
from solvers.methods.method import Estimate, Method
from solvers.methods.problem import Problem
from solvers.methods.regression.sign_constrained import candidates_of, sign_constrained_graph

# Under this share of the edges that `degree` asks for, the causes stay in.
SHOWN_SHARE = 0.7


class RegressionParams(Params):
    degree: float | None = Field(default=None, ge=1, le=1e6)
    """The mean number of neighbours. Default: whatever the data shows."""
    max_hidden: int | None = Field(default=None, ge=0, le=MOST_CAUSES)
    """The most hidden causes to look for. Default: all that the data shows."""
    n_hidden: int | None = Field(default=None, ge=0, le=MOST_CAUSES)
    """Take out just this many causes, whether or not they earn their place. It outranks `max_hidden`."""


def fit_regression(problem: Problem, params: RegressionParams, engine: Engine) -> Estimate:
    causes = find_causes(problem.during(0.0, 0.6), params.max_hidden, params.n_hidden)
    n, samples, constraints = problem.n_nodes, problem.effective_samples, problem.constraints
    residual, candidates = causes.residual, causes.candidates
    if candidates is None or constraints or params.degree is not None:
        candidates = candidates_of(residual, params.degree, constraints, problem.progress.part(0.6, 0.8))
    graph = sign_constrained_graph(residual, candidates, samples, None, constraints)
    if params.degree is not None:
        # A much denser graph than the data shows joins the nodes that are alike, and causes are why they are.
        if causes.count and len(graph.edge_weights()) < SHOWN_SHARE * params.degree * n / 2:
            residual = residual.less(np.zeros((n, 0)))
            candidates = candidates_of(residual, params.degree, constraints, problem.progress.part(0.8, 0.9))
        graph = sign_constrained_graph(residual, candidates, samples, params.degree, constraints)
    return Estimate(
        gso=graph.weights,
        gso_type="adjacency",
        params=params.model_copy(update={"n_hidden": causes.count}),
        k=causes.k,
        cut=graph.cut,
        hints=causes.hints,
        residuals={"effective_samples": samples},
        warnings=[*causes.warnings, *degree_shortfall(params.degree, graph.weights.nnz / n, n)],
    )


def degree_shortfall(degree: float | None, reached: float, n: int) -> list[Notice]:
    if degree is None or reached >= 0.9 * min(degree, n - 1):
        return []
    message = f"Only {reached:.3g} neighbours per node have any weight, short of `degree`. `gsm` gives denser graphs."
    return [Notice(code="degree_not_met", message=message)]


REGRESSION = Method(
    id="regression",
    summary="For real data of any size: each node is regressed on its neighbours, once hidden causes are taken out.",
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
