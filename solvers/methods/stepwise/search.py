"""Maximum likelihood with a price on each non-zero parameter: Fisher scoring, with stepwise changes of support."""

import math
from dataclasses import dataclass, replace
from typing import Generic, Protocol, Self, TypeVar

import numpy as np

from solvers.arrays import NO_PAIRS, Array, Indices, Mask
from solvers.contract.progress import Progress
from solvers.methods.score import FitStatistics, Sample, fit_statistics
from solvers.methods.stepwise import prices, work
from solvers.methods.stepwise.quadratic import backward, bounded_step, forward, inverse

# Values that are weighed for adding in each round. At 20 nodes that is every pair.
FEWEST_CANDIDATES = 200
# The information matrix of this many takes 200 MB.
MOST_PARAMETERS = 5000
# The steps after which progress shows a half.
USUAL_STEPS = 60
# A descent stops when a step gains fewer nats than this, far under the price of any value.
NEGLIGIBLE_NATS = 0.02
# Prices go as the logarithm of the samples, so two counts within this ratio give the same support.
SAME_SAMPLES = 1.3
# Each pass of `settle` can multiply the effective samples many times over, so a few reach those of an exact covariance.
MOST_PASSES = 4
# Shortened steps that bring the values that leave down to zero. One is enough unless it leaves the domain.
MOST_RESTRICTIONS = 8


class Model(Protocol):
    """A Gaussian model at one point. Its `values` may be zero; its other parameters are always free."""

    @property
    def values(self) -> Array: ...
    @property
    def size(self) -> int:
        """The values begin with one for each pair of this many nodes."""

    @property
    def width(self) -> float:
        """The usual size of a value, in standard errors of one sample. A finer one is cheaper to state."""

    @property
    def bounded(self) -> Mask:
        """Which values may not be negative."""

    @property
    def divergence(self) -> float:
        """Infinite outside the model's domain."""

    @property
    def whitened(self) -> Array: ...
    @property
    def n_free(self) -> int:
        """The parameters beyond the non-zero values, as a score counts them."""

    def operations(self, count: int) -> float:
        """About how many floating-point operations a step on that many parameters takes, less its linear solve."""

    def score_tests(self) -> Array:
        """For each value, about the signed statistic of a score test that it is zero, per root sample."""

    def quadratic(self, active: Indices) -> tuple[Array, Array]:
        """One sample's descent gradient (p,) and Fisher information (p, p): active values, then free parameters."""

    def moved(self, active: Indices, step: Array) -> Self: ...


M = TypeVar("M", bound=Model)


@dataclass(frozen=True)
class Fit(Generic[M]):
    model: M
    statistics: FitStatistics


class Search:
    """Fits models to one sample, within a `budget` of floating-point operations. Past it, models stay as they are.

    No `forbidden` value joins a support, and no `known` one is dropped for being insignificant. Both are given as the
    caller's pairs of nodes, and a first model must already keep to them.
    """

    def __init__(
        self,
        sample: Sample,
        budget: float,
        progress: Progress,
        *,
        known: Indices = NO_PAIRS,
        forbidden: Indices = NO_PAIRS,
    ) -> None:
        self.sample, self.budget, self.progress = sample, budget, progress
        self._known, self._forbidden = known, forbidden
        self.steps = 0

    @property
    def spent(self) -> bool:
        return self.budget <= 0

    def known(self, model: Model) -> Indices:
        return self.sample.places(self._known, model.size)

    def forbidden(self, model: Model) -> Indices:
        return self.sample.places(self._forbidden, model.size)

    def score_tests(self, model: Model) -> Array:
        score_tests = model.score_tests()
        score_tests[self.forbidden(model)] = 0.0
        return score_tests

    def scored(self, model: M) -> Fit[M]:
        count = int(np.count_nonzero(model.values))
        naming = prices.support_cost(model.values, model.bounded)
        statistics = fit_statistics(self.sample, model.whitened, model.divergence, count + model.n_free, naming)
        discount = prices.discount(count, statistics.samples, model.width)
        return Fit(model, replace(statistics, score=statistics.score + discount))

    def descend(self, model: M, samples: float, most_steps: int = 25, active: Indices | None = None) -> M:
        """The best fit on a support, which is the model's own unless given. Bounded values may leave it."""
        for _ in range(most_steps):
            support = np.flatnonzero(model.values) if active is None else active
            if self.spent:
                break
            gradient, information = self._quadratic(model, support)
            step = self._step(gradient, information, model.values[support], model.bounded[support])
            expected = float(gradient @ step) / 2
            negligible = max(NEGLIGIBLE_NATS / samples, 1e-14)
            better = _line_search(model, support, step)
            if better is None:
                break
            gain, model = model.divergence - better.divergence, better
            if expected < negligible or gain < negligible / 2:
                break
        return model

    def select(self, model: M, samples: float, most_rounds: int = 10, most_steps: int = 25) -> M:
        """Add and drop values for as long as the penalised likelihood of that many samples improves."""
        model = self.descend(model, samples, most_steps)
        most_changes = len(model.values)
        for _ in range(most_rounds):
            if self.spent:
                break
            support, added = self._propose(model, samples, most_changes)
            if np.array_equal(support, np.flatnonzero(model.values)):
                break
            try:
                trial = self.descend(self.restricted(model, support), samples, most_steps, support)
            except np.linalg.LinAlgError:  # the proposal left the model's domain, as by cutting a graph in two
                trial = model
            if _cost(trial, samples) < _cost(model, samples):
                model = trial
            elif most_changes > 1:
                most_changes = max(added // 4, 1)
            else:
                break
        return model

    def settle(self, model: M, samples: float, most_rounds: int = 10, most_steps: int = 25) -> Fit[M]:
        """`select`, again and again while each better fit raises the estimate of the effective samples."""
        for _ in range(MOST_PASSES):
            fit = self.scored(self.select(model, samples, most_rounds, most_steps))
            if 1 / SAME_SAMPLES < fit.statistics.samples / samples < SAME_SAMPLES:
                break
            model, samples = fit.model, fit.statistics.samples
        return fit

    def restricted(self, model: M, support: Indices) -> M:
        """A point on the given support, where the other parameters make up for the values that left."""
        both = np.union1d(support, np.flatnonzero(model.values))
        leaving = np.flatnonzero(~np.isin(both, support))
        for _ in range(MOST_RESTRICTIONS if len(leaving) else 0):
            gradient, information = self._quadratic(model, both)
            values = model.values[both]
            step = self._step(gradient, information, values, model.bounded[both], leaving)
            for length in (1.0, 0.5, 0.25, 0.1):
                trial = model.moved(both, length * step)
                if math.isfinite(trial.divergence):
                    model = trial
                    break
            if self.spent or not model.values[both[leaving]].any():
                break
        return model

    def significances(self, fit: Fit[M]) -> Array:
        """Each value's size in standard errors."""
        support, sizes = np.flatnonzero(fit.model.values), np.abs(fit.model.values)
        variances = inverse(fit.model.quadratic(support)[1]).diagonal()[: len(support)] / fit.statistics.samples
        sizes[support] /= np.sqrt(variances)
        return sizes

    def _quadratic(self, model: Model, active: Indices) -> tuple[Array, Array]:
        count = len(active) + model.n_free
        self.steps += 1
        self.progress(self.steps / (self.steps + USUAL_STEPS))
        self.budget -= work.step(count, model.operations(count))
        return model.quadratic(active)

    def _step(
        self, gradient: Array, information: Array, values: Array, bounded: Mask, leaving: Indices | None = None
    ) -> Array:
        step, solves = bounded_step(gradient, information, values, bounded, leaving)
        self.budget -= work.further_solves(solves - 1, len(gradient))
        return step

    def _propose(self, model: Model, samples: float, most_changes: int) -> tuple[Indices, int]:
        """The best support under the quadratic model of the likelihood, and how many changes that makes."""
        support = np.flatnonzero(model.values)
        score_tests = self.score_tests(model)
        score_tests = np.where(model.bounded, score_tests, np.abs(score_tests))
        score_tests[support] = 0.0
        room = min(max(FEWEST_CANDIDATES, len(support) // 2, self.sample.n_nodes), MOST_PARAMETERS - len(support))
        candidates = np.argsort(-score_tests, kind="stable")[: max(0, min(room, np.count_nonzero(score_tests > 0)))]
        both = np.concatenate([candidates, support])
        gradient, information = self._quadratic(model, both)
        gradient, information = gradient * samples, information * samples
        # A first edge costs most to name, and later ones less, so all are priced as in a graph that has one per node.
        expected = max(len(support), min(self.sample.n_nodes, len(score_tests) // 4))
        price = prices.marginal_prices(expected, len(score_tests), model.bounded[both], samples, model.width)
        added = forward(gradient, information, price[: len(candidates)], model.bounded[candidates], most_changes)
        rows = np.concatenate([added, np.arange(len(candidates), len(gradient))])
        held = rows[rows < len(both)]
        covariance = inverse(information[np.ix_(rows, rows)])
        estimates = model.values[both[held]] + (covariance @ gradient[rows])[: len(held)]
        covariance = covariance[: len(held), : len(held)]
        price[np.isin(both, self.known(model))] = -math.inf
        kept = backward(estimates, covariance, price[held], model.bounded[both[held]], most_changes)
        proposal = np.sort(both[held[kept]])
        return proposal, len(np.setxor1d(proposal, support))


def _cost(model: Model, samples: float) -> float:
    return prices.penalised(model.divergence, model.values, model.bounded, samples, model.width)


def _line_search(model: M, active: Indices, step: Array) -> M | None:
    for length in (1.0, 0.4, 0.15, 0.04, 0.01, 0.001):
        trial = model.moved(active, length * step)
        if trial.divergence < model.divergence:
            return trial
    return None
