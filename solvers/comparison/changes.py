"""The study behind `changes`: the rows at which edges appear or vanish."""

from itertools import pairwise
from typing import Self

import numpy as np

from solvers.arrays import Indices
from solvers.comparison.departures import (
    Differing,
    Graph,
    OwnFit,
    OwnFits,
    PartFits,
    as_graph,
    differing_pairs,
    heaviest_first,
)
from solvers.comparison.limits import FEWEST_ROWS_IN_A_SERIES, check_changes
from solvers.comparison.spans import Span, SpanReader, count_samples, group_spans
from solvers.comparison.statistics.segmentation import find_changes, sides_of
from solvers.contract.options import Options, Request
from solvers.contract.progress import Progress
from solvers.contract.result import Change, Edge, Notice, Record, Result
from solvers.contract.wording import listing, quote
from solvers.data.findings import make_notice
from solvers.numerics.threads import single_threaded
from solvers.pipeline.plan import Plan


class Shift(Record):
    """A change whose edges are not yet known. It lies between the spans `before` and `before` + 1."""

    change: Change
    before: int
    differing: list[Differing]

    def moved(self, shared: Graph, own: list[OwnFit]) -> list[tuple[Edge | None, Edge | None]]:
        """The edges before and after, of each pair that appears, vanishes or turns its sign."""
        return [
            (before, after)
            for differing in self.differing
            for before, after in [differing.edges(shared, own)]
            if bool(before) != bool(after) or (before and differing.z[0] * differing.z[1] < 0)
        ]


class ChangeSearch(PartFits):
    """Each group is a series of its own. `spans` holds the stretches of those that change."""

    stage = "finding changes"
    shifts: list[Shift]
    left_out: list[Notice]

    @classmethod
    def cost(cls, options: Options) -> float:
        return 2.0 * options.changes

    @classmethod
    def check(cls, plan: Plan) -> None:
        if plan.options.changes:
            check_changes(plan.dataset)

    @classmethod
    @single_threaded
    def prepare(cls, request: Request, result: Result, progress: Progress) -> Self:
        reader, rate = SpanReader(request, result), request.options.false_discovery_rate
        dataset = reader.dataset
        groups = dict(zip(dataset.rows.group_names or [""], group_spans(dataset), strict=True))
        long = [name for name, span in groups.items() if count_samples(dataset, span) >= FEWEST_ROWS_IN_A_SERIES]
        spans: list[Span] = []
        shifts = []
        for k in progress.each(range(len(long))):
            start, stop = groups[long[k]]
            (series,) = reader.series([Span(start, stop)])
            found = find_changes(series, rate / len(long))
            bounds, places = [0, *found, len(series)], (start + series.rows[list(found)]).tolist()
            for first, row, last, place in zip(bounds, found, bounds[2:], places, strict=False):
                sent = int(dataset.rows.sent[place])
                label = request.row_labels[sent] if request.row_labels else None
                change = Change(
                    row=sent, label=label, group=long[k] or None, p_value=found[row] * len(long), added=[], removed=[]
                )
                sides = sides_of(series, first, row, last)
                differing = differing_pairs(sides, dataset.varying_names, rate)
                shifts.append(Shift(change=change, before=len(spans) + places.index(place), differing=differing))
            if found:
                spans += map(Span._make, pairwise([start, *places, stop]))
        short = {name: reader.sent_rows(span) for name, span in groups.items() if name not in long}
        return cls(fits=len(spans), spans=spans, shifts=shifts, left_out=[_too_short(short)] if short else [])

    def merge(self, request: Request, result: Result, findings: list[OwnFits], progress: Progress) -> Result:
        """A shift is a change if it surely moves an edge of the method's fits. Then likely moves are listed too."""
        shared, own, changes = as_graph(result.edges), self.own_fits(findings), []
        for shift in self.shifts:
            sides = own[shift.before : shift.before + 2]
            if shift.moved(shared, sides):
                moved = shift.moved(shared, [OwnFit(edges=side.edges, doubtful=set()) for side in sides])
                removed, added = (heaviest_first([edges[k] for edges in moved]) for k in (0, 1))
                changes.append(shift.change.model_copy(update={"added": added, "removed": removed}))
        return result.model_copy(update={"changes": changes, "warnings": [*result.warnings, *self.left_out]})


def _too_short(rows: dict[str, Indices]) -> Notice:
    message = (
        f"A series needs {FEWEST_ROWS_IN_A_SERIES} usable samples to be searched for changes. "
        f"These groups have fewer: {listing(map(quote, rows))}."
    )
    return make_notice("short_series", message, rows=np.concatenate(list(rows.values())))
