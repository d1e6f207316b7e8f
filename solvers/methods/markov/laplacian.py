"""`laplacian_precision`: minimises (tr(C L) - log pdet L) / 2 + (ridge / 2) sum w^2 over weights w >= 0.

Hiding a node turns its links into weak edges among its neighbours (a Kron reduction). So the model holds with hidden
nodes too, and the edge cut is what takes their traces out.
"""

import math
from dataclasses import replace

import numpy as np
from pydantic import Field
from scipy.sparse.csgraph import minimum_spanning_tree

from solvers.arrays import Array, Mask, off_diagonal, squared_distances
from solvers.contract.errors import SolveError
from solvers.contract.options import Engine, Params
from solvers.methods.edges import two_means
from solvers.methods.hidden import hints_from_laplacian
from solvers.methods.markov.gaussian import Target
from solvers.methods.markov.laplacian_model import LaplacianModel, contrasts
from solvers.methods.method import Estimate, Method
from solvers.methods.problem import Problem
from solvers.methods.stepwise import work
from solvers.methods.stepwise.search import MOST_PARAMETERS, Search
from solvers.methods.trial import Trial, caveats, clarity, fitted_model
from solvers.numerics.pairs import from_pairs, pairs
from solvers.numerics.threads import single_threaded

# Each round lets in two pairs per node, so this allows for far more edges than a sparse graph has.
MOST_ROUNDS = 40
# For each stage, at 20 nodes, and how that grows with the nodes.
BUDGET, BUDGET_GROWTH = 1.5e9, 1.5
# The nearest nodes whose distances set the unit: the degree of a sparse graph.
NEIGHBOURS = 4
# In standard errors: a weight that no number of pairs would reach by chance.
SURE = 6.0
# The cut drops below weak, sure edges if this many of them, and this share, close no triangle.
FEWEST_LONE_EDGES, LONE_SHARE = 4, 0.35
# In standard errors: a weight that would move by less is left at zero.
NEGLIGIBLE_SCORE = 0.02


class LaplacianParams(Params):
    shrinkage: float | None = Field(default=None, ge=0, le=1e12)
    """How hard weights are drawn towards one size. Its effect fades as samples grow. 0 is maximum likelihood."""


@single_threaded
def try_laplacian(problem: Problem, params: LaplacianParams) -> Trial:
    sample = problem.sample
    n, search = sample.n_nodes, Search(sample, 0.0, problem.progress, forbidden=problem.constraints.forbidden)
    # In this unit a node is about as far from its neighbours as in a graph with weights near 1.
    nearest = np.sort(squared_distances(sample.covariance), axis=1)[:, 1 : NEIGHBOURS + 1]
    unit = max(float(np.median(nearest)), 1e-9)
    target = contrasts(sample.covariance / unit)
    likeliest, converged = _solve(search, _spanning_tree(problem, target))
    dense = search.scored(likeliest)
    search.budget = _stage_budget(n)
    sparse = search.settle(likeliest, dense.statistics.samples)
    samples = max(dense.statistics.samples, sparse.statistics.samples)
    usual = _usual_shrinkage(from_pairs(likeliest.weights, n), sample.size)
    shrinkage = usual if params.shrinkage is None else params.shrinkage
    ridge = shrinkage / (samples * _typical(likeliest.weights) ** 2)
    model, settled = _solve(search, LaplacianModel(target, likeliest.values, ridge, likeliest.lower_bounds))

    significances = search.significances(sparse)
    cut = _cut(from_pairs(model.weights, n), from_pairs(significances * (model.values > 0), n) > SURE)
    statistics = min(sparse.statistics, dense.statistics, key=lambda each: each.score)
    statistics = replace(statistics, excess=min(sparse.statistics.excess, dense.statistics.excess))
    scale = 1 / (unit * sample.scale)
    L = sample.as_sent(model.L) * scale
    estimate = Estimate(
        gso=L,
        gso_type="laplacian",
        params=LaplacianParams(shrinkage=shrinkage),
        cut=cut * scale,
        hints=hints_from_laplacian(problem, L),
        converged=converged and settled,
        iterations=search.steps,
        objective=model.divergence,
        fitted=fitted_model(statistics),
        warnings=caveats(statistics.fits, sample),
    )
    return Trial(estimate, statistics, clarity(significances), int(np.count_nonzero(model.weights > cut)))


def fit_laplacian(problem: Problem, params: LaplacianParams, engine: Engine) -> Estimate:
    return try_laplacian(problem, params).estimate


def _stage_budget(n_nodes: int) -> float:
    """In floating-point operations. Only data that is far from smooth uses it up."""
    return work.budget(BUDGET, n_nodes, BUDGET_GROWTH) + 1000 * n_nodes**3


def _spanning_tree(problem: Problem, target: Target) -> LaplacianModel:
    """The likeliest tree, on which each weight is one over its distance."""
    sample, n = problem.sample, problem.n_nodes
    distances = np.maximum(squared_distances(target.C), 1e-12)
    known, forbidden = problem.constraints.masks(n, sample)
    # About a standard error: a known pair is then an edge, and a true one that is light does not spoil the fit.
    lower_bounds = (known * math.sqrt(2 / sample.size) / distances)[pairs(n)]
    tree = minimum_spanning_tree(np.triu((1 + distances) * ~forbidden, 1)).toarray() > 0
    if tree.sum() < n - 1:
        detail = "`forbidden_edges` cuts the graph in parts, and this model needs it whole. Fit each part alone."
        raise SolveError("infeasible", detail)
    return LaplacianModel(target, ((tree | tree.T) / distances)[pairs(n)], lower_bounds=lower_bounds)


def _solve(search: Search, model: LaplacianModel) -> tuple[LaplacianModel, bool]:
    """Newton's method on a working set, which takes in the pairs with the largest score tests."""
    samples, search.budget = max(search.sample.size, 1e3), _stage_budget(len(model.L))
    for _ in range(MOST_ROUNDS):
        support, score_tests = np.flatnonzero(model.values), search.score_tests(model)
        waiting = np.flatnonzero((model.values == 0) & (score_tests > NEGLIGIBLE_SCORE / samples**0.5))
        if not len(waiting) and np.abs(score_tests[support]).max(initial=0.0) < NEGLIGIBLE_SCORE / samples**0.5:
            return model, True
        room = max(min(2 * len(model.L), MOST_PARAMETERS - len(support)), 0)
        active = np.union1d(support, waiting[np.argsort(-score_tests[waiting], kind="stable")[:room]])
        before, model = model, search.descend(model, samples, 2, active)
        if model is before:
            return model, bool(score_tests.max() < 1e-3)
    return model, False


def _usual_shrinkage(weights: Array, samples: float) -> float:
    """Edges that share triangles compete for the same weight, so a clustered graph needs more."""
    capped = _capped(weights)
    present = (capped > two_means(capped) / 2).astype(np.float64)
    paths = off_diagonal(present @ present)
    clustering = float(np.vdot(paths, present)) / max(float(paths.sum()), 1.0)
    # With few samples per node, the likeliest weights leave out many of the triangles.
    unseen = 1 + 4 * min(len(weights) / samples, 0.7) ** 2
    return round(1 + 20 * unseen * clustering**2, 2)


def _typical(weights: Array) -> float:
    """The weight at which half of the total lies in heavier edges, safe from a few huge ones."""
    ranked = np.sort(_capped(weights))
    return float(ranked[np.searchsorted(np.cumsum(ranked), ranked.sum() / 2)])


def _capped(weights: Array) -> Array:
    """Near-copies of a node get huge weights, beside which no other pair would count as an edge."""
    return np.minimum(weights, 2 * np.quantile(weights[weights > 0], 0.9))


def _cut(weights: Array, sure: Mask) -> float:
    """Two-means, moved down into a clear gap if there is one: it halves the mean, which loses weak true edges."""
    capped = _capped(weights)
    middle = two_means(capped)
    ranked = np.unique(np.append(capped[capped > middle / 8], middle / 8))
    gaps = np.diff(ranked) * (ranked[:-1] < 1.1 * middle)
    cut = middle
    if len(gaps) and gaps.max() > 0.25 * middle:
        cut = float(ranked[gaps.argmax()] + gaps.max() / 2)
    # A hidden node leaves a clique. Where weak edges are sure and close no triangle, weights just vary widely.
    weak = sure & (weights <= cut)
    alone = np.count_nonzero(weak & (sure @ (1.0 * sure) == 0))
    if alone >= 2 * FEWEST_LONE_EDGES and alone > LONE_SHARE * np.count_nonzero(weak):
        return 0.99 * float(weights[weak].min())
    return cut


LAPLACIAN_PRECISION = Method(
    id="laplacian_precision",
    summary="Smooth signals with many samples: the Laplacian with non-negative weights that makes them likeliest.",
    family="smooth",
    params=LaplacianParams,
    fit=fit_laplacian,
    engines={"native": 1000},
    denser="raise `shrinkage`, or set `edges.rule` to `nonzero`",
    sparser="lower `shrinkage`",
    reports_batches=True,
    grid=({}, {"shrinkage": 0.0}),
    takes_constraints=True,
    links_every_node=True,
)
