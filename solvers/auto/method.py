"""`auto`: tries the likelihood models cheapest first, and falls back on the smooth estimate."""

import math
from dataclasses import replace

import numpy as np

from solvers.arrays import edge_weights
from solvers.auto.contenders import CONTENDERS, in_order
from solvers.auto.independence import shaped_like_noise, within_sampling_noise
from solvers.auto.params import AutoParams
from solvers.auto.rules import Ruling, Standing, finds_nothing, is_clear_cut, rule_on, spares
from solvers.contract.errors import SolveError
from solvers.contract.options import Engine
from solvers.contract.result import Candidate, Notice
from solvers.methods.baselines.direct import CORRELATION, CorrelationParams
from solvers.methods.method import Estimate, Hints, Method, Selection
from solvers.methods.problem import Problem
from solvers.methods.smooth.methods import GSM
from solvers.methods.smooth.params import SmoothParams
from solvers.methods.trial import Trial
from solvers.numerics.footing import Sample
from solvers.numerics.pairs import pairs

USUAL_DEGREE = 6.0
INDEPENDENT = "No correlation stands out of the noise."
NO_MODEL_FITS = Notice(
    code="no_model_fits",
    message="No signal model fits the data closely, as is usual for real data, so this is the smooth estimate: it "
    "links the nodes whose signals are most alike. The data does not settle how many edges there are: set `degree`.",
)


Choice = tuple[str, Problem, Estimate]


def fit_auto(problem: Problem, params: AutoParams, engine: Engine) -> Estimate:
    standardised = problem.preferring(center=True, scale="per_node")
    ceiling = within_sampling_noise(standardised)
    if ceiling is not None:
        skipped = [*(each.method for each in CONTENDERS), GSM.id]
        notes = [Candidate(method=name, status="skipped", reason="The nodes look independent.") for name in skipped]
        return _selected(_independent(standardised, ceiling), notes, INDEPENDENT)

    sample = problem.sample
    trials, untried = _run_contenders(problem, sample, params)
    rulings = {method: rule_on(method, trials, sample) for method in trials}
    believed = [method for method in trials if rulings[method].standing > Standing.REJECTED]
    choice: Choice
    if believed:
        best = max(believed, key=lambda method: (rulings[method].standing, -trials[method].verdict.score))
        choice, reason = (best, problem, _steered(trials[best], params.degree)), rulings[best].reason
    elif finds_nothing(trials, sample) and (ceiling := shaped_like_noise(standardised)) is not None:
        choice, reason = _independent(standardised, ceiling), INDEPENDENT
    else:
        choice, reason = _smooth(standardised.during(0.9, 1, GSM.id), params), "No model fits, and this one is safe."
    tried = untried | {method: _loser(method, trials[method], rulings[method], choice[0]) for method in trials}
    fallback = Candidate(method=GSM.id, status="skipped", reason="It is the fallback, and was not needed.")
    return _selected(choice, [*(tried[each.method] for each in CONTENDERS), fallback], reason)


def _selected(choice: Choice, candidates: list[Candidate], reason: str) -> Estimate:
    """The winner's estimate, with the winner put first among the candidates."""
    method, ran_on, estimate = choice
    score = next((each.score for each in candidates if each.method == method), None)
    won = Candidate(method=method, status="won", score=score, reason=reason)
    others = [each for each in candidates if each.method != method]
    return replace(estimate, selection=Selection(method, "native", ran_on, [won, *others]))


def _run_contenders(
    problem: Problem, sample: Sample, params: AutoParams
) -> tuple[dict[str, Trial], dict[str, Candidate]]:
    """The trials that ended in a fit, and a note on each contender that did not."""
    trials: dict[str, Trial] = {}
    notes: dict[str, Candidate] = {}
    done = 0.0
    for contender in in_order(sample):
        method, stretch = contender.method, problem.during(done, done + contender.share, contender.method)
        done += contender.share
        enough = next((name for name in trials if spares(method, name, trials, sample)), None)
        obstacle = f"`{enough}` already explains the data." if enough else contender.obstacle(sample, params.effort)
        if obstacle:
            notes[method] = Candidate(method=method, status="skipped", reason=obstacle)
            continue
        stretch.progress(0.0)
        try:
            trial = contender.run(
                stretch, params, min((each.verdict.score for each in trials.values()), default=math.inf)
            )
        except (SolveError, np.linalg.LinAlgError, ArithmeticError):
            notes[method] = Candidate(method=method, status="failed", reason="It broke down numerically on this data.")
            continue
        if trial is None:
            notes[method] = Candidate(
                method=method, status="lost", reason="No start came near a graph that explains the data."
            )
            continue
        trials[method] = trial
    return trials, notes


def _steered(trial: Trial, degree: float | None) -> Estimate:
    """Where the data leaves the number of edges open, a `degree` settles it."""
    estimate = trial.estimate
    if degree is None or is_clear_cut(trial):
        return estimate
    n = len(estimate.gso)
    ranked = np.sort(np.abs(edge_weights(estimate.gso, estimate.gso_type))[pairs(n)])[::-1]
    return replace(estimate, cut=float(np.append(ranked, 0.0)[min(round(degree * n / 2), len(ranked))]))


def _independent(problem: Problem, ceiling: float) -> Choice:
    estimate = CORRELATION.fit(problem, CorrelationParams(threshold=ceiling), "native")
    return CORRELATION.id, problem, replace(estimate, hints=Hints("none", scores=np.zeros(problem.n_nodes)))


def _smooth(problem: Problem, params: AutoParams) -> Choice:
    degree = params.degree or max(1.0, min(USUAL_DEGREE, (problem.n_nodes - 1) / 3))
    estimate = GSM.fit(problem, SmoothParams(degree=degree), "native")
    return GSM.id, problem, replace(estimate, warnings=[*estimate.warnings, NO_MODEL_FITS])


def _loser(method: str, trial: Trial, ruling: Ruling, winner: str) -> Candidate:
    beaten = "" if ruling.standing == Standing.REJECTED else f" But `{winner}` does better."
    return Candidate(method=method, status="lost", score=trial.verdict.score, reason=ruling.reason + beaten)


AUTO = Method(
    id="auto",
    summary="Finds the signal model, the density and any hidden nodes by itself, and says how sure it is.",
    family="auto",
    params=AutoParams,
    fit=fit_auto,
    engines={"native": 3000},
    denser="send more samples, or use `gsm` with a `degree`",
    sparser="set `degree` or `edges.rule`",
)
