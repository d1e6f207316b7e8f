"""Hyperparameters of the stationary methods."""

from typing import Literal, TypeAlias

from pydantic import Field

from solvers.methods.known_edges import KnownWeightParams
from solvers.methods.stationary.commutator.links import MOST_HIDDEN
from solvers.methods.stationary.commutator.model import Shift

Start: TypeAlias = Literal["paper", "whitened"]


class ShiftParams(KnownWeightParams):
    gso: Shift = "adjacency"
    """Which operator to learn."""


class NoHiddenParams(ShiftParams):
    epsilon: float | None = Field(default=None, ge=0, le=1e150)
    """Bound on the squared norm of the commutator. Default: a little above the least that any graph reaches."""


class GstParams(ShiftParams):
    eta: float | None = Field(default=None, ge=0, le=1e100)
    """Weight of the nuclear norm of K. Larger asks for closer stationarity, and gives more edges."""
    epsilon: float = Field(default=0.0, ge=0, le=1e150)
    """Bound on the squared norm of the commutator. At 0, K takes up the sampling noise too."""


class ReweightingParams(ShiftParams):
    delta: float | None = Field(default=None, ge=1e-9, le=1e9)
    """Weights well under this count as zero. Degrees are at least 1, so edge weights are of order 0.1 to 1."""
    rounds: int | None = Field(default=None, ge=1, le=1000)
    """The most rounds of reweighting."""
    start: Start | None = None
    """`paper` starts from `gst`; `whitened` from a better guess. Default: `paper` if you give all the others."""


class ReweightedParams(ReweightingParams, GstParams):
    pass


class FactorisedParams(ReweightingParams):
    eta: float | None = Field(default=None, ge=0, le=1e100)
    """Weight of the squared norms of S_OH and C_OH."""
    nu: float | None = Field(default=None, ge=0, le=1e100)
    """Weight of the sparsity of S_OH."""
    rho: float | None = Field(default=None, ge=1e-150, le=1e150)
    """Weight of the squared commutator. Larger asks for closer stationarity, and gives more edges."""
    n_hidden: int | None = Field(default=None, ge=0, le=MOST_HIDDEN)
    """The most hidden nodes. Default: estimated."""
