"""What the service answers. Its OpenAPI document describes each field."""

from datetime import datetime
from typing import Any

from pydantic import BaseModel, ConfigDict, Field


class Reply(BaseModel):
    """A later server may send more fields, which are kept, and more values, so no text is narrowed to a list."""

    model_config = ConfigDict(extra="allow", frozen=True)


class Remedy(Reply):
    label: str
    fields: dict[str, Any]
    """To be merged into the request, key by key within `preprocess`."""


class Notice(Reply):
    code: str
    message: str
    nodes: list[str] = Field(default_factory=list)
    rows: list[int] = Field(default_factory=list)
    remedy: Remedy | None = None


class Edge(Reply):
    source: str
    target: str
    weight: float
    strength: float | None = None
    leader: str | None = None
    confidence: float | None = None
    known: bool = False
    probability: float | None = None
    lag: int | None = None


class HiddenLink(Reply):
    node: str
    hidden: int
    weight: float
    confidence: float | None = None


class Hidden(Reply):
    evidence: str
    count: int | None = None
    scores: list[float] | None = None
    links: list[HiddenLink] = []
    loadings: list[list[float]] | None = Field(default=None, repr=False)
    correlations: list[list[float]] | None = Field(default=None, repr=False)
    signals: list[list[float | None]] | None = Field(default=None, repr=False)
    row_labels: list[str] | None = Field(default=None, repr=False)


class Group(Reply):
    name: str
    n_samples: int
    edges: list[Edge]


class Difference(Reply):
    source: str
    target: str
    q_value: float
    strengths: list[float | None]


class Change(Reply):
    row: int
    label: str | None = None
    group: str | None = None
    p_value: float
    added: list[Edge]
    removed: list[Edge]


class Quality(Reply):
    expected_f: float
    verdict: str
    reasons: list[str]
    expected_edges: float


class Preprocessing(Reply):
    """What was done to the data. It can be sent back as `preprocess`."""

    center: bool | None = None
    scale: str | None = None
    missing: str | None = None
    missing_codes: list[float] | None = None
    transform: str | None = None
    outliers: str | None = None
    time: str | None = None
    batches: str | None = None
    dependent: str | None = None
    order: str | None = None
    repeats: str | None = None
    placeholders: str | None = None
    angles: str | None = None
    profile: str | None = None


class Cut(Reply):
    """It can be sent back as `edges`."""

    rule: str = "auto"
    value: float | None = None


class Candidate(Reply):
    method: str
    status: str
    score: float | None = None
    reason: str
    params: dict[str, Any] | None = None
    preprocess: Preprocessing | None = None
    edges: Cut | None = None
    n_edges: int | None = None
    expected_f: float | None = None


class Resampling(Reply):
    scheme: str
    refits: int
    failed: int


class Diagnostics(Reply):
    converged: bool
    iterations: int
    objective: float | None = None
    residuals: dict[str, float]
    solve_seconds: float
    candidates: list[Candidate] | None = None
    resampling: Resampling | None = None


class Inspection(Reply):
    nodes: list[str]
    n_samples: int | None = None
    method: str
    engine: str
    warnings: list[Notice]


class Result(Inspection):
    params: dict[str, Any]
    preprocess: Preprocessing
    gso_type: str
    edges: list[Edge]
    runners_up: list[Edge] = Field(default=[], repr=False)
    threshold: float
    quality: Quality | None = None
    hidden: Hidden
    diagnostics: Diagnostics
    groups: list[Group] | None = None
    differences: list[Difference] | None = None
    changes: list[Change] | None = None
    options: dict[str, Any] | None = Field(default=None, repr=False)
    gso: list[list[float]] | None = Field(default=None, repr=False)
    """None with `matrices=False`, and where it is too large for JSON. The `npz` export has it."""
    k: list[list[float]] | None = Field(default=None, repr=False)
    job_id: str = Field(default="", exclude=True)
    """Set by the client, for `export`."""


class FieldError(Reply):
    pointer: str
    detail: str
    choices: list[str] = []


class Problem(Reply):
    status: int
    code: str
    detail: str
    errors: list[FieldError] = []


class Progress(Reply):
    fraction: float
    stage: str


class Webhook(Reply):
    url: str
    status: str
    attempts: int
    error: str | None = None
    next_attempt_at: datetime | None = None


class Job(Reply):
    id: str
    status: str
    done: bool
    progress: Progress
    attempts: int
    created_at: datetime
    started_at: datetime | None = None
    finished_at: datetime | None = None
    expires_at: datetime | None = None
    error: Problem | None = None
    webhook: Webhook | None = None
    result: Result | None = None


class JobList(Reply):
    jobs: list[Job]
    next_cursor: str | None = None


class Method(Reply):
    id: str
    summary: str
    family: str
    engines: list[str]
    max_nodes: int
    params: dict[str, Any]


class MethodList(Reply):
    methods: list[Method]
