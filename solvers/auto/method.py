"""`auto`: the regression, unless links from the past tell more, or a signal model fits."""

from dataclasses import replace
from typing import Any

from solvers.auto.contenders import CONTENDERS, lagged_obstacle
from solvers.auto.params import AutoParams
from solvers.auto.signal_models import Choice, signal_model
from solvers.contract.options import Engine
from solvers.contract.result import Candidate, Notice
from solvers.methods.lagged.method import LAGGED, LaggedParams, try_lagged
from solvers.methods.method import Estimate, Method, Selection
from solvers.methods.problem import Problem
from solvers.methods.regression.method import REGRESSION, Regressed, RegressionParams, try_regression

NO_MODEL_FITS = Notice(
    code="no_model_fits",
    message="No signal model fits the data closely, as is usual for real data. So an edge joins two nodes that predict "
    "each other beyond what their other neighbours do. Set `degree` for a denser or sparser graph.",
)


def fit_auto(problem: Problem, params: AutoParams, engine: Engine) -> Estimate:
    # With no other model to try, the regression is most of the work.
    contested = not all(each.obstacle(problem, params.effort) for each in CONTENDERS)
    share = 0.1 if contested else 0.8
    robust = _posed(problem, REGRESSION)
    regressed = try_regression(
        robust.during(0.0, share, REGRESSION.id), RegressionParams(degree=params.degree, max_hidden=params.max_hidden)
    )
    notes: dict[str, Candidate] = {}
    choice = _lagged(problem.during(share, share + 0.05, LAGGED.id), params, regressed, notes)
    if choice is None:
        choice = signal_model(robust.during(share + 0.05, 1.0), params, regressed.drivers, notes)
    if choice is None:
        estimate = replace(regressed.estimate, warnings=[*regressed.estimate.warnings, NO_MODEL_FITS])
        choice = Choice(REGRESSION, robust, estimate, "No other model does better, and this one assumes the least.")
    selection = Selection(choice.method.id, "native", choice.problem, _candidates(choice, notes))
    return replace(choice.estimate, selection=selection)


def _posed(problem: Problem, method: Method[Any]) -> Problem:
    return problem.preferring(center=True, scale=method.scale, mending=method.mending)


def _lagged(problem: Problem, params: AutoParams, regressed: Regressed, notes: dict[str, Candidate]) -> Choice | None:
    """It wins if its links from the past tell more of a row than the regression's edges within the row do."""
    if obstacle := lagged_obstacle(problem, params.effort):
        notes[LAGGED.id] = Candidate(method=LAGGED.id, status="skipped", reason=obstacle)
        return None
    posed = _posed(problem, LAGGED)
    estimate = try_lagged(
        posed, LaggedParams(degree=params.degree, max_hidden=params.most_hidden_nodes), regressed.information
    )
    if estimate is None:
        reason = "Links from the past tell less than edges within a row."
        notes[LAGGED.id] = Candidate(method=LAGGED.id, status="lost", reason=reason)
        return None
    return Choice(LAGGED, posed, estimate, "Links from the past tell more than edges within a row.")


def _candidates(choice: Choice, notes: dict[str, Candidate]) -> list[Candidate]:
    """The winner first."""
    winner = choice.method.id
    spared = f"`{winner}` already explains the data."
    notes.setdefault(REGRESSION.id, Candidate(method=REGRESSION.id, status="lost", reason=spared))
    names = [LAGGED.id, *(each.method.id for each in CONTENDERS), REGRESSION.id]
    others = [
        notes.get(name) or Candidate(method=name, status="skipped", reason=spared) for name in names if name != winner
    ]
    score = notes[winner].score if winner in notes else None
    return [Candidate(method=winner, status="won", score=score, reason=choice.reason), *others]


AUTO = Method(
    id="auto",
    summary="Mends the data, and finds the model, the density and any hidden nodes by itself. Says how sure it is.",
    family="auto",
    params=AutoParams,
    fit=fit_auto,
    engines=REGRESSION.engines,
    denser="send more samples, or set `degree`",
    sparser="set `degree` or `edges.rule`",
    scale="per_node",
    mending="robust",
    takes_constraints=True,
)
