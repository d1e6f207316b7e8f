"""The models that `auto` tries, cheapest first, and the sizes that suit each."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from solvers.arrays import off_diagonal
from solvers.auto.criterion import TESTABLE_SAMPLES_PER_NODE
from solvers.auto.params import AutoParams, Effort
from solvers.contract.options import Scale
from solvers.data.covariance import correlations
from solvers.methods.lagged.method import usable_steps
from solvers.methods.markov.laplacian import LAPLACIAN_PRECISION, LaplacianParams, try_laplacian
from solvers.methods.markov.precision import SPARSE_PRECISION, PrecisionParams, try_precision
from solvers.methods.method import Method
from solvers.methods.problem import Problem
from solvers.methods.stationary.whitened.methods import WHITENED_HIDDEN, try_hidden, usual_starts
from solvers.methods.stationary.whitened.params import LooseParams
from solvers.methods.trial import Trial

HIGH_EFFORT_STARTS = 4


# The search for links from the past grows with the cube of the nodes.
MOST_NODES_LAGGED: Mapping[Effort, int] = {"low": 200, "normal": 500, "high": 1000}
# Few samples seldom tell the signal models apart, so on them they are tried only while they are cheap.
MOST_NODES_ON_FEW_SAMPLES = 100


@dataclass(frozen=True)
class Contender:
    method: Method[Any]
    run: Callable[[Problem, AutoParams, float], Trial | None]
    """Is also given the score to beat, and returns None if it gives up."""
    most_nodes: Mapping[Effort, int]
    share: float
    """Of the progress bar."""
    scale: Scale = "global"
    flexible: bool = False
    """Whether it may give each pair any weight, and so can fit any covariance."""
    expensive: bool = False
    """Whether it is tried only if no other model is believed."""

    def obstacle(self, problem: Problem, effort: Effort) -> str | None:
        """Why it is not worth trying, if it is not."""
        if problem.constraints and not self.method.takes_constraints:
            return "It cannot honour known or forbidden edges."
        if too_large := _too_large(problem, self.most_nodes, effort):
            return too_large
        if problem.assumed_samples >= TESTABLE_SAMPLES_PER_NODE * problem.n_nodes:
            return None
        if self.expensive or problem.n_nodes > MOST_NODES_ON_FEW_SAMPLES or problem.assumed_samples <= problem.n_nodes:
            return f"With under {TESTABLE_SAMPLES_PER_NODE} samples per node, it cannot be told from other models."
        steps = problem.dataset.steps
        if (steps.transform, steps.time) != ("none", "none"):
            return "The signals are not the ideal ones that it assumes, and too few to test it all the same."
        return None


def lagged_obstacle(problem: Problem, effort: Effort) -> str | None:
    if too_large := _too_large(problem, MOST_NODES_LAGGED, effort):
        return too_large
    return None if usable_steps(problem.dataset.under("series")) else "It needs a longer series of `signals`."


def _too_large(problem: Problem, most_nodes: Mapping[Effort, int], effort: Effort) -> str | None:
    n, limit = problem.n_nodes, most_nodes[effort]
    if n <= limit:
        return None
    mend = " Raise `effort` to try it." if n <= most_nodes["high"] else ""
    scope = f"for at most {limit} nodes at `{effort}` effort" if limit else f"only above `{effort}` effort"
    return f"It is tried {scope}.{mend}"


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
LAPLACIAN = Contender(LAPLACIAN_PRECISION, _laplacian, _MARKOV_SIZES, 0.15)
PRECISION = Contender(SPARSE_PRECISION, _precision, _MARKOV_SIZES, 0.15, scale="per_node", flexible=True)
STATIONARY = Contender(WHITENED_HIDDEN, _stationary, {"low": 0, "normal": 110, "high": 150}, 0.7, expensive=True)
CONTENDERS = (LAPLACIAN, PRECISION, STATIONARY)


def in_order(problem: Problem, effort: Effort) -> tuple[Contender, ...]:
    """A clear fit spares the rest, so the Laplacian goes first unless nodes mostly oppose their closest partners."""
    if LAPLACIAN.obstacle(problem, effort):
        return CONTENDERS
    ties = off_diagonal(correlations(problem.covariance))
    return CONTENDERS if ties.max(axis=1).sum() > -1.2 * ties.min(axis=1).sum() else (PRECISION, LAPLACIAN, STATIONARY)
