"""What a request may say. These types are for a type checker: at run time, any field is passed on."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

from typing_extensions import TypedDict

from hiddengraph_client.models import Cut, Preprocessing


class Preprocess(TypedDict, total=False):
    center: bool
    scale: Literal["auto", "none", "global", "per_node"]
    missing: Literal["auto", "error", "drop_samples", "pairwise", "weighted"]
    missing_codes: Sequence[float]
    transform: Literal["auto", "none", "log", "rank", "clr"]
    outliers: Literal["auto", "keep", "drop"]
    time: Literal["auto", "none", "prewhiten", "difference"]
    batches: Literal["auto", "keep", "center", "runs"]
    dependent: Literal["auto", "keep", "set_aside"]
    order: Literal["auto", "sent", "time"]
    repeats: Literal["auto", "keep", "drop"]
    placeholders: Literal["auto", "keep", "blank"]
    angles: Literal["auto", "keep", "unwrap"]
    profile: Literal["auto", "none", "daily", "weekly"]


class EdgeCut(TypedDict, total=False):
    rule: Literal["auto", "two_means", "nonzero", "threshold", "top", "confidence", "probability"]
    value: float


class RequestFields(TypedDict, total=False):
    covariance: Any
    """In place of `signals`, and in any of its forms."""
    n_samples: int | None
    layout: Literal["samples_by_nodes", "nodes_by_samples"]
    nodes: Sequence[str]
    method: str
    params: Mapping[str, Any]
    engine: str
    preprocess: Preprocess | Preprocessing
    edges: EdgeCut | Cut
    tune: bool | Mapping[str, Sequence[Any]]
    hidden_signals: bool
    resamples: int
    known_edges: Sequence[Sequence[str]]
    forbidden_edges: Sequence[Sequence[str]]
    groups: Sequence[Any]
    compare: bool
    changes: bool
    false_discovery_rate: float
    """A label for each sample. A list, an array or a Series."""
    seed: int
    matrices: bool
    time_limit_s: float
    webhook: str


class FileFields(TypedDict, total=False):
    """For a file or a frame."""

    kind: Literal["signals", "covariance"]
    columns: Sequence[str | int]
    sheet: str | int
    header_row: int
    separator: Literal[",", ";", "tab", "|", "space"]
    decimal: Literal[".", ","]
    encoding: str
    missing_marks: Sequence[str]
    word_order: Sequence[Sequence[str]]
    labels: Sequence[str | int]
    group_by: Sequence[str | int]


class Fields(RequestFields, FileFields, total=False):
    pass


class View(TypedDict, total=False):
    """Which part of a result to fetch."""

    threshold: float
    top: int
    min_probability: float
    min_strength: float
    min_confidence: float
    matrices: bool
    node: str
    max_nodes: int
    aspect: float
