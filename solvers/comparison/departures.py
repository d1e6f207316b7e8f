"""From the pairs that differ to each part's edges.

The tests say which pairs differ. The request's own method, fitted to each part alone, says which of them are edges:
it knows a direct link from one that a hidden cause or a second hop leaves in the partial correlations.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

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
# An edge of a part's own fit stands if it is this many standard errors from 0, however much stronger it is elsewhere.
CLEARLY_LINKED = 3.0

Graph = dict[Pair, Edge]


class Differing(Record):
    """A pair whose partial correlation is not the same in all parts. The lists are as in `Contrast`."""

    pair: Pair
    q_value: float
    z: list[float]
    information: list[float]

    @property
    def strengths(self) -> list[float | None]:
        return [math.tanh(z) if known else None for z, known in zip(self.z, self.information, strict=True)]

    def edges(self, shared: Graph, own: Sequence[Graph]) -> list[Edge | None]:
        """For each part, its edge between the pair, if it has one."""
        z, information = np.abs(self.z), np.array(self.information)
        weak, clearest = faint(z, information), z[(z**2 * information).argmax()]
        fitted = [graph.get(self.pair) for graph in own]
        model = shared.get(self.pair) or next(
            (edge for edge, w in zip(fitted, weak, strict=True) if edge and not w), None
        )
        if model is None:
            return [None] * len(own)
        # The log likelihood of a link as strong as the clearest part has, over that of none.
        evidence = information * (z**2 - (z - clearest) ** 2) / 2
        linked = evidence > (-EVIDENCE_TO_DEPART if self.pair in shared else EVIDENCE_TO_DEPART)
        linked |= model.known | np.array(list(map(bool, fitted))) & (z * np.sqrt(information) > CLEARLY_LINKED)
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


class OwnEdges(Record):
    by_span: dict[int, list[Edge]]


class PartFits(Study[OwnEdges, Result]):
    """A study that fits each of some spans of rows alone."""

    findings = OwnEdges
    spans: list[Span]

    @single_threaded
    def run(self, request: Request, result: Result, indices: Sequence[int], progress: Progress) -> OwnEdges:
        if not indices:
            return OwnEdges(by_span={})
        reader = SpanReader(request, result)
        return OwnEdges(by_span={k: _fit(reader.alone(self.spans[k]), result) for k in progress.each(indices)})

    def own_graphs(self, findings: list[OwnEdges]) -> list[Graph]:
        edges = {k: found for share in findings for k, found in share.by_span.items()}
        return [as_graph(edges.get(k, [])) for k in range(len(self.spans))]


def _fit(request: Request, shared: Result) -> list[Edge]:
    """A part that the method cannot fit has no edges of its own, and can only lose those of the shared graph."""
    options = as_chosen(request.options, shared).model_copy(update={"groups": None})
    cut = EdgeCut() if options.edges.rule == "confidence" else options.edges
    try:
        plan = make_plan(replace(request, options=options))
        problem = plan.pose(Progress())
        estimate = plan.fit(problem)
    except LearnError:
        return []
    names, known = plan.dataset.varying_names, problem.constraints.known
    found = cut_edges(estimate.gso, estimate.gso_type, names, cut, estimate.cut, known, **estimate.fields)
    return list(found["edges"])


def _with_strength(edge: Edge, strength: float | None) -> Edge:
    """An edge that a part's own fit missed, scaled to the part's partial correlation."""
    if strength is None:
        return edge
    weight = abs(edge.weight) * strength / (edge.strength or 1.0)
    return edge.model_copy(update={"weight": weight, "strength": abs(strength)})
