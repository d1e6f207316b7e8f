"""The job record: the one source of a job's state."""

from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

from pydantic import BaseModel, ConfigDict, Json

from worker.parts import Parts

Status: TypeAlias = Literal["queued", "running", "succeeded", "failed", "canceled"]
WebhookStatus: TypeAlias = Literal["pending", "delivered", "failed"]

MAX_ATTEMPTS = 3
# Each share's tally is stored until the merge, and ending a job visits every share.
MOST_SHARES = 64


class Failure(BaseModel):
    """Why a job failed. `status` is the HTTP status that fits: 422 if the caller can fix it."""

    model_config = ConfigDict(frozen=True)

    code: str
    detail: str
    status: int = 422
    pointer: str = ""


ATTEMPTS_EXHAUSTED = Failure(
    code="attempts_exhausted",
    status=500,
    detail=f"The solver process or its worker died in each of {MAX_ATTEMPTS} attempts. The usual cause is a lack of "
    "memory: try fewer nodes, or another method or engine.",
)

NO_ROOM = Failure(
    code="result_too_large",
    detail="The result is larger than the room that was set aside for it, and the job store has no more. Delete "
    "finished jobs, keep fewer edges with the rule `top` in `edges`, or raise `broker_memory_mb`.",
)


class JobRecord(BaseModel):
    """Times are microseconds since 1970, on the broker's clock."""

    model_config = ConfigDict(frozen=True)

    format: int
    id: str
    owner: str
    status: Status
    attempts: int
    fraction: float
    stage: str
    time_limit_s: float
    matrices: bool
    created_at: int
    started_at: int | None = None
    finished_at: int | None = None
    expires_at: int | None = None
    error: Json[Failure] | None = None
    shares: int = 0
    """How many tasks it was last split into."""
    spent: int = 0
    """Microseconds during which any task of a split job has run."""
    webhook: str | None = None
    webhook_status: WebhookStatus = "pending"
    webhook_attempts: int = 0
    webhook_error: str = ""
    webhook_due_at: int | None = None

    @property
    def done(self) -> bool:
        return self.status not in ("queued", "running")


class Output(NamedTuple):
    """What a task made. With `shares`, a solve or a merge splits its job, and the other fields describe the split."""

    parts: Parts
    shares: int = 0
    fraction: float = 0.0
    """Where the shares' stretch of the progress bar starts."""
    seconds: float = 0.0
    """How long the solve took."""
    until: float = 0.99
    """Where that stretch ends."""
    stage: str = "resampling"


@dataclass(frozen=True)
class Lease:
    """One attempt's right to a task. It has a random token, since attempt numbers repeat after a hand-back."""

    job_id: str
    task: int
    """0 is the solve. In a split job, the shares follow, and then the merge."""
    token: str
    seconds: float

    @property
    def name(self) -> str:
        return self.name_of(self.job_id, self.task)

    @staticmethod
    def name_of(job_id: str, task: int) -> str:
        return f"{job_id}:{task}" if task else job_id


def needs(task: int, shares: int) -> range:
    """The tasks whose output this one reads."""
    return range(shares + 1 if task > shares else min(task, 1))
