"""The job record, which is the truth about a job."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from pydantic import BaseModel, ConfigDict, Json

Status: TypeAlias = Literal["queued", "running", "succeeded", "failed", "canceled"]

MAX_ATTEMPTS = 3


class Failure(BaseModel):
    """Why a job failed. `status` is the HTTP status that fits: 422 if the caller can mend it."""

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

    @property
    def done(self) -> bool:
        return self.status not in ("queued", "running")


@dataclass(frozen=True)
class Lease:
    """One attempt's right to a job. Not the attempt's number, since a job handed back repeats that."""

    job_id: str
    token: str
    seconds: float
