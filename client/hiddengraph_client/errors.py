"""Every way in which a call can fail."""

from collections.abc import Sequence
from typing import Any

import httpx
from pydantic import ValidationError

from hiddengraph_client.models import FieldError, Job, Problem


class HiddengraphError(Exception):
    """Match on `code`, and show `detail`."""

    status: int | None = None
    """The HTTP status, if the server answered."""
    pointer: str | None = None
    """The JSON Pointer of the field at fault."""
    errors: Sequence[FieldError] = ()
    """Every field at fault, each with its `pointer` and `detail`."""
    retry_after: float | None = None
    """The seconds that the server asked for."""
    job_id: str | None = None
    idempotency_key: str | None = None
    """That of a submission. Send it again with this key, and no second job is made."""

    def __init__(self, code: str, detail: str, **known: Any) -> None:
        super().__init__(code, detail)
        self.code, self.detail = code, detail
        vars(self).update(known)

    def __str__(self) -> str:
        return f"{self.code}: {self.detail}"


class InputError(HiddengraphError):
    """The request cannot be served as it stands."""


class AccessError(HiddengraphError):
    """The API key or the host name was refused."""


class NotFoundError(HiddengraphError):
    """The job is unknown, expired, deleted, or another key's."""


class NoResultError(HiddengraphError):
    """The job has not succeeded, or not yet."""


class UnavailableError(HiddengraphError):
    """The server stayed busy or out of reach for as long as the client tried."""


class JobFailedError(HiddengraphError):
    """The job was accepted, and its solve failed."""


class JobCanceledError(HiddengraphError):
    """The job was canceled before it had a result."""


class WaitTimeoutError(HiddengraphError):
    """The job was not done in time. It goes on."""


class WebhookError(HiddengraphError):
    """A delivery is not the service's, or is too old."""


_BY_STATUS = {
    **dict.fromkeys((400, 413, 415, 422), InputError),
    **dict.fromkeys((401, 403), AccessError),
    404: NotFoundError,
    409: NoResultError,
    **dict.fromkeys((408, 429, 502, 503, 504), UnavailableError),
}


def of_response(response: httpx.Response, retry_after: float | None) -> HiddengraphError:
    status = response.status_code
    try:
        problem = Problem.model_validate_json(response.content)
    except ValidationError:  # A proxy answered.
        problem = Problem(status=status, code=f"http_{status}", detail=response.text[:200] or response.reason_phrase)
    return _of_problem(_BY_STATUS.get(status, HiddengraphError), problem, retry_after=retry_after)


def of_job(job: Job) -> HiddengraphError:
    if job.error:
        return _of_problem(JobFailedError, job.error, job_id=job.id)
    return JobCanceledError("canceled", f"Job {job.id} was canceled.", job_id=job.id)


def _of_problem(kind: type[HiddengraphError], problem: Problem, **known: Any) -> HiddengraphError:
    pointer = problem.errors[0].pointer if problem.errors else None
    return kind(problem.code, problem.detail, status=problem.status, pointer=pointer, errors=problem.errors, **known)
