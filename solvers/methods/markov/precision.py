"""`sparse_precision`: minimises M D(C, S - B B') plus a price on each non-zero entry of S and B.

D is the Gaussian divergence. The price is that of the extended BIC, so nothing is tuned and no entry is shrunk.
"""

import numpy as np
from pydantic import Field

from solvers.arrays import Array, off_diagonal
from solvers.contract.options import Engine, Params
from solvers.contract.result import Evidence
from solvers.methods.hidden import DEFAULT_MAX_HIDDEN, FEWEST_TESTABLE_LINKS
from solvers.methods.markov.precision_model import PrecisionModel
from solvers.methods.markov.precision_search import WEAKER, Found, find_precision
from solvers.methods.method import Estimate, Hints, Method
from solvers.methods.problem import Problem
from solvers.methods.score import DECISIVE_NATS
from solvers.methods.trial import Trial, caveats, clarity, fitted_model
from solvers.numerics.threads import single_threaded

ONE_SIGN_SHARE = 0.75
# Of the median edge: what hidden nodes that are linked to each other leave, with the edges' own sign.
TRACE = 0.25


class PrecisionParams(Params):
    max_hidden: int | None = Field(default=None, ge=0, le=20)
    """The most hidden nodes to look for. Default 3. At 0, every entry of the precision is an edge."""


@single_threaded
def try_precision(problem: Problem, params: PrecisionParams) -> Trial:
    sample = problem.sample
    most_hidden = DEFAULT_MAX_HIDDEN if params.max_hidden is None else params.max_hidden
    found = find_precision(problem, most_hidden)
    searcher, best, model = found.searcher, found.best, found.best.model
    traces = np.where(searcher.known, 0.0, _traces(model)) if most_hidden else np.zeros_like(model.S)
    units = np.outer(searcher.units, searcher.units)
    S = (model.S - traces) * units
    sizes, cut = np.abs(S[np.triu(S, 1) != 0]), 0.0
    if len(sizes) and (found.recalibrated or not best.statistics.fits):
        cut = 0.99 * float(sizes.min())
        runners_up = searcher.runners_up(best) * units
        # Shrunk together, so that they stay under the cut and keep their order and ratios.
        S += runners_up * (0.9 * cut / max(float(np.abs(runners_up).max()), cut))
    estimate = Estimate(
        gso=sample.as_sent(S),
        gso_type="precision",
        params=PrecisionParams(max_hidden=most_hidden),
        k=sample.as_sent((model.B @ model.B.T - traces) * units),
        cut=cut,
        hints=_hints(found, traces, looked=most_hidden > 0),
        iterations=searcher.search.steps,
        objective=best.statistics.score,
        fitted=fitted_model(best.statistics),
        warnings=caveats(best.statistics.fits, sample),
    )
    return Trial(estimate, best.statistics, clarity(searcher.search.significances(best)), len(sizes))


def fit_precision(problem: Problem, params: PrecisionParams, engine: Engine) -> Estimate:
    return try_precision(problem, params).estimate


def _hints(found: Found, traces: Array, looked: bool) -> Hints:
    sample, best = found.searcher.sample, found.best
    links = best.model.B
    evidence: Evidence = "weak" if links.size or traces.any() else "none"
    testable = links.size and np.count_nonzero(links, axis=0).min() >= FEWEST_TESTABLE_LINKS and not traces.any()
    certified = best.statistics.certifies and not (found.recalibrated or sample.scarce)
    if testable and certified and found.plain.statistics.score > best.statistics.score + DECISIVE_NATS:
        evidence = "strong"
    touched = np.maximum(links.any(axis=1) * (1.0 if evidence == "strong" else 0.8), 0.6 * traces.any(axis=1))
    return Hints(
        evidence if looked else "not_identifiable",
        count=links.shape[1] if looked and not traces.any() and (certified or links.size) else None,
        scores=sample.rows_as_sent(np.maximum(touched, found.searcher.neighbour_scores(best))) if looked else None,
        links=sample.rows_as_sent(links * found.searcher.units[:, None]),
    )


def _traces(model: PrecisionModel) -> Array:
    """Entries of S that are the work of hidden nodes with too few links to be fitted.

    Such a node leaves weak positive partial correlations among its neighbours. They can be told from edges only
    where the edges are of the other sign.
    """
    entries = off_diagonal(model.S)
    edges, contrary = entries[entries > 0], -entries[entries < 0]
    one_sign = len(contrary) and edges @ edges > ONE_SIGN_SHARE * np.vdot(entries, entries)
    if one_sign and np.median(contrary) < WEAKER * np.median(edges):
        return np.where(entries < TRACE * np.median(edges), entries, 0.0)
    return np.zeros_like(entries)


SPARSE_PRECISION = Method(
    id="sparse_precision",
    summary="A Markov field: a sparse precision less the sparse links of hidden nodes, chosen by penalised likelihood.",
    family="likelihood",
    params=PrecisionParams,
    fit=fit_precision,
    engines={"native": 1000},
    denser="send more samples, or use `gsm` with a `degree`",
    sparser="raise `max_hidden`, or use `gsm` with a `degree`",
    reports_batches=True,
    grid=({}, {"max_hidden": 0}),
    takes_constraints=True,
)
