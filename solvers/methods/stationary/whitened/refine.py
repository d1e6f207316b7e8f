"""From a draft of the whole graph to its maximum likelihood, whose residual can certify it."""

import numpy as np

from solvers.arrays import Array
from solvers.contract.progress import Progress
from solvers.methods.stationary.whitened import tuning
from solvers.methods.stationary.whitened.drafts import Draft
from solvers.methods.stationary.whitened.spectral import SpectralModel
from solvers.numerics.footing import RIDGE, Sample
from solvers.numerics.pairs import pairs
from solvers.numerics.stepwise import work
from solvers.numerics.stepwise.search import Fit, Search

Refined = Fit[SpectralModel]


class Refiner:
    def __init__(self, sample: Sample, starts: int, progress: Progress) -> None:
        self.allowance = work.budget(tuning.BUDGET_PER_START, sample.n_nodes, tuning.BUDGET_GROWTH)
        self.sample, self.search = sample, Search(sample, starts * self.allowance, progress)
        values = np.linalg.eigvalsh(sample.covariance)
        # White noise keeps a covariance stationary, so a ridge changes the landscape and not the answer.
        self.C = sample.covariance + RIDGE * values[-1] * np.eye(sample.n_nodes)
        self.ridges = np.exp(np.quantile(np.log(np.maximum(values, RIDGE * values[-1])), tuning.RIDGE_QUANTILES))

    def can_refine(self, draft: Draft) -> bool:
        sparse = int(np.count_nonzero(draft.weights)) / 2 <= tuning.MOST_EDGES
        return sparse and not self.sample.scarce and draft.doubt <= tuning.HOPELESS_DOUBT

    def as_drafted(self, draft: Draft) -> Refined:
        return self.search.judged(SpectralModel.of(self.C, draft.weights, draft.is_laplacian))

    def screened(self, draft: Draft, best: Refined | None) -> Refined | None:
        """Refines a draft as far as it deserves. Refining a wrong graph costs several starts, and seldom mends it."""
        if not self.can_refine(draft):
            return None
        if draft.doubt <= tuning.CLOSE_DOUBT and draft.strain <= tuning.CLOSE_STRAIN:
            return self.refined(draft, best)
        n = self.sample.n_nodes
        if n > tuning.MOST_NODES_TO_GAMBLE:
            return None
        rough = self.search.judged(
            self.search.descend(self.as_drafted(draft).model, self.sample.size, tuning.ROUGH_STEPS)
        )
        if rough.verdict.samples < tuning.PROMISING_WORTH * n or (
            best is not None and rough.verdict.score > best.verdict.score
        ):
            return rough
        return self.refined(draft, best)

    def refined(self, draft: Draft, rival: Refined | None) -> Refined:
        weights, is_laplacian = draft.weights, draft.is_laplacian
        reserve = max(self.search.budget - tuning.STARTS_PER_DRAFT * self.allowance, 0.0)
        self.search.budget -= reserve
        fit = self.direct(weights, is_laplacian)
        hopeful = fit.verdict.samples >= tuning.ANNEALING_WORTH * self.sample.n_nodes and not self.search.spent
        if not fit.verdict.fits and fit.model.n_hidden and hopeful:
            fit = min(fit, self.annealed(weights, is_laplacian), key=lambda each: each.verdict.score)
        self.search.budget += reserve
        if fit.verdict.fits and (rival is None or fit.verdict.score < rival.verdict.score + tuning.PRUNING_GAIN):
            fit = self.pruned(fit)
        return fit

    def direct(self, weights: Array, is_laplacian: bool) -> Refined:
        search = self.search
        fit = search.judged(
            search.descend(SpectralModel.of(self.C, weights, is_laplacian), self.sample.size, tuning.FIRST_STEPS)
        )
        return search.settle(fit.model, fit.verdict.samples, tuning.ROUNDS, tuning.STEPS_PER_ROUND)

    def annealed(self, weights: Array, is_laplacian: bool) -> Refined:
        """Lets every link of the hidden nodes move, while a shrinking ridge hides the directions of least variance."""
        n = self.sample.n_nodes
        for ridge in self.ridges:
            model = SpectralModel.of(self.C + ridge * np.eye(n), weights, is_laplacian)
            active = np.flatnonzero((model.values > 0) | (pairs(len(weights))[1] >= n))
            weights = self.search.descend(model, tuning.ROUGH_SAMPLES, tuning.ROUGH_STEPS, active).weights
        return self.direct(weights, is_laplacian)

    def without(self, fit: Refined, hidden: list[int]) -> Refined:
        """The fit that is left when some hidden nodes are taken out."""
        kept = np.setdiff1d(np.arange(fit.model.size), np.array(hidden) + self.sample.n_nodes)
        # A fit that ran out of budget would speak falsely for the hidden nodes, so these have their own.
        budget, self.search.budget = self.search.budget, self.allowance
        smaller = self.direct(fit.model.weights[np.ix_(kept, kept)], fit.model.is_laplacian)
        self.search.budget = budget
        return smaller

    def pruned(self, fit: Refined) -> Refined:
        """Takes hidden nodes out, the least connected first, for as long as that improves the score."""
        while fit.model.n_hidden:
            degrees = fit.model.weights[self.sample.n_nodes :].sum(axis=1)
            trials = (self.without(fit, [int(hidden)]) for hidden in np.argsort(degrees, kind="stable"))
            better = next((trial for trial in trials if trial.verdict.score < fit.verdict.score), None)
            if better is None:
                break
            fit = better
        return fit
