"""From the pairs that differ to each part's edges.

The tests say which pairs differ. The request's own method, fitted to each part alone, says which of them are edges:
it knows a direct link from one that a hidden cause or a second hop leaves in the partial correlations.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import compress

import numpy as np

from solvers.comparison.spans import Span, SpanReader
from solvers.comparison.statistics.contrast import Contrast, faint
from solvers.contract.errors import LearnError
from solvers.contract.options import EdgeCut, Pair, Request
from solvers.contract.progress import Progress
from solvers.contract.result import Edge, Record, Result
from solvers.methods.edges import cut_edges
from solvers.numerics.threads import single_threaded
from solvers.pipeline.plan import make_plan
from solvers.studies.study import Study, as_chosen

# A part departs from the shared graph only if its own rows make that this much likelier, in natural logarithms.
EVIDENCE_TO_DEPART = 2.0
# A strength this many standard errors from 0 is clear, however much stronger the pair is elsewhere.
CLEARLY_LINKED = 3.0
# Fits to alike parts disagree on pairs near their cut. So one must be this sure to add an edge, or to drop a clear one.
LIKELY, UNLIKELY = 0.5, 0.05

Graph = dict[Pair, Edge]


class OwnFit(Record):
    """What the method finds in one part alone."""

    edges: list[Edge]
    doubtful: set[Pair]
    """The pairs on either side of the cut whose probability leaves them open."""

    @cached_property
    def graph(self) -> Graph:
        return as_graph(self.edges)


class Differing(Record):
    """A pair whose partial correlation is not the same in all parts. The lists are as in `Contrast`."""

    pair: Pair
    q_value: float
    z: list[float]
    information: list[float]

    @property
    def strengths(self) -> list[float | None]:
        return [math.tanh(z) if known else None for z, known in zip(self.z, self.information, strict=True)]

    def edges(self, shared: Graph, own: Sequence[OwnFit]) -> list[Edge | None]:
        """For each part, its edge between the pair, if it has one."""
        z, information = np.abs(self.z), np.array(self.information)
        clear, clearest = z * np.sqrt(information) > CLEARLY_LINKED, z[(z**2 * information).argmax()]
        # The log likelihood of a link as strong as the clearest part has, over that of none.
        evidence = information * (z**2 - (z - clearest) ** 2) / 2
        fitted = [fit.graph.get(self.pair) for fit in own]
        found, doubtful = np.array(list(map(bool, fitted))), np.array([self.pair in fit.doubtful for fit in own])
        if model := shared.get(self.pair):
            # The pair may have been tested at another lag than the one at which it is linked.
            lagged = np.array([bool(edge and edge.lag) for edge in fitted])
            linked = model.known | lagged | (found | doubtful) & clear | (evidence > -EVIDENCE_TO_DEPART)
        elif model := next(compress(fitted, found & ~doubtful & ~faint(z, information)), None):
            linked = found & clear | (evidence > EVIDENCE_TO_DEPART)
        else:
            return [None] * len(own)
        return [
            edge or _with_strength(model, strength) if has_it else None
            for edge, has_it, strength in zip(fitted, linked, self.strengths, strict=True)
        ]


def differing_pairs(contrast: Contrast, names: list[str], rate: float) -> list[Differing]:
    """By rising q-value. A pair that is tested at several lags is listed at the one where it differs most clearly."""
    found: dict[Pair, Differing] = {}
    for k in np.argsort(contrast.weighted_p_values, kind="stable")[: np.count_nonzero(contrast.q_values <= rate)]:
        pair = names[contrast.ends[k, 0]], names[contrast.ends[k, 1]]
        z, information = contrast.z[:, k].tolist(), contrast.information[:, k].tolist()
        found.setdefault(pair, Differing(pair=pair, q_value=contrast.q_values[k], z=z, information=information))
    return list(found.values())


def as_graph(edges: Sequence[Edge]) -> Graph:
    return {(edge.source, edge.target): edge for edge in edges}


def heaviest_first(edges: Sequence[Edge | None]) -> list[Edge]:
    return sorted(filter(None, edges), key=lambda edge: -abs(edge.weight))


class OwnFits(Record):
    by_span: dict[int, OwnFit]


class PartFits(Study[OwnFits, Result]):
    """A study that fits each of some spans of rows alone."""

    findings = OwnFits
    spans: list[Span]

    @single_threaded
    def run(self, request: Request, result: Result, indices: Sequence[int], progress: Progress) -> OwnFits:
        if not indices:
            return OwnFits(by_span={})
        reader = SpanReader(request, result)
        return OwnFits(by_span={k: _fit(reader.alone(self.spans[k]), result) for k in progress.each(indices)})

    def own_fits(self, findings: list[OwnFits]) -> list[OwnFit]:
        fits = {k: fit for share in findings for k, fit in share.by_span.items()}
        return [fits[k] for k in range(self.fits)]


def _fit(request: Request, shared: Result) -> OwnFit:
    """A part that the method cannot fit has no edges of its own, and can only lose those of the shared graph."""
    options = as_chosen(request.options, shared).model_copy(update={"groups": None})
    cut = EdgeCut() if options.edges.rule == "confidence" else options.edges
    try:
        plan = make_plan(replace(request, options=options))
        problem = plan.pose(Progress())
        estimate = plan.fit(problem)
    except LearnError:
        return OwnFit(edges=[], doubtful=set())
    names, known = plan.dataset.varying_names, problem.constraints.known
    found = cut_edges(estimate.gso, estimate.gso_type, names, cut, estimate.cut, known, **estimate.fields)
    doubtful = [
        *(edge for edge in found["edges"] if edge.probability is not None and edge.probability < LIKELY),
        *(edge for edge in found["runners_up"] if edge.probability >= UNLIKELY),
    ]
    return OwnFit(edges=found["edges"], doubtful=set(as_graph(doubtful)))


def _with_strength(edge: Edge, strength: float | None) -> Edge:
    """An edge that a part's own fit missed, scaled to the part's partial correlation."""
    if strength is None:
        return edge
    weight = abs(edge.weight) * strength / (edge.strength or 1.0)
    return edge.model_copy(update={"weight": weight, "strength": abs(strength)})
