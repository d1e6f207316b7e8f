"""Puts a problem to the trained network."""

import math
from dataclasses import dataclass

from solvers.data.covariance import correlations
from solvers.methods.probabilities import Probabilities
from solvers.methods.problem import Problem
from solvers.methods.trained.model import Prediction, load_model
from solvers.methods.trained.statistics.table import Stated, TableStatistics, covariance_statistics, signal_statistics

# No edge is given if there likely is none, or if there possibly is none and no pair is significant at this level.
LIKELY, POSSIBLE, LEVEL = 0.5, 0.03, 0.05


@dataclass(frozen=True)
class Judgement:
    table: TableStatistics
    prediction: Prediction
    probabilities: Probabilities
    """Of the table's candidates, and of the known edges."""

    @property
    def lagged_share(self) -> float:
        """The share of the expected edges that act from one row to a later one."""
        chances, follows = self.prediction.probabilities, self.prediction.follows * (self.table.lags > 0)
        return float(chances @ follows.max(axis=1, initial=0.0) / (chances.sum() + 1e-9))


def judge(problem: Problem, degree: float | None = None, max_hidden: int | None = None) -> Judgement:
    """It sees signals before any ranks or filter in time, since it looks at them both with and without."""
    stated, mended = Stated(degree, max_hidden == 0, problem.constraints.forbidden), problem.dataset.mended
    # Log ratios sum to zero, which ties all pairs. Only their covariance has that undone.
    if mended is None or problem.dataset.steps.transform == "clr":
        table = covariance_statistics(
            correlations(problem.covariance), problem.effective_samples, stated, problem.progress
        )
    else:
        table = signal_statistics(mended.values, stated, problem.progress, mended.strata)
    prediction = load_model().predict(table)
    missed = prediction.missed * (len(table.pairs) + len(stated.forbidden) < math.comb(table.n_nodes, 2))
    unrelated = prediction.empty > (LIKELY if table.p_value < LEVEL else POSSIBLE) or not len(table.pairs)
    probabilities = Probabilities(table.pairs, prediction.probabilities, missed, prediction.empty, unrelated)
    return Judgement(table, prediction, probabilities.given(problem.constraints))
