"""The exact models, when each is worth trying, and the test that it has to pass."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from solvers.auto.params import AutoParams, Effort
from solvers.contract.options import Scale
from solvers.methods.markov.laplacian import LAPLACIAN_PRECISION, LaplacianParams, try_laplacian
from solvers.methods.markov.precision import SPARSE_PRECISION, PrecisionParams, try_precision
from solvers.methods.method import Method
from solvers.methods.problem import Problem
from solvers.methods.stationary.whitened.methods import WHITENED_HIDDEN, try_hidden, usual_starts
from solvers.methods.stationary.whitened.params import LooseParams
from solvers.methods.trained.judging import Judgement
from solvers.methods.trial import CLEAR_STANDARD_ERRORS, Trial

HIGH_EFFORT_STARTS = 4
# With fewer, a model as free as a precision or as hidden causes fits any data.
TESTABLE_SAMPLES_PER_NODE = 4
# The noise of so many samples leaves the edges of a sparse graph plain to see.
AMPLE_SAMPLES_PER_NODE = 10
# A precision with a larger share of the pairs as edges fits nearly anything.
SPARSE_SHARE = 0.35
# The exact models see one row at a time, so they are wrong if more of the edges than this act across rows.
MOST_LAGGED_SHARE = 0.1
# A search costs more on a larger graph, so it needs a better chance there, up to a good one.
SMALL_GRAPH, GOOD_CHANCE = 20, 0.3


@dataclass(frozen=True)
class ExactModel:
    kind: str
    """Its name among the network's outputs."""
    method: Method[Any]
    run: Callable[[Problem, AutoParams, float], Trial | None]
    """Is also given the score to beat, and returns None if it gives up."""
    most_nodes: Mapping[Effort, int]
    least_chance: float
    """On a small graph, it is tried if the network gives it this chance of holding."""
    scale: Scale = "global"
    samples_per_node: int = 1
    """With fewer, sampling noise is so large that it would fit any data. The freer it is, the more it needs."""
    handicap: float = 0.0
    """The nats by which its score must lead, if it can mimic the others."""

    def obstacle(self, problem: Problem, judgement: Judgement, effort: Effort) -> str | None:
        """Why it is not worth trying, if it is not."""
        n, limit = problem.n_nodes, self.most_nodes[effort]
        if n > limit:
            mend = " Raise `effort` to try it." if n <= self.most_nodes["high"] else ""
            scope = f"for at most {limit} nodes at `{effort}` effort" if limit else f"only above `{effort}` effort"
            return f"It is tried {scope}.{mend}"
        if problem.assumed_samples <= self.samples_per_node * n:
            return f"It needs over {self.samples_per_node * n:,} samples, or it could not fail its test."
        if judgement.lagged_share > MOST_LAGGED_SHARE:
            return "Some links act from one row to a later one, which it cannot describe."
        chance = judgement.prediction.exact_models[self.kind]
        # Without the number of samples, the network has only a low guess at it.
        if problem.n_samples and judgement.probabilities.unrelated and judgement.prediction.empty > chance:
            return "The nodes seem to be unrelated."
        needed = min(self.least_chance * max(n / SMALL_GRAPH, 1.0) ** 1.5, GOOD_CHANCE)
        if effort != "high" and chance < needed:
            return "The data does not look like what it describes. `effort: high` tries it all the same."
        return None

    def objection(self, trial: Trial, problem: Problem, degree: float | None) -> str | None:
        """Why it does not win, or None if it passes the test."""
        statistics, n_nodes, n_pairs = trial.statistics, problem.n_nodes, math.comb(problem.n_nodes, 2)
        if not trial.n_edges:
            return "It has no edges."
        # A second test counts the whole residual as noise, which the edges must still stand clear of. Stationarity is
        # too rigid to pass that by chance. The others may take it only for want of the number of samples.
        is_ample = statistics.samples >= AMPLE_SAMPLES_PER_NODE * n_nodes
        may_retest = self is STATIONARY or (is_ample and not problem.n_samples)
        if not statistics.fits and not (may_retest and trial.clarity >= CLEAR_STANDARD_ERRORS):
            return f"Its residual is as large as the noise of {statistics.samples:,.0f} samples, which is too large."
        crowded = self.handicap and trial.n_edges > max(SPARSE_SHARE * n_pairs, n_nodes) and not trial.is_clear_cut
        if crowded or statistics.freedom < min(n_nodes, n_pairs - n_nodes):
            return "It has so many edges that it could hardly have failed to fit."
        if degree is not None and not trial.is_clear_cut:
            return "Its edges are not sure enough to overrule the stated `degree`."
        return None


def _precision(problem: Problem, params: AutoParams, rival: float) -> Trial:
    return try_precision(problem, PrecisionParams(max_hidden=params.most_hidden_nodes))


def _laplacian(problem: Problem, params: AutoParams, rival: float) -> Trial:
    return try_laplacian(problem, LaplacianParams())


def _stationary(problem: Problem, params: AutoParams, rival: float) -> Trial | None:
    starts = usual_starts(problem.n_nodes, loose=True) * (HIGH_EFFORT_STARTS if params.effort == "high" else 1)
    steering = LooseParams(
        max_hidden=params.most_hidden_nodes,
        degree=params.degree,
        starts=starts,
        node_scales=True,
        node_noise=True,
        max_shared=0 if params.max_hidden == 0 else 1,
    )
    return try_hidden(problem, steering, rival=rival)


_MARKOV_SIZES: Mapping[Effort, int] = {"low": 200, "normal": 500, "high": 1000}
STATIONARY = ExactModel("stationary", WHITENED_HIDDEN, _stationary, {"low": 0, "normal": 110, "high": 150}, 0.02)
EXACT_MODELS = (
    ExactModel("laplacian", LAPLACIAN_PRECISION, _laplacian, _MARKOV_SIZES, 0.01),
    ExactModel(
        "precision",
        SPARSE_PRECISION,
        _precision,
        _MARKOV_SIZES,
        0.03,
        scale="per_node",
        samples_per_node=TESTABLE_SAMPLES_PER_NODE,
        handicap=20.0,
    ),
    STATIONARY,
)
"""Cheapest first."""
