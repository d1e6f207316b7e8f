"""When a fitted model deserves to be believed."""

import math
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from solvers.arrays import edge_weights
from solvers.auto.contenders import LAPLACIAN, PRECISION
from solvers.selection.footing import Sample
from solvers.selection.trial import Trial

# A model that misfits is still believed if the misfit is as small as the noise of this many samples per node.
CLOSE_SAMPLES_PER_NODE = 15
CLEAR_STANDARD_ERRORS = 5.0
STATIONARY_LEAD = 20.0
SPARSE_SHARE = 0.35
REPULSIVE_SHARE = 0.7


class Standing(IntEnum):
    REJECTED = 0
    PLAUSIBLE = 1
    FITS = 2


@dataclass(frozen=True)
class Ruling:
    standing: Standing
    reason: str


def settles(method: str, trial: Trial, sample: Sample) -> bool:
    """Whether the fit is so good and so simple that no other model need be tried."""
    n, verdict = sample.n_nodes, trial.verdict
    # Dense enough, any model fits; and with few samples, so does a wrong one.
    simple = verdict.freedom >= (1 - SPARSE_SHARE) * math.comb(n, 2)
    return verdict.certifies and (simple or method == LAPLACIAN.method) and trial.clarity >= 4 and trial.n_edges > 0


def rule_on(method: str, trials: dict[str, Trial], sample: Sample) -> Ruling:
    trial, n = trials[method], sample.n_nodes
    verdict = trial.verdict
    if verdict.fits and (verdict.certifies or method == PRECISION.method):
        return Ruling(Standing.FITS, "It fits down to sampling noise.")
    if verdict.fits:
        return Ruling(Standing.REJECTED, "It has so many parameters that its fit proves nothing.")
    if sample.size_known:
        misfit = f"Its residual is {verdict.misfit:.3g} times sampling noise"
    else:
        misfit = f"Its residual is the noise of about {verdict.samples:.3g} samples"
    rivals = [other.verdict.score for name, other in trials.items() if name != method]
    lead = min(rivals, default=math.inf) - verdict.score
    if lead <= 0:
        return Ruling(Standing.REJECTED, f"{misfit}, and another model scores better.")
    close = verdict.samples >= CLOSE_SAMPLES_PER_NODE * n and trial.n_edges > 0
    if method == LAPLACIAN.method:
        believed = close or not (sample.size_known or sample.scarce)
    elif method == PRECISION.method:
        believed = close or _repulsive(trial)
    else:
        believed = lead > STATIONARY_LEAD and trial.clarity > CLEAR_STANDARD_ERRORS and trial.n_edges >= n / 2
    if believed:
        return Ruling(Standing.PLAUSIBLE, f"{misfit}, but it explains the data clearly best.")
    return Ruling(Standing.REJECTED, f"{misfit}: too far off to trust.")


def finds_nothing(trials: dict[str, Trial], sample: Sample) -> bool:
    """Whether the best of the models, if any was fitted, is an almost empty graph."""
    best = min(trials.values(), key=lambda trial: trial.verdict.score, default=None)
    return best is None or best.n_edges <= 1 + sample.n_nodes / 10


def _repulsive(trial: Trial) -> bool:
    """Whether neighbours mostly move apart, which no smooth model can show."""
    weights = edge_weights(trial.estimate.gso, "precision")
    return (
        trial.n_edges >= len(weights) / 2 and int(np.count_nonzero(weights < 0)) > REPULSIVE_SHARE * 2 * trial.n_edges
    )
