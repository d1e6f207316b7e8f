"""The one search for hidden causes, behind every method that reports them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from solvers.arrays import Array, Factors, Indices, Mask, PairValues
from solvers.contract.progress import Progress
from solvers.contract.result import Notice
from solvers.data.mending import Mended
from solvers.methods.causes.clusters import FEWEST_MEMBERS, Clusters, merging_clusters
from solvers.methods.causes.components import counts_to_try, rotated_factors
from solvers.methods.causes.contest import earn_their_place
from solvers.methods.causes.model import STRONG_EDGE, Fit, Loadings, fit_causes
from solvers.methods.method import Hints
from solvers.methods.problem import Problem
from solvers.numerics.correlations import Correlations

MOST_CAUSES = 100
# In edges per member: what a cause must save its own nodes. A stretch of a chain is a cluster too, but saves less.
LEAST_SAVING = 0.2
# Of a cause's variance: what the other causes must leave unexplained. A few broad causes make many clusters.
LEAST_OWN_SHARE = 0.07
# Traits and sectors leave fewer strong edges per node than this. Of the edges under true drivers, this share is strong.
MOST_DEGREE_LEFT, CLEAR_SHARE = 0.8, 0.75


@dataclass(frozen=True)
class Causes:
    residual: Correlations
    """The nodes' correlations with the causes taken out."""
    hints: Hints
    """Its `regression` takes standardised nodes."""
    candidates: Indices | None = None
    """(n, up to 32): each node's most correlated nodes in `residual`, if the search had to list them."""
    warnings: Sequence[Notice] = ()
    fit: Fit | None = None

    @property
    def count(self) -> int:
        return len(self.residual.factors.T)

    @property
    def k(self) -> Factors:
        """What the causes add to the correlations."""
        return Factors(self.residual.factors, self.residual.factors, 1)

    def clear_graph(self) -> PairValues | None:
        """The edges that several causes leave, each with its gain over its price, if they are few or all clear.

        Otherwise a cause may only stand in for the edges of a network.
        """
        fit = self.fit
        if fit is None or fit.count < 2 or not fit.linked.any():
            return None
        nodes, places = np.nonzero(fit.graph.gains > fit.price)
        leads = fit.graph.gains[nodes, places] / fit.price
        if fit.strong_degree > MOST_DEGREE_LEFT and np.mean(leads > STRONG_EDGE) < CLEAR_SHARE:
            return None
        return PairValues(np.sort(np.column_stack([nodes, fit.graph.groups[nodes, 1 + places]]), axis=1), leads)


def find_causes(problem: Problem, max_hidden: int | None, n_hidden: int | None = None) -> Causes:
    """`n_hidden` asks for just that many, whether or not they earn their place. It outranks `max_hidden`."""
    moments, mended = problem.dataset.moments, problem.dataset.mended
    correlations = Correlations(moments.root(center=bool(problem.preprocess.center)))
    causes = causes_of(correlations, problem.effective_samples, max_hidden, n_hidden, mended, problem.progress)
    if causes.hints.regression is None or problem.preprocess.scale == "per_node":
        return causes
    regression = causes.hints.regression / np.sqrt(moments.variances)[:, None]
    return replace(causes, hints=replace(causes.hints, regression=regression))


def causes_of(
    correlations: Correlations,
    samples: float,
    max_hidden: int | None,
    n_hidden: int | None,
    mended: Mended | None,
    progress: Progress,
) -> Causes:
    """`mended` holds the signals behind the correlations, if their order may mean something."""
    if max_hidden == 0 and not n_hidden:
        return Causes(correlations, Hints())
    none = Hints("none", 0, np.zeros(correlations.n))
    if n_hidden == 0:
        return Causes(correlations, none)
    search = Search(correlations, samples, progress)
    best = search.cheapest(search.proposals())
    best = best if best and earn_their_place(best, search.plain, mended) else None
    shown, most = best.count if best else 0, MOST_CAUSES if max_hidden is None else max_hidden
    count = min(shown, most) if n_hidden is None else min(n_hidden, min(correlations.root.shape) - 1)
    if count != shown:
        best = search.exactly(count)
    warnings = [cap_notice(shown, most)] if shown > most == count else []
    if best is None:
        return Causes(correlations, none, search.plain_candidates, warnings)
    return Causes(best.residual, _hints(best), best.candidates, warnings, best)


class Search:
    def __init__(self, correlations: Correlations, samples: float, progress: Progress) -> None:
        self._correlations, self._samples, self._progress = correlations, samples, progress
        self._fits = 0
        self._plain: Fit | None = None
        whole = correlations.whole
        clusters = merging_clusters(whole, samples) if whole is not None and len(whole) > FEWEST_MEMBERS else ()
        self._clusters: list[Clusters] = list(clusters)

    @property
    def plain(self) -> Fit:
        """Edges alone."""
        self._plain = self._plain or self._fit(Loadings(np.zeros((self._correlations.n, 0)), np.eye(0)))
        return self._plain

    @property
    def plain_candidates(self) -> Indices | None:
        return self._plain.candidates if self._plain else None

    def proposals(self) -> list[Loadings]:
        counts = counts_to_try(self._correlations, self._samples, MOST_CAUSES)
        narrow = min((each for each in self._clusters if each.are_distinct), key=lambda each: each.cost, default=None)
        broad = [rotated_factors(self._correlations, count) for count in counts]
        return broad if narrow is None or (narrow.count == 1 and 1 in counts) else [narrow.as_loadings, *broad]

    def cheapest(self, proposals: Sequence[Loadings]) -> Fit | None:
        fits = [self._pruned(self._fit(each)) for each in proposals]
        return min((fit for fit in fits if fit), key=lambda fit: fit.cost, default=None)

    def exactly(self, count: int) -> Fit | None:
        if not count:
            return None
        narrow = [each.as_loadings for each in self._clusters if each.count == count]
        return min(map(self._fit, [*narrow, rotated_factors(self._correlations, count)]), key=lambda fit: fit.cost)

    def _pruned(self, fit: Fit) -> Fit | None:
        """Without the causes that have too few links, repeat other causes, or do too little for their nodes."""
        while True:
            kept = (fit.linked.sum(axis=0) >= FEWEST_MEMBERS) & _irredundant(fit.loadings.correlations)
            if kept.any() and fit.count > 1:
                kept &= (self.plain.node_costs - fit.node_costs - LEAST_SAVING) @ fit.linked > 0
            if kept.all() or not kept.any():
                return fit if kept.all() and np.isfinite(fit.cost) else None
            fit = self._fit(fit.loadings.only(np.flatnonzero(kept)))

    def _fit(self, loadings: Loadings) -> Fit:
        # The number of fits is not known in advance, so each takes a third of the progress that is left.
        stretch, self._fits = self._progress.part(1 - (2 / 3) ** self._fits, 1).part(0, 1 / 3), self._fits + 1
        return fit_causes(self._correlations, self._samples, loadings, stretch)


def _irredundant(correlations: Array) -> Mask:
    """(k,): the causes that are left once each that is nearly a mixture of the others has been dropped, in turn."""
    kept = np.ones(len(correlations), dtype=bool)
    while (inflations := np.linalg.inv(correlations[np.ix_(kept, kept)]).diagonal()).max() > 1 / LEAST_OWN_SHARE:
        kept[np.flatnonzero(kept)[inflations.argmax()]] = False
    return kept


def _hints(fit: Fit) -> Hints:
    """The cause that explains most comes first, and most of each cause's loadings are positive."""
    pattern = fit.loadings.pattern
    turn = np.diag(np.where((pattern * np.abs(pattern)).sum(axis=0) < 0, -1.0, 1.0))
    turn = turn[:, np.argsort(-(pattern**2).sum(axis=0), kind="stable")]
    return Hints(
        "weak",
        count=fit.count,
        scores=np.linalg.norm(fit.residual.factors, axis=1),
        links=(pattern * fit.linked) @ turn,
        regression=fit.regression @ turn,
        loadings=pattern @ turn,
        correlations=turn.T @ fit.loadings.correlations @ turn,
    )


def cap_notice(shown: int, most: int) -> Notice:
    mend = " Raise it, or use `auto` without it." if most < MOST_CAUSES else ""
    message = f"The data shows {shown} hidden causes, and `max_hidden` stops the count at {most}.{mend}"
    return Notice(code="max_hidden_reached", message=message)
