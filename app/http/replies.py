"""Jobs and results as HTTP responses."""

from collections.abc import Mapping
from typing import Literal, TypeAlias

from fastapi import Response

from app.exports import MEDIA_TYPES, export, recut
from app.http.jobs import Jobs
from app.http.offload import HEAVY_BYTES, offload
from app.http.schemas import Job
from worker.codec import Parts, decode_result, result_json, size_of
from worker.record import JobRecord

ResultFormat: TypeAlias = Literal["json", "csv", "graphml", "npz", "svg"]

# Exports work edge by edge in Python, so they grow heavy far sooner than plain JSON does.
_HEAVY_EXPORT_BYTES = 64 * 2**10


async def job_reply(
    jobs: Jobs, job: JobRecord, status: int = 200, headers: Mapping[str, str] | None = None
) -> Response:
    """The job with its result, which is spliced in as JSON: a model of millions of numbers would be slow."""
    result = await _json_of(jobs, job) if job.status == "succeeded" else b"null"
    rest = Job.without_result(job).model_dump_json(exclude={"result"}).encode()
    body = await offload(b"".join, (rest[:-1], b',"result":', result, b"}"), heavy=False)
    return Response(body, status, headers, "application/json")


async def result_reply(jobs: Jobs, job: JobRecord, form: ResultFormat, threshold: float | None) -> Response:
    if form == "json" and threshold is None:
        return Response(await _json_of(jobs, job), media_type="application/json")
    parts = await jobs.result(job, matrices=True)
    heavy = size_of(parts) > _HEAVY_EXPORT_BYTES
    body = await offload(_export, parts, form, threshold, job.matrices, heavy=heavy)
    if form == "json":
        return Response(body, media_type="application/json")
    headers = {
        "Content-Disposition": f'attachment; filename="graph-{job.id[:8]}.{form}"',
        "Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'",
    }
    return Response(body, headers=headers, media_type=MEDIA_TYPES[form])


async def _json_of(jobs: Jobs, job: JobRecord) -> bytes:
    parts = await jobs.result(job, matrices=job.matrices)
    return await offload(result_json, parts, heavy=job.matrices and len(parts["gso"]) > HEAVY_BYTES)


def _export(parts: Parts, form: ResultFormat, threshold: float | None, matrices: bool) -> bytes:
    result = decode_result(parts)
    if threshold is not None:
        result = recut(result, threshold)
    if form == "json":
        return result.model_dump_json(exclude=None if matrices else {"gso", "k"}).encode()
    return export(result, form)
