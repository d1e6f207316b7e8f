"""A request's rows, as the statistics need them and as requests of their own."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solvers.arrays import Indices
from solvers.comparison.statistics.series import Series, filled, whitened
from solvers.contract.options import Request
from solvers.contract.result import Result
from solvers.data.dataset import Dataset
from solvers.data.flaws.columns import present_rows
from solvers.data.flaws.shape import normal_scores, total_correlation
from solvers.data.reading import read_dataset

# A lag is compared if this share of the shared edges has it. Each adds a column for every node, up to this many.
COMMON_LAG, MOST_LAGS, MOST_COLUMNS = 0.1, 3, 300


class Span(NamedTuple):
    """Consecutive rows of a dataset, which holds them by group and then by time."""

    start: int
    stop: int


def group_spans(dataset: Dataset) -> list[Span]:
    """One for each group, or one for all rows if there are no groups."""
    sent = np.flatnonzero(dataset.rows.sent >= 0)
    groups, numbers = dataset.rows.groups[sent], np.arange(max(len(dataset.rows.group_names), 1))
    starts = np.append(sent, sent[-1] + 1)[np.searchsorted(groups, numbers)].tolist()
    return list(map(Span, starts, [*starts[1:], len(dataset.rows.sent)]))


def count_samples(dataset: Dataset, span: Span) -> int:
    assert dataset.mended is not None
    return int(present_rows(dataset.mended.levels[slice(*span)]).sum())


class SpanReader:
    """Mended as for the shared graph, but without ranks, filters, profiles or dropped spikes.

    Those steps treat all rows alike, and so would bend groups that differ in their units or their pace.
    """

    def __init__(self, request: Request, result: Result) -> None:
        stated, applied = request.options.preprocess, result.preprocess
        steps = {
            "transform": "none" if applied.transform == "rank" else applied.transform,
            "time": "none",
            "profile": "none" if stated.profile == "auto" else stated.profile,
            "outliers": "drop" if stated.outliers == "drop" else "keep",
        }
        options = request.options.model_copy(update={"preprocess": applied.model_copy(update=steps)})
        self.dataset = read_dataset(replace(request, options=options), "robust")
        self._request, self._transform = request, applied.transform
        self._lags = _common_lags(result)

    def series(self, spans: Sequence[Span]) -> list[Series]:
        assert self.dataset.signals is not None
        parts = [self.dataset.signals[slice(*span)] for span in spans]
        series = [whitened(part) for part in parts]
        if self._transform == "rank":
            # Ranks undo a distortion of each node's scale, but they blur relations that are all but exact.
            ranked = [whitened(normal_scores(part)) for part in parts]
            if self._request.options.preprocess.transform == "rank" or _dependence(ranked) > _dependence(series):
                series = ranked
        series = filled(series, np.random.default_rng(self._request.options.seed), closed=self._transform == "clr")
        return [part.with_past(self._lags) for part in series]

    def sent_rows(self, span: Span) -> Indices:
        rows = self.dataset.rows.sent[slice(*span)]
        return rows[rows >= 0]

    def alone(self, span: Span) -> Request:
        """The same request, as if only these rows had been sent."""
        request, rows = self._request, self.sent_rows(span)
        matrix = request.matrix[rows] if request.options.layout == "samples_by_nodes" else request.matrix[:, rows]
        return Request("signals", matrix, request.options, times=None if request.times is None else request.times[rows])


def _dependence(parts: Sequence[Series]) -> float:
    return total_correlation(np.vstack([part.scores for part in parts]))


def _common_lags(result: Result) -> list[int]:
    counts = Counter(edge.lag for edge in result.edges).most_common()
    lags = [lag for lag, count in counts if lag and count >= COMMON_LAG * len(result.edges)]
    return lags[: np.clip(MOST_COLUMNS // len(result.nodes) - 1, 0, MOST_LAGS)]
