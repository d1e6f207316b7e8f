"""What a caller may ask for."""

import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any, Literal, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from solvers.arrays import Array

Kind: TypeAlias = Literal["signals", "covariance"]
Layout: TypeAlias = Literal["samples_by_nodes", "nodes_by_samples"]
Engine: TypeAlias = Literal["native", "cvxpy"]
Scale: TypeAlias = Literal["auto", "none", "global", "per_node"]
Missing: TypeAlias = Literal["auto", "error", "drop_samples", "pairwise", "weighted"]
Transform: TypeAlias = Literal["none", "log", "rank", "clr"]
Time: TypeAlias = Literal["none", "prewhiten", "difference"]
Rule: TypeAlias = Literal["auto", "two_means", "nonzero", "threshold", "top", "confidence", "probability"]
Pair: TypeAlias = tuple[str, str]
Times: TypeAlias = NDArray[np.datetime64] | Array

MOST_CODES = 100
MOST_RESAMPLES = 10_000
MOST_PAIRS = 200_000
MOST_COMBINATIONS = 200


class StrictModel(BaseModel):
    """Refuses unknown fields, and reads `null` as a field that was left out."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True)

    @model_validator(mode="before")
    @classmethod
    def _drop_nulls(cls, fields: Any) -> Any:
        if not isinstance(fields, dict):
            return fields
        return {name: value for name, value in fields.items() if value is not None or name not in cls.model_fields}


class Params(StrictModel):
    """The base of each method's hyperparameters. Those left out are derived from the data."""


class Preprocess(StrictModel):
    """How the data becomes what a method sees.

    `auto`, `regression` and `lagged` mend the flaws that they see, in each step left at `auto`. Others only warn.
    """

    center: bool | None = None
    """Subtract each node's mean. Default: the method's."""
    scale: Scale = "auto"
    """`none`: your matrix as it is. `global`: divided by the mean variance. `per_node`: correlations."""
    missing: Missing = "auto"
    """`auto` drops a few incomplete samples, and compares pairwise otherwise. Most named methods refuse many gaps."""
    missing_codes: list[float] | None = Field(default=None, max_length=MOST_CODES)
    """Numbers that stand for a gap. Left out, they are detected; an empty list says that there are none."""
    transform: Literal["auto", Transform] = "auto"
    """`rank`: normal scores. `clr`: centred log ratios, for counts and shares."""
    outliers: Literal["auto", "keep", "drop"] = "auto"
    """`drop` leaves out the samples in which a node is far from what the others imply."""
    time: Literal["auto", Time] = "auto"
    """`prewhiten` filters out what a series' own past predicts. `difference` takes its steps."""
    batches: Literal["auto", "keep", "center", "runs"] = "auto"
    """`center` takes out the shift between samples that lie clearly apart, and `runs` also between runs or waves."""
    dependent: Literal["auto", "keep", "set_aside"] = "auto"
    """`set_aside` leaves out the dummy columns of a category, and a column that totals most others."""
    order: Literal["auto", "sent", "time"] = "auto"
    """`time` sorts the rows of a file or a DataFrame by its date or time column. Every method does so unasked."""
    repeats: Literal["auto", "keep", "drop"] = "auto"
    """`drop` counts a row once that was saved several times."""
    placeholders: Literal["auto", "keep", "blank"] = "auto"
    """`blank` takes as gaps the values that a sensor holds, and the zeros of an outage or a skipped question."""
    angles: Literal["auto", "keep", "unwrap"] = "auto"
    """`unwrap` takes the jump from 359 to 0 out of directions."""
    profile: Literal["auto", "none", "daily", "weekly"] = "auto"
    """Takes out each node's means by the time of day or of the week. Without dates, it must show plainly."""


class EdgeCut(StrictModel):
    """Which weights count as edges."""

    rule: Rule = "auto"
    value: float | None = Field(default=None, ge=0)
    """For `threshold`, the weight to exceed in size; for `top`, the number of edges; for the others, the least."""

    @model_validator(mode="after")
    def _value_fits_rule(self) -> Self:
        if (self.value is None) != (self.rule in ("auto", "two_means", "nonzero")):
            raise ValueError(
                "the rules `threshold`, `top`, `confidence` and `probability` need a `value`, and no other"
            )
        if self.rule in ("confidence", "probability") and self.value is not None and self.value > 1:
            raise ValueError(f"the rule `{self.rule}` takes a share from 0 to 1, such as 0.9")
        if self.rule == "top" and self.value is not None and not self.value.is_integer():
            raise ValueError("the rule `top` takes a whole number of edges")
        return self


def _as_labels(labels: Any) -> Any:
    """Numbers and dates label as well as text does. A missing label is empty."""
    if isinstance(labels, str | bytes | Mapping) or not isinstance(labels, Iterable):
        return labels
    return [each if isinstance(each, list | dict | np.ndarray) else _as_label(each) for each in labels]


def _as_label(label: Any) -> str:
    text = str(label).encode(errors="backslashreplace").decode()
    if isinstance(label, float | np.floating):
        text = text.removesuffix(".0")
    return "" if not isinstance(label, str) and text in ("None", "nan", "NaT", "<NA>") else text


def _as_lists(tune: Any) -> Any:
    """An array or a range lists values as well as a list does. With no lists at all, the method's own grid is tried."""
    if not isinstance(tune, Mapping):
        return tune
    lists = {}
    for name, values in tune.items():
        if isinstance(values, str | bytes | Mapping) or not isinstance(values, Collection) or not len(values):
            raise ValueError('each parameter needs a list of one or more values, as in {"degree": [2, 4]}')
        lists[name] = values
    if (count := math.prod(map(len, lists.values()))) > MOST_COMBINATIONS:
        shown = f"{count:,}" if count < 10**12 else "over a trillion"
        raise ValueError(f"its lists make {shown} combinations, and the most is {MOST_COMBINATIONS}")
    return {name: [_as_number(value) for value in values] for name, values in lists.items()} or True


def _as_number(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else value


class Options(StrictModel):
    """Everything in a request but its matrix."""

    layout: Layout = "samples_by_nodes"
    """Whether each row of `signals` is a sample or a node."""
    n_samples: int | None = Field(default=None, ge=2, le=10**15)
    """The number of samples behind `covariance`."""
    nodes: list[str] | None = None
    """Unique names. Default "0", "1", ..."""
    method: str = "auto"
    params: dict[str, Any] = Field(default_factory=dict)
    """The method's hyperparameters. Those left out are derived from the data."""
    engine: Engine | None = None
    """Default: the fastest that the method has."""
    preprocess: Preprocess = Preprocess()
    edges: EdgeCut = EdgeCut()
    tune: Annotated[bool | dict[str, list[Any]], BeforeValidator(_as_lists)] = False
    """Choose what `params`, `preprocess` and `edges` leave out, by expected F. An object lists the values to try."""
    seed: int = Field(default=0, ge=0, lt=2**63)
    hidden_signals: bool = False
    """Add each hidden node's estimated signal to the result. Needs `signals`."""
    resamples: int = Field(default=0, ge=0, le=MOST_RESAMPLES)
    """How many refits, each on half of the data, measure the confidence of each edge."""
    known_edges: list[Pair] = Field(default_factory=list, max_length=MOST_PAIRS)
    """Pairs of node names that must be linked."""
    forbidden_edges: list[Pair] = Field(default_factory=list, max_length=MOST_PAIRS)
    """Pairs of node names that may not be linked."""
    groups: Annotated[list[str] | None, BeforeValidator(_as_labels)] = None
    """For each sample, its person, run, site or condition. The graph is learned within the groups."""
    compare: bool = False
    """Add each group's graph, and the pairs that differ between the groups."""
    changes: bool = False
    """Look for the rows at which the graph changes. With `compare`, the stretches between them are the groups."""
    false_discovery_rate: float = Field(default=0.05, gt=0, lt=1)
    """The share of `differences`, and of `changes` and their edges, that may be false."""

    @property
    def tunes(self) -> bool:
        """`auto` makes those choices in any case."""
        return bool(self.tune) and self.method != "auto"

    @property
    def lists(self) -> dict[str, list[Any]]:
        """The values that `tune` gives for each parameter."""
        return self.tune if isinstance(self.tune, dict) else {}


@dataclass(frozen=True)
class Request:
    """A matrix and what to do with it. In signals, NaN is a missing value."""

    kind: Kind
    matrix: Array
    options: Options
    row_labels: list[str] | None = None
    """The date, time or name of each sample, which the result repeats beside the hidden signals."""
    times: Times | None = None
    """(samples,): `datetime64` on the local clock, or the numbers of a counter. NaT or NaN where unknown."""
    label_columns: dict[str, list[str]] = field(default_factory=dict)
    """By name, the columns that label the samples and are neither nodes, groups nor time."""
    file_options: dict[str, Any] = field(default_factory=dict)
    """How the caller asked for the file to be read."""

    def sent_options(self) -> dict[str, Any]:
        """What the caller set, less the names and labels that belong to the data."""
        return (
            self.options.model_dump(mode="json", exclude_defaults=True, exclude={"nodes", "groups"}) | self.file_options
        )
