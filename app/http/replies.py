"""Jobs and results as HTTP responses."""

from collections.abc import Mapping

from fastapi import Response

from app.exports import MEDIA_TYPES, SUFFIXES, export, recut, to_json
from app.http.jobs import Jobs
from app.http.offload import HEAVY_BYTES, offload
from app.http.schemas import Job, ResultQuery
from solvers import InputError
from worker.codec import decode_result, result_json
from worker.parts import Parts
from worker.record import JobRecord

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
    return await _json_reply(jobs, job, opening, b"}", status, headers, matrices=job.matrices)


async def result_reply(jobs: Jobs, job: JobRecord, query: ResultQuery) -> Response:
    for name in ("node", "max_nodes", "aspect"):
        if query.format != "svg" and getattr(query, name) is not None:
            raise InputError("invalid_request", f"`{name}` applies only to `format=svg`.", f"/{name}")
    matrices = job.matrices and query.matrices
    if query.format == "json" and not query.recuts:
        return await _json_reply(jobs, job, matrices=matrices)
    async with jobs.result(job, matrices=True) as (parts, size):
        body = await offload(_export, parts, query, matrices, heavy=size > _HEAVY_EXPORT_BYTES)
        if query.format == "json":
            return await jobs.traffic.reply((body,), 200, None, _JSON)
        headers = {
            "Content-Disposition": f'attachment; filename="graph-{job.id[:8]}.{SUFFIXES[query.format]}"',
            "Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'",
        }
        return await jobs.traffic.reply((body,), 200, headers, MEDIA_TYPES[query.format])


async def _json_reply(
    jobs: Jobs,
    job: JobRecord,
    before: bytes = b"",
    after: bytes = b"",
    status: int = 200,
    headers: Mapping[str, str] | None = None,
    *,
    matrices: bool,
) -> Response:
    async with jobs.result(job, matrices=matrices) as (parts, size):
        # Unpacking a report lets go of the GIL, and writing a matrix's numbers does not.
        body = await offload(result_json, parts, heavy=matrices and size > 2 * HEAVY_BYTES)
        return await jobs.traffic.reply((before, body, after), status, headers, _JSON)


def _export(parts: Parts, query: ResultQuery, matrices: bool) -> bytes:
    result, cut = decode_result(parts), query.model_dump(exclude={"format", "matrices"}, exclude_none=True)
    if query.format == "json":
        return to_json(recut(result, **cut), matrices=matrices)
    return export(result, query.format, **cut)
