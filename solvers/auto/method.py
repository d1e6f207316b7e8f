"""`auto`: the regression, unless links from the past tell more, or a signal model fits."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from solvers.arrays import edge_weights
from solvers.auto.contenders import CONTENDERS, Contender, in_order, lagged_obstacle
from solvers.auto.criterion import description_length, is_clear_cut, objection
from solvers.auto.evidence import examined, with_batches
from solvers.auto.params import AutoParams
from solvers.contract.errors import SolveError
from solvers.contract.options import Engine, Scale
from solvers.contract.result import Candidate, Notice
from solvers.methods.lagged.method import LAGGED, LaggedParams, try_lagged
from solvers.methods.markov.regression.method import REGRESSION, Regressed, RegressionParams, try_regression, verdict_on
from solvers.methods.method import Estimate, Method, Selection
from solvers.methods.problem import Problem
from solvers.methods.trial import Trial
from solvers.numerics.pairs import pairs

NO_MODEL_FITS = Notice(
    code="no_model_fits",
    message="No signal model fits the data closely, as is usual for real data. So an edge joins two nodes that predict "
    "each other beyond what their other neighbours do. Set `degree` for a denser or sparser graph.",
)


@dataclass(frozen=True)
class Choice:
    method: Method[Any]
    problem: Problem
    estimate: Estimate
    reason: str
    length: float = math.inf


def fit_auto(problem: Problem, params: AutoParams, engine: Engine) -> Estimate:
    # With no other model to try, the regression is all of the work.
    share = 0.1 if problem.n_nodes <= max(each.most_nodes[params.effort] for each in CONTENDERS) else 0.95
    robust = _posed(problem, REGRESSION).during(0.0, share, REGRESSION.id)
    regressed = try_regression(robust, RegressionParams(degree=params.degree, max_hidden=params.max_hidden))
    notes: dict[str, Candidate] = {}
    choice = _lagged(problem.during(share, share + 0.05, LAGGED.id), params, regressed, notes)
    if choice is None:
        choice = _signal_model(problem.during(share + 0.05, 0.9), params, regressed, robust, notes)
    if choice is None:
        estimate = replace(regressed.estimate, warnings=[*regressed.estimate.warnings, NO_MODEL_FITS])
        choice = Choice(REGRESSION, robust, estimate, "No other model does better, and this one assumes the least.")
    estimate = examined(choice.method, replace(choice.problem, progress=problem.progress.part(0.9, 1)), choice.estimate)
    selection = Selection(choice.method.id, "native", choice.problem, _candidates(choice, notes))
    return replace(estimate, hints=with_batches(estimate.hints, choice.problem), selection=selection)


def _posed(problem: Problem, method: Method[Any], scale: Scale | None = None) -> Problem:
    mending = "linear" if method.mending == "none" else method.mending
    return problem.preferring(center=True, scale=scale or method.scale, mending=mending)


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


def _signal_model(
    problem: Problem, params: AutoParams, regressed: Regressed, robust: Problem, notes: dict[str, Candidate]
) -> Choice | None:
    """The believed model with the shortest description, unless the regression's hidden drivers give a shorter one."""
    believed: list[Choice] = []
    rival, done, settled = math.inf, 0.0, False
    for contender in in_order(problem, params.effort):
        name = contender.method.id
        stretch, done = problem.during(done, done + contender.share, name), done + contender.share
        if settled or (believed and contender.dear):
            continue
        if obstacle := contender.obstacle(problem, params.effort):
            notes[name] = Candidate(method=name, status="skipped", reason=obstacle)
            continue
        posed = _posed(stretch, contender.method, contender.scale)
        trial = _run(contender, posed, params, rival, notes)
        if trial is None:
            continue
        rival = min(rival, trial.verdict.score)
        estimate = _steered(trial, params.degree)
        doubt = objection(trial, posed.sample, regressed.drivers.links, flexible=contender.flexible)
        if estimate is None:
            doubt = doubt or "It cannot give the stated `degree`, and is not sure enough to overrule it."
        reason = doubt or "It fits, but another model describes the data more briefly."
        notes[name] = Candidate(method=name, status="lost", score=trial.verdict.score, reason=reason)
        if estimate is not None and doubt is None:
            length = description_length(trial, flexible=contender.flexible)
            believed.append(
                Choice(contender.method, posed, estimate, "It fits, with the shortest description.", length)
            )
            settled = is_clear_cut(trial)
    best = min(believed, key=lambda choice: choice.length, default=None)
    verdict = verdict_on(regressed.drivers, robust) if best and regressed.drivers.count else None
    return None if best and verdict and verdict.score < (notes[best.method.id].score or 0.0) else best


def _run(
    contender: Contender, problem: Problem, params: AutoParams, rival: float, notes: dict[str, Candidate]
) -> Trial | None:
    name = contender.method.id
    problem.progress(0.0)
    try:
        trial = contender.run(problem, params, rival)
    except (SolveError, np.linalg.LinAlgError, ArithmeticError):
        notes[name] = Candidate(method=name, status="failed", reason="It broke down numerically on this data.")
        return None
    if trial is None:
        notes[name] = Candidate(method=name, status="lost", reason="No start came near a graph that explains the data.")
    return trial


def _steered(trial: Trial, degree: float | None) -> Estimate | None:
    """Where the data leaves the number of edges open, a `degree` settles it. None if the model has too few pairs."""
    estimate = trial.estimate
    if degree is None or is_clear_cut(trial):
        return estimate
    n = trial.estimate.gso.shape[0]
    ranked = np.sort(np.abs(edge_weights(estimate.gso, estimate.gso_type))[pairs(n)])[::-1]
    wanted = min(round(degree * n / 2), len(ranked))
    return replace(estimate, cut=float(np.append(ranked, 0.0)[wanted])) if ranked[wanted - 1] > 0 else None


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
