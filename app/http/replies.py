"""Jobs and results as HTTP responses."""

from collections.abc import Mapping
from typing import Literal, TypeAlias

from fastapi import Response

from app.exports import MEDIA_TYPES, export, recut
from app.http.jobs import Jobs
from app.http.offload import HEAVY_BYTES, offload
from app.http.schemas import Job
from worker.codec import Parts, decode_result, result_json
from worker.record import JobRecord

ResultFormat: TypeAlias = Literal["json", "csv", "graphml", "npz", "svg"]

_JSON = "application/json"
# Exports work edge by edge in Python, so they grow heavy far sooner than plain JSON does.
_HEAVY_EXPORT_BYTES = 64 * 2**10


async def job_reply(
    jobs: Jobs, job: JobRecord, status: int = 200, headers: Mapping[str, str] | None = None
) -> Response:
    """The job with its result, which is spliced in as JSON: a model of millions of numbers would be slow."""
    rest = Job.without_result(job)
    if job.status != "succeeded":
        return Response(rest.model_dump_json(), status, headers, _JSON)
    opening = rest.model_dump_json(exclude={"result"}).encode()[:-1] + b',"result":'
    return await _json_reply(jobs, job, opening, b"}", status, headers)


async def result_reply(jobs: Jobs, job: JobRecord, form: ResultFormat, threshold: float | None) -> Response:
    if form == "json" and threshold is None:
        return await _json_reply(jobs, job)
    headers = {
        "Content-Disposition": f'attachment; filename="graph-{job.id[:8]}.{form}"',
        "Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'",
    }
    async with jobs.result(job, matrices=True) as (parts, size):
        body = await offload(_export, parts, form, threshold, job.matrices, heavy=size > _HEAVY_EXPORT_BYTES)
        if form == "json":
            return await jobs.traffic.reply((body,), 200, None, _JSON)
        return await jobs.traffic.reply((body,), 200, headers, MEDIA_TYPES[form])


async def _json_reply(
    jobs: Jobs,
    job: JobRecord,
    before: bytes = b"",
    after: bytes = b"",
    status: int = 200,
    headers: Mapping[str, str] | None = None,
) -> Response:
    async with jobs.result(job, matrices=job.matrices) as (parts, size):
        # Unpacking a report lets go of the GIL, and writing a matrix's numbers does not.
        body = await offload(result_json, parts, heavy=job.matrices and size > 2 * HEAVY_BYTES)
        return await jobs.traffic.reply((before, body, after), status, headers, _JSON)


def _export(parts: Parts, form: ResultFormat, threshold: float | None, matrices: bool) -> bytes:
    result = decode_result(parts)
    if threshold is not None:
        result = recut(result, threshold)
    if form == "json":
        return result.model_dump_json(exclude=None if matrices else {"gso", "k"}).encode()
    return export(result, form)
