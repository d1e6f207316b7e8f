"""What a likelihood model tells `auto` beside its estimate."""

import math
from dataclasses import dataclass

import numpy as np

from solvers.arrays import Array
from solvers.contract.result import FittedModel, Notice
from solvers.methods.method import Estimate
from solvers.methods.score import FitStatistics, Sample

CLEAR_STANDARD_ERRORS = 5.0


@dataclass(frozen=True)
class Trial:
    estimate: Estimate
    statistics: FitStatistics
    clarity: float
    """The standard errors by which all but the weakest tenth of the edges stand clear of zero."""
    n_edges: int

    @property
    def is_clear_cut(self) -> bool:
        """Whether the fit is certified, and its edges stand well apart from the other pairs."""
        return self.statistics.certifies and self.clarity >= CLEAR_STANDARD_ERRORS


def clarity(significances: Array) -> float:
    return float(np.quantile(significances[significances > 0], 0.1)) if significances.any() else math.inf


def caveats(certified: bool, sample: Sample) -> list[Notice]:
    if certified:
        return []
    cause = (
        "The model does not fit down to sampling noise, or the data is too small to test it"
        if sample.size_known
        else "The model does not fit exactly, and without `n_samples` the misfit cannot be told from noise"
    )
    return [Notice(code="not_certified", message=f"{cause}. Weak edges and hints may be wrong.")]


def fitted_model(statistics: FitStatistics, **sensors: float) -> FittedModel:
    return FittedModel.model_construct(None, misfit=statistics.misfit, effective_samples=statistics.samples, **sensors)
