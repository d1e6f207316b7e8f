"""What a caller gets back."""

from typing import TYPE_CHECKING, Annotated, Any, Literal, TypeAlias

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, InstanceOf, PlainSerializer, PlainValidator, WithJsonSchema
from pydantic.json_schema import SkipJsonSchema
from scipy.sparse import issparse

from solvers.arrays import Array, Factors, GsoType, Indices, Sparse
from solvers.contract.options import EdgeCut, Engine, Preprocess

if TYPE_CHECKING:
    import networkx

Evidence: TypeAlias = Literal["strong", "weak", "none", "not_identifiable"]
# In a good graph about two edges in three are true. In a poor one, most are false or missing.
GOOD_F, FAIR_F = 0.65, 0.45
_ROWS = {"type": "array", "items": {"type": "array", "items": {"type": "number"}}}
Matrix: TypeAlias = Annotated[
    Array,
    PlainValidator(lambda rows: np.asarray(rows, dtype=np.float64)),
    PlainSerializer(lambda matrix: matrix.tolist(), when_used="json"),
    WithJsonSchema(_ROWS),
]
Gso: TypeAlias = Annotated[
    Array | Sparse,
    PlainValidator(lambda rows: rows if issparse(rows) else np.asarray(rows, dtype=np.float64)),
    PlainSerializer(lambda matrix: None if issparse(matrix) else matrix.tolist(), when_used="json"),
    WithJsonSchema(_ROWS),
]

MOST_ROWS_LISTED = 1000


class Record(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False, use_attribute_docstrings=True)


class Remedy(Record):
    """A change to the request that mends what a warning is about, or overrules what was done about it."""

    label: str
    fields: dict[str, Any]
    """To be merged into the request, key by key within `preprocess`."""


class Notice(Record):
    """A warning."""

    code: str
    message: str
    nodes: list[str] = Field(default_factory=list)
    """Those that it is about, the worst first."""
    rows: list[int] = Field(default_factory=list)
    """Up to 1,000 samples that it is about, the worst first, counted from 0 as they were sent."""
    remedy: Remedy | None = None


class Edge(Record):
    """A linked pair. The exports, the terminal and the page take their columns from these fields."""

    source: str
    target: str
    weight: float
    """The GSO's entry, signed so that a positive weight ties the two together."""
    strength: float | None = None
    """From 0 to 1, and the same in any units. Null only in results that were stored without it."""
    leader: str | None = None
    """The node whose past drives the other's, where a lagged model shows one."""
    confidence: float | None = None
    """The share of refits that have it. Null with no `resamples`."""
    known: bool = False
    """Whether it is among `known_edges`. No cut drops such an edge."""
    probability: float | None = None
    """The chance that the two are directly linked. Present under `auto`, `trained` and `tune`."""
    lag: int | None = None
    """By how many rows the `leader` leads."""


NODE_FIELDS = ("source", "target", "leader")
"""The fields of an edge that name a node."""


class HiddenLink(Record):
    """A link from an observed node to hidden node 0, 1, ..."""

    node: str
    hidden: int
    weight: float
    confidence: float | None = None
    """The share of refits in which the matching hidden node has it. Null with no `resamples`."""


class Hidden(Record):
    """What the data says about hidden nodes."""

    evidence: Evidence
    """`strong` only if a model with hidden nodes fits down to sampling noise, and one without does not."""
    count: int | None = None
    scores: list[float] | None = None
    """Per observed node, from 0 to 1: the sign that it has a hidden neighbour."""
    links: list[HiddenLink] = Field(default_factory=list)
    loadings: list[list[float]] | None = None
    """Where the hidden nodes are shared causes: a row for each node, a column for each cause, standardised and signed.

    `edges` is then what the causes leave over. For the graph without them, set `params.max_hidden` to 0.
    """
    correlations: list[list[float]] | None = None
    """Between the causes of `loadings`."""
    signals: list[list[float | None]] | None = None
    """With `hidden_signals`: a row for each sample that was sent, a column for each hidden node, null where unknown."""
    row_labels: list[str] | None = None
    """For each row of `signals`, its date, time or name, if the file or DataFrame had them."""


class Group(Record):
    """One group's graph: the shared one, but for the pairs that differ."""

    name: str
    n_samples: int
    edges: list[Edge]


class Difference(Record):
    """A pair that is linked in some group, and whose partial correlation is not the same in all."""

    source: str
    target: str
    q_value: float
    """The least false discovery rate at which it is listed."""
    strengths: list[float | None]
    """Its signed partial correlation in each of `groups`. Null where a group has too few values."""


class Change(Record):
    """A row at which edges appear or vanish. An edge that turns its sign is both removed and added."""

    row: int
    """The first after the change, counted from 0 as sent."""
    label: str | None = None
    """That row's date, time or name, if the file or DataFrame had them."""
    group: str | None = None
    """With groups, the one that changes. Each is a series of its own."""
    p_value: float
    """It allows for the search over all rows."""
    added: list[Edge]
    removed: list[Edge]


class Quality(Record):
    """How good the edges are expected to be, since there is no true graph to compare with."""

    expected_f: float
    """The F that they are expected to have against the true graph, from 0 to 1."""
    verdict: Literal["good", "fair", "poor"]
    reasons: list[str]
    """What holds the graph back, and what would help."""
    expected_edges: float
    """How many edges the true graph is expected to have."""

    @classmethod
    def of(cls, expected_f: float, expected_edges: float, reasons: list[str]) -> "Quality":
        verdict: Any = "good" if expected_f >= GOOD_F else "fair" if expected_f >= FAIR_F else "poor"
        return cls(expected_f=expected_f, verdict=verdict, reasons=reasons, expected_edges=expected_edges)

    def for_edges(self, edges: list[Edge]) -> "Quality":
        """For another cut of the same pairs."""
        hits = sum(edge.probability or 0.0 for edge in edges)
        expected_f = min(2 * hits / (len(edges) + self.expected_edges), 1.0) if edges else 0.0
        return self.of(expected_f, self.expected_edges, self.reasons)


class Candidate(Record):
    """One model that `auto` considered, or one setting that `tune` tried. The fields after `reason` are for `tune`."""

    method: str
    status: Literal["won", "lost", "skipped", "failed"]
    score: float | None = None
    """Lower is better."""
    reason: str
    params: dict[str, Any] | None = None
    preprocess: Preprocess | None = None
    edges: EdgeCut | None = None
    """The cut at which it was scored. With `params` and `preprocess`, it can be sent back in place of `tune`."""
    n_edges: int | None = None
    expected_f: float | None = None
    """Null if it failed."""


class Resampling(Record):
    """How confidence was measured."""

    scheme: Literal["blocks", "wishart"]
    """Half of the blocks of consecutive samples, or for a covariance a draw that stands for half of its samples."""
    refits: int
    failed: int
    """These count for no edge and against none."""


class FittedModel(Record):
    """What a likelihood model found beside its graph. Each of the last three is None if the model did without it."""

    misfit: float = 0.0
    effective_samples: float = 0.0
    scale_spread: float | None = None
    noise_spread: float | None = None
    shared_share: float | None = None


class Diagnostics(Record):
    converged: bool
    iterations: int
    objective: float | None
    """The method's objective at the returned matrices. Null for a method that has none."""
    residuals: dict[str, float]
    """Relative violations of the method's constraints, and measures of fit."""
    solve_seconds: float
    """Without refits, and under `tune` for the winner alone."""
    candidates: list[Candidate] | None = None
    resampling: Resampling | None = None


class Inspection(Record):
    """What a request would mean."""

    nodes: list[str]
    n_samples: int | None
    method: str
    engine: Engine
    warnings: list[Notice]


class Report(Inspection):
    """A result less its two matrices."""

    params: dict[str, Any]
    preprocess: Preprocess
    gso_type: GsoType
    edges: list[Edge]
    """Each pair once, by falling size of its weight."""
    runners_up: list[Edge] = Field(default_factory=list)
    """With probabilities, the likeliest pairs that the cut left out. A pair that was not fitted has a weight of 0."""
    threshold: float
    """The cut that was used: an edge's weight exceeds it in size, unless it is known or was kept by another field."""
    quality: Quality | None = None
    """Present where the edges have probabilities."""
    hidden: Hidden
    diagnostics: Diagnostics
    groups: list[Group] | None = None
    """With `compare`, in order of first appearance. With `changes` as well, the stretches between the changes."""
    differences: list[Difference] | None = None
    """With `compare`, by rising q-value."""
    changes: list[Change] | None = None
    """With `changes`, in order of time."""
    options: dict[str, Any] | None = None
    """What the request set, less `nodes` and `groups`. Null only in results that were stored without it."""


class Result(Report):
    gso: Gso
    """The graph shift operator among the observed nodes. Over 3,000 nodes it may be sparse, and then not in JSON."""
    k: Matrix | None
    """The paper's K, or the low-rank part of a model. Null where the method has none, or `gso` is sparse."""
    k_factors: SkipJsonSchema[InstanceOf[Factors] | None] = Field(default=None, exclude=True, repr=False)
    """For a large `k` of low rank, two thin matrices whose product it is. Not in the JSON."""
    fitted: SkipJsonSchema[FittedModel | None] = Field(default=None, exclude=True, repr=False)

    def to_networkx(self) -> "networkx.Graph":
        """The graph among the observed nodes, with their names and the attributes of nodes and edges."""
        return _views().to_networkx(self)

    def _repr_html_(self) -> str:
        return str(_views().to_html(self))

    def _repr_svg_(self) -> str:
        return str(_views().to_svg(self), "utf-8")


def _views() -> Any:
    """The one import that points upward. It waits for its use, since the views build on this module."""
    from solvers.views import notebook

    return notebook


def edge_pairs(edges: list[Edge] | list[Difference], nodes: list[str]) -> Indices:
    """Shape (edges, 2): the indices of each edge's source and target among the nodes."""
    place = {name: index for index, name in enumerate(nodes)}
    return np.array([(place[edge.source], place[edge.target]) for edge in edges], dtype=np.intp).reshape(-1, 2)
