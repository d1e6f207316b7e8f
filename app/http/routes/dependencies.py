"""What routes ask FastAPI for. They are async so that none costs a trip to a thread."""

import re
import sys
from contextlib import AbstractAsyncContextManager
from dataclasses import dataclass
from typing import Annotated, Any

from fastapi import Depends, Header, Path, Request, Response

from app.http.jobs import Jobs
from app.http.offload import HEAVY_BYTES
from app.http.problems import ApiError
from app.http.replies import job_reply
from app.http.submission import Submission
from app.settings import ApiSettings
from worker.broker import BrokerDownError
from worker.record import JobRecord

MAX_WAIT_S = 60

_WAIT = re.compile(r'(?:^|,)\s*wait\s*=\s*"?([0-9]+(?:\.[0-9]+)?)"?\s*(?:$|[,;])', re.IGNORECASE)


def _from_state(name: str) -> Any:
    async def read(request: Request) -> Any:
        return getattr(request.state, name)

    return Depends(read)


async def _wait_s(
    request: Request,
    prefer: Annotated[
        str | None,
        Header(description=f"`wait=N` waits up to N seconds, at most {MAX_WAIT_S}, for the job to be done."),
    ] = None,
) -> float:
    # RFC 7240: several lines are one list, and a preference that is not understood is ignored.
    found = None if prefer is None else _WAIT.search(",".join(request.headers.getlist("prefer")))
    return min(float(found[1]), MAX_WAIT_S) if found else 0.0


Config = Annotated[ApiSettings, _from_state("settings")]
JobService = Annotated[Jobs, _from_state("jobs")]
Owner = Annotated[str, _from_state("owner")]
Wait = Annotated[float, Depends(_wait_s)]
JobId = Annotated[str, Path(alias="id", description="The job's id.")]


async def _existing_job(job_id: JobId, jobs: JobService, owner: Owner) -> JobRecord:
    return await jobs.get(job_id, owner)


ExistingJob = Annotated[JobRecord, Depends(_existing_job)]


@dataclass(frozen=True)
class Submitter:
    """Submits for one HTTP request, and makes its reply."""

    request: Request
    jobs: Jobs
    owner: str
    wait_s: float
    idempotency_key: str | None

    async def __call__(self, reading: AbstractAsyncContextManager[Submission]) -> Response:
        async with reading as submission:
            accepted = await self.jobs.submit(submission, self.owner, self.idempotency_key)
        # The wait may be long, and needs nothing of the body.
        del submission
        self.request.state.in_flight.close()
        self.request.state.job_id = accepted.id
        job = await self.jobs.wait(accepted, self.wait_s) if self.wait_s else accepted
        location = {"Location": f"{self.request.scope['root_path']}/v1/jobs/{job.id}"}
        pending = location | {"Retry-After": "1"}
        try:
            if job.done and self.wait_s:
                return await job_reply(self.jobs, job, 200, location)
            return await job_reply(self.jobs, job, 202, pending)
        except (BrokerDownError, ApiError) as error:
            if isinstance(error, ApiError) and error.problem.status != 503:
                raise
            # The result is out of reach for now, but a 503 would have the caller submit an accepted job again.
            return await job_reply(self.jobs, accepted, 202, pending)


async def _submitter(
    request: Request,
    jobs: JobService,
    owner: Owner,
    wait_s: Wait,
    idempotency_key: Annotated[
        str | None,
        Header(max_length=255, description="A repeat with the same key and request gets the first one's job."),
    ] = None,
) -> Submitter:
    # A repeat is answered even when there is no room.
    if not idempotency_key and int(request.headers.get("content-length", sys.maxsize)) > HEAVY_BYTES:
        await jobs.check_room()
    return Submitter(request, jobs, owner, wait_s, idempotency_key)


Submit = Annotated[Submitter, Depends(_submitter)]
