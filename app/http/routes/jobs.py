"""Submit, follow, cancel and delete jobs."""

import math
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from typing import IO, Annotated

from fastapi import APIRouter, Query, Request, Response
from fastapi.sse import EventSourceResponse

from app.http.jobs import JobNotFoundError
from app.http.offload import HEAVY_BYTES, offload
from app.http.openapi import JSON_REQUEST, RESULT_FILES
from app.http.problems import ApiError
from app.http.replies import job_reply, result_reply
from app.http.routes.dependencies import Config, ExistingJob, JobId, JobService, Owner, Submit, Wait
from app.http.schemas import SUBMIT_RESPONSES, Job, JobList, JobResult, ResultQuery, problems
from app.http.submission import Submission, check_size, parse_submission, validate
from app.http.traffic import Traffic, spool, write
from app.settings import Limits
from solvers import Inspection
from worker.record import Status

router = APIRouter(prefix="/v1", tags=["Jobs"], responses=problems(401, 422, 503))


@router.post("/jobs", status_code=202, responses=SUBMIT_RESPONSES, openapi_extra=JSON_REQUEST)
async def submit_job(request: Request, submit: Submit, settings: Config) -> Response:
    """Learn a graph from `signals` or a `covariance`. With `Prefer: wait=30`, a quick job comes back finished."""
    return await submit(_reading(request, settings, submit.jobs.traffic))


@router.post("/validate", responses=problems(400, 403, 413, 415), openapi_extra=JSON_REQUEST)
async def validate_request(request: Request, settings: Config, jobs: JobService) -> Inspection:
    """What a request would mean, or why it would be refused. Creates nothing."""
    async with _reading(request, settings, jobs.traffic) as submission:
        return await validate(submission, settings)


@router.get("/jobs")
async def list_jobs(
    jobs: JobService,
    owner: Owner,
    status: Status | None = None,
    limit: Annotated[int, Query(ge=1, le=1000)] = 50,
    cursor: Annotated[str | None, Query(pattern="^[0-9]{1,18}$", description="A page's `next_cursor`.")] = None,
) -> JobList:
    """Your jobs, newest first, without their results."""
    found = await jobs.page(owner, status, int(cursor) if cursor else None, limit + 1)
    next_cursor = str(found[limit - 1].created_at) if len(found) > limit else None
    return JobList(jobs=[Job.without_result(job) for job in found[:limit]], next_cursor=next_cursor)


@router.get("/jobs/{id}", response_model=Job, responses=problems(404))
async def get_job(job: ExistingJob, jobs: JobService, wait_s: Wait) -> Response:
    """The job, with its result once it has succeeded. A failed job is a 200 too: see its `error`."""
    job = await jobs.wait(job, wait_s) if wait_s else job
    return await job_reply(jobs, job, headers=None if job.done else {"Retry-After": "1"})


@router.get("/jobs/{id}/result", response_model=JobResult, responses=problems(404, 409) | RESULT_FILES)
async def get_result(job: ExistingJob, jobs: JobService, query: Annotated[ResultQuery, Query()]) -> Response:
    """The result as JSON, a CSV of edges or of hidden signals, GraphML, NumPy arrays or a picture."""
    if not job.done:
        detail = f"The job is {job.status}. Wait for it with `Prefer: wait=30` on /v1/jobs/{job.id}."
        raise ApiError(409, "result_not_ready", detail, headers={"Retry-After": "1"})
    if job.status != "succeeded":
        raise ApiError(
            409, "no_result", f"The job failed. {job.error.detail}" if job.error else "The job was canceled."
        )
    return await result_reply(jobs, job, query)


@router.get("/jobs/{id}/events", response_class=EventSourceResponse, responses=problems(404))
async def follow_job(job: ExistingJob, jobs: JobService) -> AsyncIterator[Job]:
    """Server-sent events: the job without its result, now and at each change, until it is done."""
    yield Job.without_result(job)
    with suppress(JobNotFoundError):
        async for latest in jobs.follow(job, progress=True, seconds=math.inf):
            yield Job.without_result(latest)


@router.post("/jobs/{id}/cancel", response_model=Job, responses=problems(403, 404))
async def cancel_job(job_id: JobId, jobs: JobService, owner: Owner) -> Response:
    """Stop the solve and keep the record. A job that is already done stays as it is."""
    return await job_reply(jobs, await jobs.cancel(job_id, owner))


@router.delete("/jobs/{id}", status_code=204, responses=problems(403, 404))
async def delete_job(job_id: JobId, jobs: JobService, owner: Owner) -> None:
    """Cancel the job if need be, and erase it with its input and result."""
    await jobs.delete(job_id, owner)


@asynccontextmanager
async def _reading(request: Request, limits: Limits, traffic: Traffic) -> AsyncIterator[Submission]:
    # Other types are read as JSON all the same, since `curl -d` calls everything a form.
    if request.headers.get("content-type", "").lower().startswith(("multipart/", "text/csv")):
        raise ApiError(415, "unsupported_media_type", "This route reads JSON. Send a file to /v1/jobs/upload.")
    if request.headers.get("content-encoding", "identity").lower() != "identity":
        raise ApiError(415, "unsupported_media_type", "Send the body uncompressed, with no Content-Encoding.")
    with spool() as file:
        async for chunk in request.stream():
            await write(file, chunk)
        async with traffic.turn(file.tell()):
            yield await _parse(file, limits)


async def _parse(file: IO[bytes], limits: Limits) -> Submission:
    size = file.tell()
    file.seek(0)
    body = await offload(file.read, heavy=False) if size > HEAVY_BYTES else file.read()
    if size > HEAVY_BYTES:
        await offload(check_size, body, limits, heavy=False)
    return await offload(parse_submission, body, limits, heavy=size > HEAVY_BYTES)
