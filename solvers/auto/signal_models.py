"""Tries the signal models in turn, and applies the criterion to them."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from solvers.arrays import edge_weights
from solvers.auto.contenders import Contender, in_order
from solvers.auto.criterion import Entry, is_clear_cut, objection, winner
from solvers.auto.params import AutoParams
from solvers.contract.errors import SolveError
from solvers.contract.result import Candidate
from solvers.methods.edges import cut_keeping, edges_at_degree
from solvers.methods.method import Estimate, Method
from solvers.methods.problem import Problem
from solvers.methods.regression.drivers import Drivers
from solvers.methods.regression.method import statistics_of
from solvers.methods.trial import Trial
from solvers.numerics.pairs import pairs


@dataclass(frozen=True)
class Choice:
    method: Method[Any]
    problem: Problem
    estimate: Estimate
    reason: str


def signal_model(problem: Problem, params: AutoParams, drivers: Drivers, notes: dict[str, Candidate]) -> Choice | None:
    """The winner, if there is one.

    `problem` is as the regression saw it. Each model that is not simply spared gets a note.
    """
    entries: dict[str, Entry] = {}
    choices: dict[str, Choice] = {}
    done = 0.0
    for contender in in_order(problem, params.effort):
        name, standing = contender.method.id, winner(entries)
        stretch, done = problem.during(done, done + contender.share, name), done + contender.share
        if standing and (contender.expensive or is_clear_cut(entries[standing].trial)):
            break
        if obstacle := contender.obstacle(problem, params.effort):
            notes[name] = Candidate(method=name, status="skipped", reason=obstacle)
            continue
        posed = stretch.preferring(center=True, scale=contender.scale, mending="linear")
        rival = min((entry.trial.statistics.score for entry in entries.values()), default=math.inf)
        if trial := _run(contender, posed, params, rival, notes):
            estimate = _steered(trial, params.degree)
            rejection = objection(
                trial, posed.sample, drivers.links, flexible=contender.flexible, bursts=posed.dataset.bursts
            )
            if estimate is None:
                rejection = rejection or "It cannot give the stated `degree`, and is not sure enough to overrule it."
            entries[name] = Entry(trial, contender.flexible, rejection)
            choices[name] = Choice(
                contender.method, posed, estimate or trial.estimate, "It fits, with the shortest description."
            )
            reason = rejection or "Another model describes the data more briefly."
            notes[name] = Candidate(method=name, status="lost", score=trial.statistics.score, reason=reason)
    best = winner(entries)
    if best and drivers.count:
        best = winner(entries, statistics_of(drivers, problem))
    return choices[best] if best else None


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
    n = estimate.gso.shape[0]
    weights = edge_weights(estimate.gso, estimate.gso_type)[pairs(n)]
    wanted = min(edges_at_degree(degree, n), len(weights))
    return replace(estimate, cut=cut_keeping(wanted, weights)) if np.count_nonzero(weights) >= wanted else None
