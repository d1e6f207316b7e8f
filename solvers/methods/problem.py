"""The preprocessed data that a method is given."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from solvers.arrays import Array, GsoType, Mask, Spectrum
from solvers.contract.options import Preprocess, Scale
from solvers.contract.progress import Progress
from solvers.contract.result import FittedModel
from solvers.data.covariance import correlations
from solvers.data.dataset import Dataset
from solvers.data.mending import Mending
from solvers.methods.constraints import UNCONSTRAINED, Constraints
from solvers.methods.score import EXACT, Sample
from solvers.numerics.pairs import pairs

NEARLY_EXACT = 10**6
# With fewer nodes than this, too few pairs are unlinked for their partial correlations to show the noise.
FEWEST_NODES_TO_GAUGE = 8
# The median size of a standard Gaussian.
GAUSSIAN_MEDIAN = 0.6745


class Covariance:
    """A matrix that is computed at most once, as is its spectrum, however many problems share it."""

    def __init__(self, dataset: Dataset, preprocess: Preprocess) -> None:
        self._dataset, self._preprocess = dataset, preprocess

    @cached_property
    def matrix(self) -> Array:
        return self._dataset.preprocessed(self._preprocess)

    @cached_property
    def spectrum(self) -> Spectrum:
        values, vectors = np.linalg.eigh(self.matrix)
        return Spectrum(np.maximum(values, 0.0), vectors)


@dataclass(frozen=True)
class Start:
    """The same method's result on all of the samples, for a refit to begin at. A method is free to ignore it."""

    gso: Array
    gso_type: GsoType
    links: Array
    """Nodes by hidden nodes."""
    fitted: FittedModel


@dataclass(frozen=True)
class Problem:
    dataset: Dataset
    requested: Preprocess
    """What the caller asked for, which always outranks a method's preference."""
    preprocess: Preprocess
    """What was applied."""
    seed: int
    progress: Progress
    _covariance: Covariance = field(repr=False)
    constraints: Constraints = UNCONSTRAINED
    start: Start | None = None

    @classmethod
    def of(
        cls,
        dataset: Dataset,
        requested: Preprocess,
        *,
        center: bool,
        scale: Scale,
        seed: int,
        progress: Progress,
        constraints: Constraints = UNCONSTRAINED,
    ) -> "Problem":
        applied = dataset.resolve(requested, center=center, scale=scale)
        return cls(dataset, requested, applied, seed, progress, Covariance(dataset, applied), constraints)

    @property
    def covariance(self) -> Array:
        """Symmetric and positive semidefinite, with a positive diagonal. Never write to it."""
        return self._covariance.matrix

    @property
    def spectrum(self) -> Spectrum:
        return self._covariance.spectrum

    @property
    def n_nodes(self) -> int:
        return len(self.dataset.varying_names)

    @property
    def n_samples(self) -> int | None:
        """None if the covariance came without it, and so may be exact or noisy."""
        return self.dataset.n_samples

    @property
    def assumed_samples(self) -> int:
        """`n_samples`, or else the rank of a clearly singular covariance, or else so many that it is nearly exact."""
        rank = self.dataset.rank
        return self.n_samples or (max(rank, 2) if rank < 0.75 * self.n_nodes else NEARLY_EXACT)

    @cached_property
    def effective_samples(self) -> float:
        """The dataset's, or for a covariance with no `n_samples` what its noise shows.

        Most pairs are unlinked, so the median partial correlation is noise.
        """
        n = self.n_nodes
        if self.dataset.effective_samples:
            return max(self.dataset.effective_samples, 2.0)
        if self.dataset.rank < n - 2:
            return self.dataset.rank + 1.0
        if n < FEWEST_NODES_TO_GAUGE:
            return self.assumed_samples
        precision = np.asarray(np.linalg.inv(correlations(self.covariance) + 1e-9 * np.eye(n)))
        partials = correlations(precision)[pairs(n)]
        return n + min((GAUSSIAN_MEDIAN / max(float(np.median(np.abs(partials))), 1e-9)) ** 2, self.assumed_samples)

    @cached_property
    def sample(self) -> Sample:
        """The covariance as the likelihood models take it."""
        size, known = float(self.n_samples or EXACT), self.n_samples is not None
        if not known and self.dataset.rank < self.n_nodes - 2:
            size = self.dataset.rank
        elif self.preprocess.center:
            size -= 1
        return Sample.of(self.covariance, size, size_known=known)

    def preferring(self, *, center: bool, scale: Scale, mending: Mending | None = None) -> "Problem":
        """The same data under another centring, scaling and mending, so far as the caller left them open."""
        dataset = self.dataset.under(mending) if mending else self.dataset
        applied = dataset.resolve(self.requested, center=center, scale=scale)
        return self if applied == self.preprocess else self._on(dataset, applied)

    def part(self, rows: Mask) -> "Problem":
        """The same problem on some of its samples."""
        dataset = self.dataset.part(rows)
        constraints = self.constraints.among(dataset.varying[self.dataset.varying])
        return replace(self._on(dataset, self.preprocess), constraints=constraints)

    def _on(self, dataset: Dataset, applied: Preprocess) -> "Problem":
        return replace(self, dataset=dataset, preprocess=applied, _covariance=Covariance(dataset, applied))

    def during(self, start: float, end: float, stage: str | None = None) -> "Problem":
        """The same problem, reporting into a part of its progress."""
        return replace(self, progress=self.progress.part(start, end, stage))
