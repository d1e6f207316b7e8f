"""From a draft of the whole graph to its maximum likelihood, whose residual can certify it."""

import math
from collections.abc import Iterator

import numpy as np

from solvers.arrays import Array
from solvers.contract.progress import Progress
from solvers.methods.constraints import UNCONSTRAINED, Constraints
from solvers.methods.score import RIDGE, Sample
from solvers.methods.stationary.whitened import tuning
from solvers.methods.stationary.whitened.drafting.drafts import Draft, is_collapsed
from solvers.methods.stationary.whitened.refining.spectral import SpectralModel
from solvers.methods.stationary.whitened.sensors import IDEAL, Freedoms, Sensors, unscaled
from solvers.methods.stepwise import work
from solvers.methods.stepwise.search import Fit, Search

Refined = Fit[SpectralModel]

# Of the largest weight: enough to put a known pair in the support, and too little to spoil a draft if it is no edge.
KNOWN_SEED = 0.05


class Refiner:
    def __init__(
        self,
        sample: Sample,
        allowed: Freedoms,
        starts: int,
        progress: Progress,
        constraints: Constraints = UNCONSTRAINED,
    ) -> None:
        self.allowance = work.budget(tuning.BUDGET_PER_START, sample.n_nodes, tuning.BUDGET_GROWTH)
        self.sample, self.allowed, self._constraints = sample, allowed, constraints
        self.search = Search(
            sample, starts * self.allowance, progress, known=constraints.known, forbidden=constraints.forbidden
        )

    def can_refine(self, draft: Draft) -> bool:
        sparse = int(np.count_nonzero(draft.weights)) / 2 <= tuning.MOST_EDGES
        return sparse and not self.sample.scarce and draft.uncertainty <= tuning.HOPELESS_UNCERTAINTY

    def accepts(self, fit: Refined) -> bool:
        collapsed = self.allowed.count and is_collapsed(fit.model.weights, self.sample.n_nodes)
        return fit.statistics.certifies or not collapsed

    def rough(self, draft: Draft, steps: int) -> Refined:
        """A few steps of Fisher scoring, with the draft's own edges."""
        return self.search.scored(self.search.descend(self._drafted(draft), self.sample.size, steps))

    def screened(self, draft: Draft, best: Refined | None) -> Refined | None:
        """Refines a draft as far as it deserves. Refining a wrong graph costs several starts, and seldom mends it."""
        if not self.can_refine(draft) or (draft.freedoms.count and not draft.is_reliable):
            return None
        if draft.uncertainty <= tuning.CLOSE_UNCERTAINTY and draft.inflation <= tuning.CLOSE_INFLATION:
            return self.refined(draft, best)
        n = self.sample.n_nodes
        if n > tuning.MOST_NODES_FOR_TRIALS:
            return None
        rough = self.rough(draft, tuning.ROUGH_STEPS)
        behind = best is not None and rough.statistics.score > best.statistics.score
        return rough if behind or rough.statistics.samples < tuning.PROMISING_SAMPLES * n else self.refined(draft, best)

    def refined(self, draft: Draft, rival: Refined | None) -> Refined:
        reserve = max(self.search.budget - tuning.STARTS_PER_DRAFT * self.allowance, 0.0)
        self.search.budget -= reserve
        fit = self._converged(self._drafted(draft))
        self.search.budget += reserve
        if fit.statistics.fits and (
            rival is None or fit.statistics.score < rival.statistics.score + self._pruning_gain(fit)
        ):
            fit = self._pruned(fit)
        return fit

    def resumed(self, weights: Array, is_laplacian: bool, freedoms: Freedoms) -> Refined:
        """From a graph that is known to fit data like this."""
        budget, self.search.budget = self.search.budget, tuning.STARTS_PER_DRAFT * self.allowance
        model = self._model(weights, is_laplacian, IDEAL, freedoms)
        if freedoms.count:
            # The sensors are found first, since under wrong ones a free step would lose the graph.
            sensors = self.search.descend(model, self.sample.size, active=np.zeros(0, dtype=np.intp)).sensors
            model = self._model(weights, is_laplacian, sensors, freedoms)
        fit = self._converged(model)
        self.search.budget = budget
        return fit

    def constrained(self, weights: Array, least: float) -> Array:
        """Weights (n + H, n + H) without the forbidden pairs, and with `least` on each known pair that has none."""
        known, forbidden = self._constraints.masks(len(weights), self.sample)
        return np.where(known & (weights == 0), least, np.where(forbidden, 0.0, weights))

    def without_hidden(self, fit: Refined) -> Iterator[Refined]:
        """What else might explain the data: the same graph alone, and under each further freedom that is allowed."""
        freedoms = fit.model.freedoms
        for each in (freedoms, *freedoms.looser(self.allowed)):
            yield self._altered(fit, list(range(fit.model.n_hidden)), each)

    def _drafted(self, draft: Draft) -> SpectralModel:
        return self._model(draft.weights, draft.is_laplacian, Sensors(draft.log_scales), draft.freedoms)

    def _model(self, weights: Array, is_laplacian: bool, sensors: Sensors, freedoms: Freedoms) -> SpectralModel:
        weights = self.constrained(weights, KNOWN_SEED * float(weights.max()))
        scaled, C = sensors if freedoms.scales else IDEAL, self.sample.covariance
        # White noise keeps a covariance stationary, so this ridge does not change the answer.
        ridge = RIDGE * np.linalg.eigvalsh(unscaled(C, scaled.log_scales))[-1]
        C = C + ridge * np.diag(scaled.scales(len(C)) ** 2)
        return SpectralModel.of(C, weights, is_laplacian, sensors.within(freedoms, C)).with_shared(freedoms.shared)

    def _converged(self, model: SpectralModel) -> Refined:
        fit = self.search.scored(self.search.descend(model, self.sample.size, tuning.FIRST_STEPS))
        return self.search.settle(fit.model, fit.statistics.samples, tuning.ROUNDS, tuning.STEPS_PER_ROUND)

    def _altered(self, fit: Refined, dropped: list[int], freedoms: Freedoms) -> Refined:
        """The fit without some hidden nodes, and under those freedoms."""
        model = fit.model
        kept = np.setdiff1d(np.arange(model.size), np.array(dropped) + self.sample.n_nodes)
        # A fit that ran out of budget would make what was dropped look needed, so each has a budget of its own.
        budget, self.search.budget = self.search.budget, self.allowance
        altered = self._converged(
            self._model(model.weights[np.ix_(kept, kept)], model.is_laplacian, model.sensors, freedoms)
        )
        self.search.budget = budget
        return altered

    def _pruning_gain(self, fit: Refined) -> float:
        return tuning.PRUNING_GAIN + fit.model.sensors.size * math.log(fit.statistics.samples) / 2

    def _pruned(self, fit: Refined) -> Refined:
        """Takes out hidden nodes, the least connected first, and freedoms, for as long as that improves the score."""
        while True:
            degrees, freedoms = fit.model.weights[self.sample.n_nodes :].sum(axis=1), fit.model.freedoms
            changes = [([int(hidden)], freedoms) for hidden in np.argsort(degrees, kind="stable")]
            changes += [([], each) for each in freedoms.stricter()]
            trials = (self._altered(fit, *change) for change in changes)
            better = next((trial for trial in trials if trial.statistics.score < fit.statistics.score), None)
            if better is None:
                return fit
            fit = better
