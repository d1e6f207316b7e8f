"""`trained` as a method."""

import numpy as np
from pydantic import Field
from scipy import sparse

from solvers.arrays import Array, Indices, PairValues
from solvers.contract.options import Engine, Params
from solvers.methods.causes import MOST_CAUSES, Causes, find_causes
from solvers.methods.edges import edges_at_degree
from solvers.methods.lagged.method import lagged_traces
from solvers.methods.method import Estimate, Method
from solvers.methods.probabilities import Probabilities
from solvers.methods.problem import Problem
from solvers.methods.regression.method import degree_shortfall
from solvers.methods.trained.judging import LIKELY, Judgement, judge
from solvers.methods.trained.refit import partial_correlations
from solvers.methods.trial import CLEAR_STANDARD_ERRORS

# An edge keeps at least this weight in size, so that the GSO has an entry for each.
LEAST_WEIGHT = 1e-4
# The most probability that an edge gets from the fit of hidden causes alone, since those may be wrong.
SURE_OF_CAUSES = 0.8
# In fewer samples, or in a series, parts of a network often pass for hidden causes.
AMPLE_SAMPLES = 200


class TrainedParams(Params):
    degree: float | None = Field(default=None, ge=1, le=1e6)
    """The mean number of neighbours. Default: whatever gives the highest expected F."""
    max_hidden: int | None = Field(default=None, ge=0, le=MOST_CAUSES)
    """The most hidden causes to report. At 0, edges have to explain all that the nodes share."""


def fit_trained(problem: Problem, params: TrainedParams, engine: Engine) -> Estimate:
    judgement = judge(problem.during(0.0, 0.7), params.degree, params.max_hidden)
    return estimate_from(judgement, problem.during(0.7, 1.0), params)


def estimate_from(judgement: Judgement, problem: Problem, params: TrainedParams) -> Estimate:
    n, causes = problem.n_nodes, find_causes(problem, params.max_hidden)
    probabilities = judgement.probabilities if params.degree else _left_over(judgement, causes, problem)
    ranked = probabilities.likeliest()
    count = probabilities.best_count(ranked) if params.degree is None else edges_at_degree(params.degree, n)
    edges = ranked[: max(count, len(problem.constraints.known))]
    weights = partial_correlations(causes.residual, edges, problem.effective_samples)
    delayed = _lagged_weights(judgement, edges)
    weights = np.where(np.abs(delayed) > np.abs(weights), delayed, weights)
    upper = sparse.csr_array((np.copysign(np.abs(weights).clip(LEAST_WEIGHT, 1), weights), tuple(edges.T)), (n, n))
    if (mended := problem.dataset.mended) and 2 * np.count_nonzero(weights == delayed) > len(edges):
        # Where most links take time, so do those of hidden nodes, and one row shows little of them.
        series = mended.signals if problem.preprocess.time == "difference" else mended.levels
        causes = lagged_traces(series, problem.during(1.0, 1.0), params.max_hidden) or causes
    return Estimate(
        gso=sparse.csr_array(upper + upper.T),
        gso_type="adjacency",
        params=params,
        k=causes.k,
        cut=0.0,
        probabilities=probabilities,
        edge_fields=_leaders(judgement),
        hints=causes.hints,
        residuals={"effective_samples": problem.effective_samples},
        warnings=[*causes.warnings, *degree_shortfall(params.degree, 2 * len(edges) / n, n)],
    )


def _left_over(judgement: Judgement, causes: Causes, problem: Problem) -> Probabilities:
    """The network takes the nodes of a small cause for a clique, and sees through only a few broad ones.

    So where the causes leave a clear graph, that stands.
    """
    found, table, samples = judgement.probabilities, judgement.table, problem.effective_samples
    acts_later = np.abs(table.lagged_partials).max(axis=1, initial=0.0) * samples**0.5 > CLEAR_STANDARD_ERRORS
    is_series = problem.preprocess.time != "none" or found.of(table.pairs[acts_later]).sum() > found.values.sum() / 4
    graph = None if is_series or samples < AMPLE_SAMPLES else causes.clear_graph()
    if graph is None:
        return found
    left = found.with_values(table.pairs[~acts_later], np.zeros(np.count_nonzero(~acts_later)))
    pairs, leads = graph
    left = left.with_values(pairs, np.maximum(found.of(pairs), SURE_OF_CAUSES * (1 - 1 / leads)))
    left = left.with_values(problem.constraints.forbidden, np.zeros(len(problem.constraints.forbidden)))
    empty, possible = float(np.prod(1 - left.values)), left.values > 0
    return Probabilities(left.pairs[possible], left.values[possible], 0.0, empty, empty > LIKELY).given(
        problem.constraints
    )


def _lagged_weights(judgement: Judgement, edges: Indices) -> Array:
    """(e,): each edge's partial correlation at its lag, in the stronger direction."""
    both = judgement.table.lagged_partials
    stronger = np.take_along_axis(both, np.abs(both).argmax(axis=1, keepdims=True), 1)[:, 0]
    return PairValues(judgement.table.pairs, stronger).at(edges)


def _leaders(judgement: Judgement) -> dict[str, PairValues]:
    table, follows = judgement.table, judgement.prediction.follows
    ends = follows.argmax(axis=1, keepdims=True)
    lags = np.take_along_axis(table.lags, ends, 1)[:, 0]
    led = (follows.max(axis=1) > 0.5) & (lags > 0)
    leaders = np.take_along_axis(table.pairs, 1 - ends, 1)[:, 0]
    return {"leader": PairValues(table.pairs[led], leaders[led]), "lag": PairValues(table.pairs[led], lags[led])}


TRAINED = Method(
    id="trained",
    summary="For real data of any kind and size. Trained on simulated networks, it gives each edge a probability.",
    family="trained",
    params=TrainedParams,
    fit=fit_trained,
    engines={"native": 100_000},
    denser="send more samples, or set `degree`",
    sparser="lower `degree`, or set `edges.rule` to `probability`",
    scale="per_node",
    mending="robust",
    reports_batches=True,
    takes_constraints=True,
)
