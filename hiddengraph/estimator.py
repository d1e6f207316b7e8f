"""`learn` as a scikit-learn estimator."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any, Self

import numpy as np

from solvers import EdgeCut, Engine, InputError, Preprocess, learn
from solvers.tables.cells.frames import is_frame

try:
    from sklearn.base import BaseEstimator
    from sklearn.utils.validation import validate_data
except ImportError as error:
    raise ImportError("GraphLearner needs scikit-learn 1.6 or later: pip install 'scikit-learn>=1.6'") from error


class EstimatorInputError(InputError, ValueError):
    """scikit-learn and its users expect a `ValueError`."""

    def __reduce__(self) -> tuple[Any, ...]:
        """A parallel search sends it back from another process."""
        return type(self), (self.code, self.detail, self.pointer)


class GraphLearner(BaseEstimator):  # type: ignore[misc]
    """Learns the graph among the columns of `X`. The parameters are those of `hiddengraph.learn`.

    After `fit`, `result_` is the whole result, and `gso_`, `edges_` and `nodes_` are its parts.
    """

    def __init__(
        self,
        method: str = "auto",
        *,
        params: Mapping[str, Any] | None = None,
        engine: Engine | None = None,
        preprocess: Preprocess | Mapping[str, Any] | None = None,
        edges: EdgeCut | Mapping[str, Any] | None = None,
        hidden_signals: bool = False,
        tune: bool | Mapping[str, Collection[Any]] = False,
        resamples: int = 0,
        known_edges: Sequence[Sequence[str]] | None = None,
        forbidden_edges: Sequence[Sequence[str]] | None = None,
        compare: bool = False,
        changes: bool = False,
        false_discovery_rate: float = 0.05,
        columns: Sequence[str | int] | None = None,
        word_order: Sequence[Sequence[str]] | None = None,
        labels: str | Sequence[str | int] | None = None,
        group_by: str | Sequence[str | int] | None = None,
        seed: int = 0,
        cores: int | None = 1,
    ) -> None:
        self.method = method
        self.params = params
        self.engine = engine
        self.preprocess = preprocess
        self.edges = edges
        self.hidden_signals = hidden_signals
        self.tune = tune
        self.resamples = resamples
        self.known_edges = known_edges
        self.forbidden_edges = forbidden_edges
        self.compare = compare
        self.changes = changes
        self.false_discovery_rate = false_discovery_rate
        self.columns = columns
        self.word_order = word_order
        self.labels = labels
        self.group_by = group_by
        self.seed = seed
        self.cores = cores

    def fit(self, X: Any, y: Any = None, groups: Any = None) -> Self:
        """`X` has a row for each sample, and NaN for a gap. A DataFrame may also hold dates and labels.

        `groups` has a label for each sample, such as its person or its run.
        """
        signals = validate_data(
            self,
            # scikit-learn drops the mask, and keeps the values under it.
            np.ma.filled(X.astype(np.float64), np.nan) if np.ma.isMaskedArray(X) else X,
            skip_check_array=is_frame(X),
            ensure_all_finite="allow-nan",
            ensure_min_samples=2,
            ensure_min_features=2,
            dtype="float64",
        )
        try:
            self.result_ = learn(signals, groups=groups, **self.get_params(deep=False))
        except InputError as error:
            raise EstimatorInputError(error.code, error.detail, error.pointer) from None
        self.gso_, self.edges_, self.nodes_ = self.result_.gso, self.result_.edges, self.result_.nodes
        return self

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags
