"""The shapes of replies, and the query that chooses one."""

from datetime import UTC, datetime, timedelta
from typing import Any, Literal, TypeAlias

from pydantic import BaseModel, ConfigDict, Field

from app.http.problems import MEDIA_TYPE, FieldError, Problem
from solvers import Engine, Report
from solvers.views.picture import MOST_NODES
from worker.record import JobRecord, Status, WebhookStatus

Responses: TypeAlias = dict[int | str, dict[str, Any]]


class Reply(BaseModel):
    model_config = ConfigDict(use_attribute_docstrings=True)


class JobResult(Report):
    """The learned graph."""

    gso: list[list[float]] = Field(default_factory=list)
    """The graph shift operator among the observed nodes. Absent with `matrices: false`, or if large and sparse."""
    k: list[list[float]] | None = None
    """The paper's K, or the low-rank part of a precision. Null where the method has none; absent like `gso`."""


class ResultQuery(BaseModel):
    model_config = ConfigDict(use_attribute_docstrings=True, allow_inf_nan=False)

    format: Literal[
        "json", "csv", "graphml", "gephi", "npz", "svg",
        "links", "loadings", "correlations", "signals", "groups", "differences", "changes",
    ] = "json"  # fmt: skip
    """`csv` has the edges. The last seven are CSV too: four parts of `hidden`, and three of the result."""
    threshold: float | None = Field(default=None, ge=0)
    """Cut the edges anew, at this weight."""
    top: int | None = Field(default=None, ge=0, le=10**9)
    """Cut the edges anew, to this many."""
    min_probability: float | None = Field(default=None, ge=0, le=1)
    """Cut the edges anew, at this probability. It reaches as far as the result's `runners_up`."""
    min_strength: float | None = Field(default=None, ge=0, le=1)
    """Leave out the edges of a lower strength."""
    min_confidence: float | None = Field(default=None, ge=0, le=1)
    """Leave out the edges of a lower confidence."""
    matrices: bool = True
    """False leaves `gso` and `k` out of JSON."""
    node: str | None = None
    """In `svg`, draw only the nodes within two edges of this one."""
    max_nodes: int | None = Field(default=None, ge=2, le=MOST_NODES)
    """In `svg`, the most observed nodes to draw. Default: all of up to 5,000, and otherwise 300."""
    aspect: float | None = Field(default=None, ge=0.25, le=4)
    """In `svg`, the drawing's height over its width. Default 0.62."""

    @property
    def recuts(self) -> bool:
        return bool(self.model_dump(exclude={"format", "matrices"}, exclude_none=True))


class Progress(Reply):
    fraction: float = Field(ge=0, le=1)
    stage: str


class Webhook(Reply):
    url: str
    status: WebhookStatus
    """`pending` until the receiver answers 2xx, or the service gives up."""
    attempts: int
    error: str | None
    """Why the last attempt failed: `timeout`, `connection_failed`, `not_allowed`, or a status, as in `http_500`."""
    next_attempt_at: datetime | None


class Job(Reply):
    id: str
    status: Status
    done: bool
    """Whether the status is final."""
    progress: Progress
    attempts: int
    """How often a worker has taken it, less the times it was handed back."""
    created_at: datetime
    started_at: datetime | None
    """When the latest attempt began."""
    finished_at: datetime | None
    expires_at: datetime | None
    """When it will be erased. Null until it is done, since only finished jobs expire."""
    error: Problem | None
    webhook: Webhook | None
    """How its delivery stands, if the request named one."""
    result: JobResult | None
    """Null until it has succeeded, and in lists and events."""

    @classmethod
    def without_result(cls, job: JobRecord) -> "Job":
        error = job.error
        webhook = job.webhook and Webhook(
            url=job.webhook,
            status=job.webhook_status,
            attempts=job.webhook_attempts,
            error=job.webhook_error or None,
            next_attempt_at=_datetime(job.webhook_due_at) if job.webhook_due_at else None,
        )
        return cls(
            id=job.id,
            status=job.status,
            done=job.done,
            progress=Progress(fraction=job.fraction, stage=job.stage),
            attempts=job.attempts,
            created_at=_datetime(job.created_at),
            started_at=_datetime(job.started_at) if job.started_at else None,
            finished_at=_datetime(job.finished_at) if job.finished_at else None,
            expires_at=_datetime(job.expires_at) if job.expires_at else None,
            error=Problem.of(error.status, error.code, error.detail, [FieldError.of(error.pointer, error.detail)])
            if error
            else None,
            webhook=webhook or None,
            result=None,
        )


class JobList(Reply):
    jobs: list[Job]
    next_cursor: str | None
    """Send it as `cursor` for the next page. Null on the last."""


class MethodInfo(Reply):
    id: str
    summary: str
    family: str
    engines: list[Engine]
    """The default first."""
    max_nodes: int
    """On this server, with the default engine."""
    max_nodes_by_engine: dict[Engine, int]
    takes_constraints: bool
    """Whether it honours `known_edges` and `forbidden_edges`. If not, it refuses them."""
    params: dict[str, Any]
    """A JSON Schema."""


class MethodList(Reply):
    methods: list[MethodInfo]


class Health(Reply):
    status: str


_MEANINGS = {
    400: "The body cannot be read.",
    401: "The server has API keys, and the request has none of them.",
    403: "A page of another site sent the request, or the server does not answer to this host name.",
    404: "There is no such job for this key.",
    409: "The job has not succeeded.",
    413: "The body is over the size limit, or its input can never fit in the job store.",
    415: "The body is not of a type that this route reads.",
    422: "The request cannot be served as it stands.",
    429: "The queue is full, or the key's share of it or of the job store.",
    503: "The service cannot take this for now.",
}
_RETRY_AFTER = {"Retry-After": {"description": "Seconds to wait before asking again.", "schema": {"type": "integer"}}}


def problems(*statuses: int) -> Responses:
    """The `responses` of a route that can answer with these problems."""
    content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}
    return {
        status: {"description": _MEANINGS[status], "content": content}
        | ({"headers": _RETRY_AFTER} if status in (429, 503) else {})
        for status in statuses
    }


SUBMIT_RESPONSES: Responses = {
    200: {"model": Job, "description": "The job, done within the time in `Prefer: wait`."},
    202: {
        "model": Job,
        "description": "The job is stored, and will be run.",
        "headers": {"Location": {"description": "The job's address.", "schema": {"type": "string"}}, **_RETRY_AFTER},
    },
    **problems(400, 401, 403, 404, 413, 415, 422, 429, 503),
}


def _datetime(micros: int) -> datetime:
    return datetime.fromtimestamp(0, UTC) + timedelta(microseconds=micros)
