"""When a fitted model deserves to be believed."""

import math
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from solvers.arrays import edge_weights
from solvers.auto.contenders import LAPLACIAN, PRECISION, STATIONARY
from solvers.methods.edges import threshold_of
from solvers.methods.trial import Trial
from solvers.numerics.footing import Sample

# A model that misfits is still believed if the misfit is as small as the noise of this many samples per node.
CLOSE_SAMPLES_PER_NODE = 15
CLEAR_STANDARD_ERRORS = 5.0
CLEAR_LEAD = 20.0
SPARSE_SHARE = 0.35
SLIGHT_MISFIT = 2.0
TESTABLE_SAMPLES = 4
MOST_ISOLATED = 0.1
REPULSIVE_SHARE = 0.7


class Standing(IntEnum):
    REJECTED = 0
    PLAUSIBLE = 1
    FITS = 2


@dataclass(frozen=True)
class Ruling:
    standing: Standing
    reason: str


def is_clear_cut(trial: Trial) -> bool:
    """Whether the fit is certified, and its edges stand well apart from the other pairs."""
    return trial.verdict.certifies and trial.clarity >= CLEAR_STANDARD_ERRORS


def spares(contender: str, method: str, trials: dict[str, Trial], sample: Sample) -> bool:
    """Whether the fit of `method` is so good and so simple that `contender` need not be tried."""
    trial = trials[method]
    verdict = trial.verdict
    # Dense enough, a precision fits anything. A Laplacian's signs are a test at any density.
    if method != LAPLACIAN.method and verdict.freedom < (1 - SPARSE_SHARE) * math.comb(sample.n_nodes, 2):
        return False
    if rule_on(method, trials, sample).standing == Standing.REJECTED:
        return False
    if contender == LAPLACIAN.method:
        # A Laplacian is a precision too, and where it applies it also takes out what hidden nodes leave.
        return is_clear_cut(trial) and _repulsive(trial)
    if contender == PRECISION.method:
        return is_clear_cut(trial)
    return verdict.fits or verdict.misfit < SLIGHT_MISFIT


def rule_on(method: str, trials: dict[str, Trial], sample: Sample) -> Ruling:
    trial, n = trials[method], sample.n_nodes
    verdict = trial.verdict
    if not trial.n_edges and not trial.estimate.hints.count:
        return Ruling(Standing.REJECTED, "It finds no edges, though the nodes do not look independent.")
    if method == LAPLACIAN.method and trial.clarity < CLEAR_STANDARD_ERRORS and _isolated(trial) > MOST_ISOLATED * n:
        return Ruling(Standing.REJECTED, "Its weights are too uneven and too unsure to be cut into edges.")
    if method == PRECISION.method and verdict.fits and sample.size < TESTABLE_SAMPLES * n and not _repulsive(trial):
        return Ruling(Standing.REJECTED, "With so few samples per node, its fit proves little.")
    if method == PRECISION.method and not is_clear_cut(trial) and _laplacian_is_as_good(trial, trials, sample):
        return Ruling(Standing.REJECTED, "Its edges are unsure, and a Laplacian fits about as well.")
    if verdict.fits and (verdict.certifies or method == PRECISION.method):
        return Ruling(Standing.FITS, "It fits down to sampling noise.")
    if verdict.fits:
        return Ruling(Standing.REJECTED, "It has so many parameters that its fit proves nothing.")
    if sample.size_known:
        misfit = f"Its residual is {verdict.misfit:.3g} times sampling noise"
    else:
        misfit = f"Its residual is the noise of about {verdict.samples:.3g} samples"
    rivals = [other.verdict.score for name, other in trials.items() if name not in (method, STATIONARY.method)]
    lead = min(rivals, default=math.inf) - verdict.score
    if lead <= 0:
        return Ruling(Standing.REJECTED, f"{misfit}, and another model scores better.")
    close = verdict.samples >= CLOSE_SAMPLES_PER_NODE * n and trial.n_edges > 0
    if method == LAPLACIAN.method:
        believed = close or (not sample.size_known and verdict.samples >= TESTABLE_SAMPLES * n)
    elif method == PRECISION.method:
        believed = close or _repulsive(trial)
    else:
        believed = lead > CLEAR_LEAD and trial.clarity > CLEAR_STANDARD_ERRORS and trial.n_edges >= n / 2
    if believed:
        return Ruling(Standing.PLAUSIBLE, f"{misfit}, but it explains the data clearly best.")
    return Ruling(Standing.REJECTED, f"{misfit}: too far off to trust.")


def finds_nothing(trials: dict[str, Trial], sample: Sample) -> bool:
    """Whether the best of the models, if any was fitted, is an almost empty graph."""
    best = min(trials.values(), key=lambda trial: trial.verdict.score, default=None)
    return best is None or best.n_edges <= 1 + sample.n_nodes / 10


def _laplacian_is_as_good(trial: Trial, trials: dict[str, Trial], sample: Sample) -> bool:
    """A Laplacian's signs let it keep edges that a precision must drop as insignificant."""
    rival = trials.get(LAPLACIAN.method)
    if rival is None or rival.verdict.score > trial.verdict.score + CLEAR_LEAD:
        return False
    return rule_on(LAPLACIAN.method, trials, sample).standing == Standing.FITS


def _isolated(trial: Trial) -> int:
    weights = edge_weights(trial.estimate.gso, trial.estimate.gso_type)
    return int(np.count_nonzero(weights.max(axis=1) <= threshold_of(weights, trial.estimate.cut)))


def _repulsive(trial: Trial) -> bool:
    """Whether neighbours mostly move apart, which no smooth model can show."""
    weights = edge_weights(trial.estimate.gso, "precision")
    return (
        trial.n_edges >= len(weights) / 2
        and int(np.count_nonzero(weights < -threshold_of(weights, trial.estimate.cut)))
        > REPULSIVE_SHARE * 2 * trial.n_edges
    )
