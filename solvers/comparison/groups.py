"""The study behind `compare`: each group's graph, and the pairs that differ."""

from itertools import pairwise
from typing import Self

import numpy as np

from solvers.arrays import Indices
from solvers.comparison.departures import Differing, OwnFits, PartFits, as_graph, differing_pairs, heaviest_first
from solvers.comparison.limits import FEWEST_ROWS_IN_A_GROUP, MOST_GROUPS, check_compare
from solvers.comparison.spans import Span, SpanReader, count_samples, group_spans
from solvers.comparison.statistics.contrast import contrast
from solvers.contract.options import Options, Pair, Request
from solvers.contract.progress import Progress
from solvers.contract.result import Change, Difference, Edge, Group, Notice, Result
from solvers.contract.wording import listing, quote
from solvers.data.findings import make_notice
from solvers.numerics.threads import single_threaded
from solvers.pipeline.plan import Plan


class GroupComparison(PartFits):
    """`spans` holds the groups that are large enough to compare, and `compared` their places among all groups."""

    stage = "comparing"
    sizes: list[tuple[str, int]]
    left_out: list[Notice]
    compared: list[int]
    differing: list[Differing]

    @classmethod
    def cost(cls, options: Options) -> float:
        """A fit to one group costs about as much as one to all. Stretches are not yet counted, and are few."""
        return options.compare * max(min(len(set(options.groups or ())), MOST_GROUPS), 2.0)

    @classmethod
    def check(cls, plan: Plan) -> None:
        if plan.options.compare:
            check_compare(plan.dataset, stretches=plan.options.changes)

    @classmethod
    @single_threaded
    def prepare(cls, request: Request, result: Result, progress: Progress) -> Self:
        reader = SpanReader(request, result)
        named = _named_spans(reader, result.changes)
        sizes = [(name, count_samples(reader.dataset, span)) for name, span in named]
        large = [k for k, (_, size) in enumerate(sizes) if size >= FEWEST_ROWS_IN_A_GROUP]
        series = reader.series([named[k][1] for k in large]) if len(large) > 1 else []
        # A filter costs rows, and many of them around gaps.
        usable = {k: part for k, part in zip(large, series, strict=False) if 2 * len(part) >= FEWEST_ROWS_IN_A_GROUP}
        small = sorted((k for k in range(len(named)) if k not in usable), key=lambda k: sizes[k][1])
        differing, left_out = [], []
        if small and len(named) > 1:
            rows = np.concatenate([reader.sent_rows(named[k][1]) for k in small])
            left_out.append(_too_small([sizes[k] for k in small], rows))
        if len(usable) > 1:
            names, tested = reader.dataset.varying_names, contrast(list(usable.values()))
            differing = differing_pairs(tested, names, request.options.false_discovery_rate)
            if untested := [names[k] for k in np.setdiff1d(np.arange(len(names)), tested.ends)]:
                left_out.append(_too_sparse(untested))
        spans = [named[k][1] for k in usable]
        fits = len(spans) if differing else 0
        return cls(fits=fits, spans=spans, sizes=sizes, left_out=left_out, compared=list(usable), differing=differing)

    def merge(self, request: Request, result: Result, findings: list[OwnFits], progress: Progress) -> Result:
        shared, own = as_graph(result.edges), self.own_fits(findings)
        graphs: list[dict[Pair, Edge | None]] = [dict(shared) for _ in self.sizes]
        differences = []
        for differing in self.differing:
            edges = differing.edges(shared, own)
            if not any(edges):
                continue
            strengths: list[float | None] = [None] * len(graphs)
            for k, edge, strength in zip(self.compared, edges, differing.strengths, strict=True):
                graphs[k][differing.pair], strengths[k] = edge, strength
            source, target = differing.pair
            differences.append(Difference(source=source, target=target, q_value=differing.q_value, strengths=strengths))
        groups = [
            Group(name=name, n_samples=size, edges=heaviest_first(list(graph.values())))
            for (name, size), graph in zip(self.sizes, graphs, strict=True)
        ]
        warnings = [*result.warnings, *self.left_out]
        return result.model_copy(update={"groups": groups, "differences": differences, "warnings": warnings})


def _too_small(sizes: list[tuple[str, int]], rows: Indices) -> Notice:
    message = (
        f"A group needs {FEWEST_ROWS_IN_A_GROUP} usable samples to be compared, and another that has as many. "
        f"These are given the shared graph: {listing(f'{quote(name)} ({size})' for name, size in sizes)}."
    )
    return make_notice("small_groups", message, rows=rows)


def _too_sparse(nodes: list[str]) -> Notice:
    message = (
        "No two groups have enough varying values of these nodes, so their edges were not compared, "
        f"and are as in the shared graph: {listing(map(quote, nodes))}."
    )
    return make_notice("nodes_not_compared", message, nodes)


def _named_spans(reader: SpanReader, changes: list[Change] | None) -> list[tuple[str, Span]]:
    """The groups, or if changes were looked for, the stretches between them."""
    rows, spans = reader.dataset.rows, group_spans(reader.dataset)
    if changes is None:
        return list(zip(rows.group_names, spans, strict=True))
    cuts = np.flatnonzero(np.isin(rows.sent, [change.row for change in changes])).tolist()
    named = []
    for group, (start, stop) in zip(rows.group_names or [""], spans, strict=True):
        inner = [cut for cut in cuts if start < cut < stop]
        for stretch in map(Span._make, pairwise([start, *inner, stop])):
            sent = reader.sent_rows(stretch)
            extent = f"rows {sent[0]} to {sent[-1]}" if len(sent) else "no rows"
            named.append((extent if not group else f"{group}, {extent}" if inner else group, stretch))
    return named
