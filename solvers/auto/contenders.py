"""The likelihood models that `auto` tries, cheapest first, and the sizes that suit each."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from solvers.arrays import off_diagonal
from solvers.auto.params import AutoParams, Effort
from solvers.data.covariance import correlations
from solvers.methods.markov.laplacian import LAPLACIAN_PRECISION, LaplacianParams, try_laplacian
from solvers.methods.markov.precision import SPARSE_PRECISION, PrecisionParams, try_precision
from solvers.methods.problem import Problem
from solvers.methods.stationary.whitened.methods import WHITENED_HIDDEN, try_hidden, usual_starts
from solvers.methods.stationary.whitened.params import WhitenedParams
from solvers.methods.trial import Trial
from solvers.numerics.footing import Sample

HIGH_EFFORT_STARTS = 4


@dataclass(frozen=True)
class Contender:
    method: str
    run: Callable[[Problem, AutoParams, float], Trial | None]
    """Is also given the score to beat, and returns None if it gives up."""
    most_nodes: Mapping[Effort, int]
    share: float
    """Of the progress bar."""
    samples_per_node: float = 0.0

    def obstacle(self, sample: Sample, effort: Effort) -> str | None:
        """Why it is not worth trying, if it is not."""
        n, limit = sample.n_nodes, self.most_nodes[effort]
        if n > limit:
            mend = " Raise `effort` to try it." if n <= self.most_nodes["high"] else ""
            scope = f"for at most {limit} nodes at `{effort}` effort" if limit else f"only above `{effort}` effort"
            return f"It is tried {scope}.{mend}"
        if sample.size < self.samples_per_node * n:
            return f"It needs at least {self.samples_per_node:g} samples per node."
        return None


def _precision(problem: Problem, params: AutoParams, rival: float) -> Trial:
    return try_precision(problem, PrecisionParams(max_hidden=params.max_hidden))


def _laplacian(problem: Problem, params: AutoParams, rival: float) -> Trial:
    return try_laplacian(problem, LaplacianParams())


def _stationary(problem: Problem, params: AutoParams, rival: float) -> Trial | None:
    starts = usual_starts(problem.n_nodes) * (HIGH_EFFORT_STARTS if params.effort == "high" else 1)
    steering = WhitenedParams(max_hidden=params.max_hidden, degree=params.degree, starts=starts)
    return try_hidden(problem, steering, rival=rival)


LAPLACIAN = Contender(LAPLACIAN_PRECISION.id, _laplacian, {"low": 200, "normal": 500, "high": 1000}, 0.15)
PRECISION = Contender(SPARSE_PRECISION.id, _precision, {"low": 200, "normal": 500, "high": 1000}, 0.15)
STATIONARY = Contender(WHITENED_HIDDEN.id, _stationary, {"low": 0, "normal": 110, "high": 150}, 0.6, samples_per_node=4)
CONTENDERS = (LAPLACIAN, PRECISION, STATIONARY)


def in_order(sample: Sample) -> tuple[Contender, ...]:
    """Of the two cheap models, the likelier goes first, since a good fit spares the other."""
    ties = off_diagonal(correlations(sample.covariance))
    return CONTENDERS if ties.max(axis=1).sum() > -1.2 * ties.min(axis=1).sum() else (PRECISION, LAPLACIAN, STATIONARY)
