"""Hyperparameters of the smooth methods."""

from pydantic import Field

from solvers.methods.known_edges import KnownWeightParams


class SmoothParams(KnownWeightParams):
    alpha: float | None = Field(default=None, ge=1e-100, le=1e100)
    """Weight of the squared edge weights. A larger product of `alpha` and `beta` gives more edges."""
    beta: float | None = Field(default=None, ge=1e-100, le=1e100)
    """Weight of the logarithmic barrier on the degrees."""
    degree: float | None = Field(default=None, ge=1, le=1e6)
    """Neighbours per node, on average. It sets whichever of `alpha` and `beta` is left out."""


class NuclearParams(SmoothParams):
    gamma_nuclear: float | None = Field(default=None, ge=0, le=1e100)
    """Weight of the nuclear norm of K."""


class HiddenSmoothParams(NuclearParams):
    gamma_group: float | None = Field(default=None, ge=0, le=1e100)
    """Weight of the sum of the norms of K's columns."""
