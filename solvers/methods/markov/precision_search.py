"""The search for a sparse precision, and then for one hidden node after another."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit

from solvers.arrays import Array, Mask, off_diagonal, symmetric
from solvers.methods.edges import two_means
from solvers.methods.markov.gaussian import Target
from solvers.methods.markov.precision_model import PrecisionModel
from solvers.methods.problem import Problem
from solvers.methods.score import EXACT, Sample
from solvers.methods.stepwise import work
from solvers.methods.stepwise.prices import FAINT
from solvers.methods.stepwise.search import SAME_SAMPLES, Fit, Search
from solvers.numerics.pairs import from_pairs, pairs

# Bounds on the first support. A denser one is no sparse graph, and a larger leaves the search no room to add.
MOST_EDGES_PER_NODE, MOST_FIRST_EDGES = 10, 4000
# What hidden nodes leave between their neighbours is under this share of the median edge.
WEAKER = 0.6
# In standard deviations of the residual: chance gives this once in 30,000 fits.
TOO_GOOD_A_FIT = -4.0
# Each one finds more edges, which leave a smaller residual still.
MOST_RECALIBRATIONS = 4
# A partial correlation that puts a known pair in the first support, and changes little else.
SEED_ENTRY = 1e-3
# In floating-point operations at 20 nodes, and how that grows with the nodes.
BUDGET, BUDGET_GROWTH = 4e9, 1.7


@dataclass(frozen=True)
class Found:
    searcher: "PrecisionSearch"
    plain: Fit[PrecisionModel]
    """The best fit without hidden nodes."""
    best: Fit[PrecisionModel]
    recalibrated: bool


def find_precision(problem: Problem, most_hidden: int) -> Found:
    sample = problem.sample
    searcher = PrecisionSearch(problem, sample)
    plain, best = searcher.fit(most_hidden)
    # Correlations that were filled in fit any model too well, which says nothing of the others.
    recalibrates = sample.size_known and not sample.scarce and problem.preprocess.missing != "weighted"
    for _ in range(MOST_RECALIBRATIONS if recalibrates else 0):
        if best.statistics.excess > TOO_GOOD_A_FIT or searcher.sample.size == EXACT:
            break
        # The residual is too small for the stated size, so the matrix was shrunk: estimate the size from the fit.
        size = min(searcher.sample.size / max(best.statistics.misfit, 1e-9), EXACT)
        searcher = PrecisionSearch(problem, replace(sample, size=size))
        plain, best = searcher.fit(most_hidden)
    return Found(searcher, plain, best, recalibrated=searcher.sample is not sample)


class PrecisionSearch:
    """Works in units in which the precision has about a unit diagonal, so that entries are partial correlations."""

    def __init__(self, problem: Problem, sample: Sample) -> None:
        n, known, forbidden = sample.n_nodes, problem.constraints.known, problem.constraints.forbidden
        self.sample, self._start = sample, problem.start
        self.search = Search(
            sample, work.budget(BUDGET, n, BUDGET_GROWTH), problem.progress, known=known, forbidden=forbidden
        )
        self.known, self._forbidden = problem.constraints.masks(n, sample)
        deviations = np.sqrt(sample.covariance.diagonal())
        correlations = sample.covariance / np.outer(deviations, deviations)
        inverse = np.linalg.inv(correlations + (1.0 if sample.scarce else 1e-9) * np.eye(n))
        stretch = np.ones(n) if sample.scarce else np.sqrt(np.abs(inverse.diagonal()))
        self.units: Array = stretch / deviations / math.sqrt(sample.scale)
        """What each row and column of a precision is multiplied by, to suit the caller's covariance."""
        self.target = Target.of(correlations * np.outer(stretch, stretch))
        self.inverse = np.asarray(np.eye(n) if sample.scarce else np.linalg.inv(self.target.C), dtype=np.float64)

    def fit(self, most_hidden: int) -> tuple[Fit[PrecisionModel], Fit[PrecisionModel]]:
        """The best fit without hidden nodes, and the best of all."""
        if self._start is not None:
            # Only the hidden nodes carry over. Edges that began in the support would stay there too readily.
            resumed = self.from_scratch(self._start.links[self.sample.order] / self.units[:, None])
            return resumed, resumed
        plain = best = self.from_scratch(np.zeros((self.sample.n_nodes, 0)))
        for _ in range(min(most_hidden, self.sample.n_nodes // 4)):
            grown = self.grown(best)
            if grown is None:
                break
            # If the model is far off and one hidden node barely helps, it is the wrong model.
            futile = grown.statistics.samples < min(SAME_SAMPLES * best.statistics.samples, self.sample.size / 2)
            best = grown
            if futile:
                break
        return plain, best

    def from_scratch(self, B: Array) -> Fit[PrecisionModel]:
        """Starts from the largest entries of the inverse."""
        full = self.inverse + B @ B.T
        upper = full[pairs(len(full))]
        ranked = np.argsort(-np.abs(upper), kind="stable")
        count, samples = _first_support(self.sample, upper[ranked] ** 2)
        upper[ranked[count:]] = 0.0
        S = from_pairs(upper, len(full)) + np.diag(full.diagonal())
        S = np.where(self.known & (S == 0), SEED_ENTRY, np.where(self._forbidden, 0.0, S))
        model = PrecisionModel.of(self.target, S, B)
        fit = self.search.scored(self.search.select(model, samples))
        if not fit.statistics.fits:
            fit = self.search.settle(fit.model, fit.statistics.samples)
        return self.search.scored(PrecisionModel.of(self.target, fit.model.S, fit.model.B))

    def grown(self, fit: Fit[PrecisionModel]) -> Fit[PrecisionModel] | None:
        """A better fit with one more hidden node, if there is one."""
        model, edges = fit.model, fit.model.values[: fit.model.n_pairs]
        edges = edges[edges != 0]
        if self.search.spent:
            return None
        if not len(edges) or (fit.statistics.fits and edges.min() > FAINT * np.median(edges)):
            return None
        unexplained = off_diagonal(self._debiased(model) + model.B @ model.B.T)
        apart = ~np.eye(len(unexplained), dtype=bool)
        faint = apart & (model.sign * unexplained < two_means(np.abs(unexplained)))
        for seen in (faint, apart):
            links = _rank_one(-unexplained, seen)
            trial = self._with_links(fit, np.column_stack([model.B, links]))
            if _improves(trial, fit):
                return trial
        return None

    def neighbour_scores(self, fit: Fit[PrecisionModel]) -> Array:
        """(n,), up to a half: how far each node's largest entry against the edges' sign stands out of the noise."""
        contrary = -fit.model.sign * off_diagonal(self._debiased(fit.model) - fit.model.S + fit.model.B @ fit.model.B.T)
        return np.asarray(0.5 * np.tanh(contrary.max(axis=1) ** 2 * fit.statistics.samples / 40))

    def runners_up(self, fit: Fit[PrecisionModel]) -> Array:
        """(n, n): the pairs that came near the support, each at about its posterior mean.

        Where the noise level is only estimated, so is the line between edges and the rest: a lower cut can move it.
        """
        entries = np.where((fit.model.S == 0) & ~self._forbidden, self._debiased(fit.model) - fit.model.precision, 0.0)
        squares = symmetric(entries) ** 2 * fit.statistics.samples
        return np.where(squares > 1, symmetric(entries) * expit(squares / 2 - math.log(len(entries) ** 2)), 0.0)

    def _with_links(self, fit: Fit[PrecisionModel], B: Array) -> Fit[PrecisionModel]:
        if not self.sample.scarce:
            return self.from_scratch(B)
        S = fit.model.S + np.diag(B[:, -1] ** 2)
        return self.search.settle(PrecisionModel.of(self.target, S, B), self.sample.size)

    def _debiased(self, model: PrecisionModel) -> Array:
        if not self.sample.scarce:
            return self.inverse
        precision = model.precision
        return np.asarray(2 * precision - precision @ self.target.C @ precision)


def _improves(trial: Fit[PrecisionModel], fit: Fit[PrecisionModel]) -> bool:
    if trial.statistics.score > fit.statistics.score - 1 or not trial.model.B.any(axis=0).all():
        return False
    before, after = (np.abs(each.model.values[: each.model.n_pairs]) for each in (fit, trial))
    edge, links = float(np.median(before[before > 0])), np.abs(trial.model.B[:, -1])
    # A clique of equal edges has rank one too. What a hidden node leaves is weaker, or reaches most nodes.
    like_edges = np.median(links[links > 0]) ** 2 > WEAKER * edge
    if like_edges and np.count_nonzero(links) <= len(links) * 2 / 3:
        return False
    # A true hidden node explains entries away. One that needs faint new edges to cancel it has the wrong links.
    invented = (before == 0) & (after > 0) & (after < WEAKER * edge)
    return not fit.statistics.fits or (trial.statistics.fits and not invented.any())


def _first_support(sample: Sample, squares: Array) -> tuple[int, float]:
    """How many of the sorted squared partial correlations to keep, and the effective samples of that support.

    This is the score of `score.py` for all nested supports at once, with the divergence taken to second order.
    """
    n, total = sample.n_nodes, len(squares)
    counts = np.arange(min(max(total * 2 // 3, min(total, n)), MOST_EDGES_PER_NODE * n, MOST_FIRST_EDGES) + 1)
    left = np.append(np.cumsum(squares[::-1])[::-1], 0.0)[counts] * max(1 - n / sample.size, 0.0) / 2 + 1e-300
    freedom = total - counts
    naming = np.cumsum(np.log(2 * np.maximum((freedom + 1) / np.maximum(counts, 1), 1.0)))
    count = int(np.argmin(sample.size * left - freedom * math.log(sample.size) / 2 + naming))
    if count < counts[-1] or count == total:
        return count, sample.size
    # No sparse support leaves only sampling noise, so look for a gap in the sizes, past the trivial one at the top.
    samples = np.clip(freedom / (2 * left), 2.0, sample.size)
    count = n // 2 + int(np.argmin((samples * left - freedom * np.log(samples) / 2 + naming)[n // 2 :]))
    return count, float(samples[count])


def _rank_one(matrix: Array, seen: Mask) -> Array:
    """A sparse b (n,) such that b b' is near the `seen` entries of a matrix, by power steps that fill in the others."""
    known = matrix * seen
    values, vectors = np.linalg.eigh(known)
    b = vectors[:, -1] * math.sqrt(max(values[-1], 1e-12))
    for _ in range(15):
        b = (known @ b + b * (~seen @ b**2)) / max(float(b @ b), 1e-300) / 2 + b / 2
    return np.where(np.abs(b) > 0.15 * np.abs(b).max(), b, 0.0)
