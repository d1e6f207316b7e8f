"""Checked and mended data, from which a covariance can be had under any centring and scaling."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress

import numpy as np

from solvers.arrays import Array, Mask
from solvers.contract.errors import InputError
from solvers.contract.options import Preprocess, Scale
from solvers.contract.result import Notice
from solvers.data import oddities
from solvers.data.covariance import correlations
from solvers.data.flaws.changes import has_changing_node
from solvers.data.flaws.columns import blocks, excerpt, excerpt_rows, present_rows, taken, unbroken
from solvers.data.flaws.shape import burstiness
from solvers.data.flaws.time import variance_inflation
from solvers.data.gaps import varying_signals
from solvers.data.means import Strata
from solvers.data.mending import Mended, Mender, Mending
from solvers.data.moments import Moments, SignalMoments
from solvers.data.rows import Rows

NO_ROWS = Rows.plain(0)


@dataclass(frozen=True)
class Dataset:
    """Constant and redundant nodes are set aside: all arrays but `varying` cover only the others."""

    nodes: list[str]
    varying: Mask
    moments: Moments
    n_samples: int | None
    """Less the degrees of freedom that were lost to means."""
    steps: Preprocess
    """What was done to the signals. Centring and scaling are still open."""
    notices: list[Notice]
    mended: Mended | None = None
    """None if a covariance was sent."""
    rows: Rows = NO_ROWS
    """How the rows of `signals` stand to the samples that were sent."""
    views: Callable[[Mending], "Dataset"] | None = None

    @property
    def signals(self) -> Array | None:
        """(rows, n), by group and then in time. NaN in gaps, and all along a separator or a sample left out."""
        return None if self.mended is None else self.mended.signals

    @cached_property
    def follows(self) -> Mask:
        """(rows,): whether a row and the one before it are both present, in one group and with no break between."""
        return np.zeros(0, dtype=bool) if self.signals is None else unbroken(present_rows(self.signals), 1)

    @property
    def lost_freedom(self) -> int:
        """How many means were taken out of each node, beyond the overall one."""
        return 0 if self.mended is None else self.mended.lost_freedom

    @property
    def covariance(self) -> Array:
        """(n, n), about the means if they are known."""
        return self.moments.covariance

    @property
    def rank(self) -> int:
        return self.moments.rank

    @cached_property
    def varying_names(self) -> list[str]:
        return list(compress(self.nodes, self.varying))

    @property
    def samples_used(self) -> int | None:
        """`n_samples`, and those that serve only for means or as the past of others."""
        return self.n_samples if self.mended is None else int(present_rows(self.mended.levels).sum())

    @cached_property
    def effective_samples(self) -> float | None:
        """The effective sample size, from the rows alone. A model's misfit may show it to be smaller still."""
        if self.signals is None or not isinstance(self.moments, SignalMoments):
            return self.n_samples
        nodes = next(blocks(self.signals))
        rows, count = excerpt_rows(len(self.signals), len(nodes)), present_rows(self.signals).sum()
        stretches = np.cumsum(self.rows.separators[rows] | (rows < 0), dtype=np.intp)
        slowness = variance_inflation(taken(self.signals, rows, nodes), stretches)
        # Centring short groups shows as autocorrelation too, so the two losses are not added.
        return float(self.moments.usual_count / max(slowness, count / max(count - self.lost_freedom, 1)) / self.bursts)

    @cached_property
    def bursts(self) -> float:
        """The factor by which shared heavy tails raise the variance of a correlation. Part of `effective_samples`."""
        return 1.0 if self.signals is None else burstiness(excerpt(self.signals))

    @cached_property
    def flawed(self) -> bool:
        """Whether a flaw is left that `auto` would mend, or a node changes midway. A covariance shows neither."""
        if self.signals is None:
            return False
        mender = Mender(self.signals, self.varying_names, Preprocess(), self.rows, Strata(), only_warns=True)
        return has_changing_node(self.signals) or bool(mender.advise("linear")[1])

    def under(self, mending: Mending) -> "Dataset":
        """The same request, mended to suit another method. It has the same nodes."""
        return self if self.views is None else self.views(mending)

    def part(self, rows: Mask) -> "Dataset":
        """Some of the mended samples, each in its place in time."""
        assert self.mended is not None
        signals = np.where(rows[:, None], self.mended.signals, np.nan)
        left, varying = varying_signals(signals), self.varying.copy()
        if left.sum() < 2:
            raise InputError("constant_nodes", "Fewer than 2 nodes vary in this part of the samples.")
        varying[self.varying] = left
        signals = signals if left.all() else signals[:, left]
        # A part bears its share of the means that were taken out of the whole.
        lost = round(self.lost_freedom * present_rows(signals).sum() / present_rows(self.mended.signals).sum())
        values = np.where(rows[:, None], self.mended.values[:, left], np.nan)
        mended = Mended(
            signals, signals, values, self.mended.batches, self.mended.shifts[:, left], lost, self.mended.strata
        )
        moments = moments_of(mended, self.steps)
        return replace(self, varying=varying, moments=moments, n_samples=moments.n_samples, mended=mended, views=None)

    def resolve(self, requested: Preprocess, *, center: bool, scale: Scale) -> Preprocess:
        """Fill what the caller left open with a method's preferences."""
        if requested.scale != "auto":
            scale = requested.scale
        # Correlations are about the means, whatever a method would otherwise prefer.
        center = (center or scale == "per_node") if requested.center is None else requested.center
        center |= self.lost_freedom > 0
        return self.steps.model_copy(update={"center": center and self.mended is not None, "scale": scale})

    def preprocessed(self, preprocess: Preprocess) -> Array:
        matrix = self.moments.second(center=bool(preprocess.center))
        if preprocess.scale == "per_node":
            return correlations(matrix)
        return matrix if preprocess.scale == "none" else matrix / float(matrix.diagonal().mean())

    def warnings(self, scale: Scale) -> list[Notice]:
        uneven = [] if scale == "per_node" else oddities.uneven_variances(self.moments.variances, self.varying_names)
        return [*self.notices, *uneven]


def moments_of(mended: Mended, steps: Preprocess) -> SignalMoments:
    closed, weighted = steps.transform == "clr", steps.missing == "weighted"
    return SignalMoments(mended.signals, closed=closed, weighted=weighted, lost_freedom=mended.lost_freedom)
