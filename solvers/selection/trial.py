"""What a likelihood model tells `auto` beside its estimate."""

import math
from dataclasses import dataclass

import numpy as np

from solvers.arrays import Array
from solvers.method import Estimate
from solvers.selection.footing import Verdict


@dataclass(frozen=True)
class Trial:
    estimate: Estimate
    verdict: Verdict
    clarity: float
    """The standard errors by which all but the weakest tenth of the edges stand clear of zero."""
    n_edges: int


def clarity(significances: Array) -> float:
    return float(np.quantile(significances[significances > 0], 0.1)) if significances.any() else math.inf


def residuals(verdict: Verdict) -> dict[str, float]:
    return {"misfit": verdict.misfit, "effective_samples": verdict.samples}
