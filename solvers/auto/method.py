"""`auto` as a method."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solvers.arrays import NO_PAIRS
from solvers.auto.exact_models import EXACT_MODELS, STATIONARY, TESTABLE_SAMPLES_PER_NODE, ExactModel
from solvers.auto.params import AutoParams
from solvers.contract.errors import SolveError
from solvers.contract.options import EdgeCut, Engine
from solvers.contract.result import Candidate
from solvers.methods.causes.rival import as_causes, rival_causes
from solvers.methods.edges import kept_pairs
from solvers.methods.method import Estimate, Method, Selection
from solvers.methods.probabilities import Probabilities
from solvers.methods.problem import Problem
from solvers.methods.trained.judging import Judgement, judge
from solvers.methods.trained.method import TRAINED, TrainedParams, estimate_from
from solvers.methods.trial import CLEAR_STANDARD_ERRORS, Trial

# A model whose edges are clear, but whose residual exceeds sampling noise, misses something.
TRUST_IN_A_MISFIT = 0.8


class Passed(NamedTuple):
    model: ExactModel
    problem: Problem
    trial: Trial


def fit_auto(problem: Problem, params: AutoParams, engine: Engine) -> Estimate:
    judgement = judge(problem.during(0.0, 0.4, TRAINED.id), params.degree, params.max_hidden)
    passed, candidates = _try_exact_models(problem.during(0.4, 0.9), params, judgement)
    if passed is None:
        steering = TrainedParams(degree=params.degree, max_hidden=params.max_hidden)
        estimate = estimate_from(judgement, problem.during(0.9, 1.0, TRAINED.id), steering)
        won = Candidate(method=TRAINED.id, status="won", reason="No exact model passed its test.")
        return replace(estimate, selection=Selection(TRAINED.id, "native", problem, [won, *candidates]))
    model, posed, trial = passed
    name, reason = model.method.id, "It passed its test, with the shortest description."
    candidates = [
        Candidate(method=name, status="won", score=trial.statistics.score, reason=reason),
        *(each for each in candidates if each.method != name),
        Candidate(method=TRAINED.id, status="lost", reason=f"`{name}` passed its test."),
    ]
    probabilities = _in_light_of(trial, judgement.probabilities).given(problem.constraints)
    return replace(trial.estimate, probabilities=probabilities, selection=Selection(name, "native", posed, candidates))


def edge_probabilities(problem: Problem, params: AutoParams) -> Probabilities:
    """Those of `fit_auto`, but that hidden causes do not amend the network's."""
    judgement = judge(problem.during(0.0, 0.5), params.degree, params.max_hidden)
    passed, _ = _try_exact_models(problem.during(0.5, 1.0), params, judgement)
    found = judgement.probabilities
    return _in_light_of(passed.trial, found).given(problem.constraints) if passed else found


def _try_exact_models(
    problem: Problem, params: AutoParams, judgement: Judgement
) -> tuple[Passed | None, list[Candidate]]:
    """The one with the best score among those that pass, and what became of each."""
    best: Passed | None = None
    candidates, rival = [], math.inf
    for index, model in enumerate(EXACT_MODELS):
        name, obstacle = model.method.id, model.obstacle(problem, judgement, params.effort)
        if best and (model is STATIONARY or best.trial.is_clear_cut):
            obstacle = f"`{best.model.method.id}` already explains the data."
        if obstacle:
            candidates.append(Candidate(method=name, status="skipped", reason=obstacle))
            continue
        posed = problem.during(index / 5, 1.0 if model is STATIONARY else (index + 1) / 5, name)
        posed = posed.preferring(center=True, scale=model.scale, mending="linear")
        posed.progress(0.0)
        try:
            trial = model.run(posed, params, rival)
        except (SolveError, np.linalg.LinAlgError, ArithmeticError):
            candidates.append(Candidate(method=name, status="failed", reason="It broke down numerically on this data."))
            continue
        if trial is None:
            candidates.append(Candidate(method=name, status="lost", reason="No start came near a graph that fits."))
            continue
        score, objection = trial.statistics.score, model.objection(trial, posed, params.degree)
        objection = objection or _rival_causes(trial, posed, params)
        reason = objection or "Another model describes the data more briefly."
        candidates.append(Candidate(method=name, status="lost", score=score, reason=reason))
        if not objection and (
            best is None or score + model.handicap < best.trial.statistics.score + best.model.handicap
        ):
            best = Passed(model, posed, trial)
        rival = min(rival, score)
    return best, candidates


def _rival_causes(trial: Trial, problem: Problem, params: AutoParams) -> str | None:
    can_tell = problem.assumed_samples > TESTABLE_SAMPLES_PER_NODE * problem.n_nodes
    causes = rival_causes(problem, trial.statistics.score) if can_tell and params.max_hidden != 0 else None
    if causes is None or as_causes(trial.estimate.hints, causes):
        return None
    return "Hidden causes describe the data as briefly."


def _in_light_of(trial: Trial, probabilities: Probabilities) -> Probabilities:
    """A model that passed is sure if its edges stand clear of zero. The less they do, the more the network counts."""
    most = 1.0 if trial.statistics.fits else TRUST_IN_A_MISFIT
    estimate, trust = trial.estimate, min(trial.clarity / CLEAR_STANDARD_ERRORS, most)
    edges = kept_pairs(estimate.gso, estimate.gso_type, EdgeCut(), estimate.cut, NO_PAIRS)[0]
    doubts = Probabilities(probabilities.pairs, (1 - trust) * probabilities.values, (1 - trust) * probabilities.missed)
    return doubts.with_values(edges, trust + doubts.of(edges))


AUTO = Method(
    id="auto",
    summary="Mends the data, and finds the model, the density and any hidden nodes by itself. Says how sure it is.",
    family="auto",
    params=AutoParams,
    fit=fit_auto,
    engines=TRAINED.engines,
    denser="send more samples, or set `degree`",
    sparser="set `degree` or `edges.rule`",
    scale=TRAINED.scale,
    mending=TRAINED.mending,
    takes_constraints=True,
)
