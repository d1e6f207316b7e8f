"""What a likelihood model tells `auto` beside its estimate."""

from dataclasses import dataclass

from solvers.method import Estimate
from solvers.selection.footing import Verdict


@dataclass(frozen=True)
class Trial:
    estimate: Estimate
    verdict: Verdict
    clarity: float
    """The standard errors by which all but the weakest tenth of the edges stand clear of zero."""
    n_edges: int


def residuals(verdict: Verdict) -> dict[str, float]:
    return {"misfit": verdict.misfit, "effective_samples": verdict.samples}
