"""Jobs from files."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any

from anyio import CapacityLimiter, to_thread
from fastapi import APIRouter, Request, Response
from starlette.datastructures import FormData, UploadFile

from app import intake
from app.http.offload import HEAVY_BYTES, offload
from app.http.problems import ApiError
from app.http.routes.dependencies import Config, JobService, Submit
from app.http.schemas import SUBMIT_RESPONSES, problems
from app.http.submission import Delivery, Submission, parse_object, split_delivery, validate
from app.http.traffic import Traffic
from app.settings import Limits
from solvers import InputError, Inspection, Kind, Layout, parse_options

router = APIRouter(prefix="/v1", tags=["Files"])

# Each waits on a process of its own. They are apart from other threads, so that small requests never queue behind them.
_READERS = CapacityLimiter(2)
_MAX_OPTIONS_BYTES = 8 * 2**20
_HOW = "Send multipart/form-data with a `file` and optional `options`, as in `curl -F file=@table.csv`."
_OPTIONS_HELP = "A JSON object: the fields of a request, less its matrix, and these.\n\n" + "\n".join(
    f"- `{name}`: {field.description}" for name, field in intake.FileOptions.model_fields.items()
)
_FORM_SCHEMA = {
    "type": "object",
    "required": ["file"],
    "additionalProperties": False,
    "properties": {
        "file": {"type": "string", "format": "binary", "description": "A table: CSV, xlsx, Parquet, npy and more."},
        "options": {"type": "string", "default": "{}", "description": _OPTIONS_HELP},
    },
}
_FORM = {"requestBody": {"required": True, "content": {"multipart/form-data": {"schema": _FORM_SCHEMA}}}}


class FileInspection(Inspection):
    """What a file would mean, and how it was read."""

    kind: Kind
    layout: Layout
    source: intake.Source


@router.post("/jobs/upload", status_code=202, responses=SUBMIT_RESPONSES, openapi_extra=_FORM)
async def upload_job(request: Request, submit: Submit, settings: Config) -> Response:
    """Learn a graph from a table of signals or a covariance, as people save them."""
    return await submit(_submission(request, settings, submit.jobs.traffic))


@router.post("/validate/upload", responses=problems(400, 401, 403, 413, 415, 422, 503), openapi_extra=_FORM)
async def validate_upload(request: Request, settings: Config, jobs: JobService) -> FileInspection:
    """How a file would be read, or why it would be refused. Creates nothing."""
    async with _reading(request, settings, jobs.traffic) as (submission, source):
        inspection = await validate(submission, settings)
    parsed = submission.request
    return FileInspection(**dict(inspection), kind=parsed.kind, layout=parsed.options.layout, source=source)


@asynccontextmanager
async def _submission(request: Request, limits: Limits, traffic: Traffic) -> AsyncIterator[Submission]:
    async with _reading(request, limits, traffic) as (submission, _):
        yield submission


@asynccontextmanager
async def _reading(
    request: Request, limits: Limits, traffic: Traffic
) -> AsyncIterator[tuple[Submission, intake.Source]]:
    form = await _read_form(request)
    try:
        file, options = _only_known_parts(form)
        async with traffic.turn(sum(part.size or 0 for part in (file, options) if isinstance(part, UploadFile))):
            written = await options.read() if isinstance(options, UploadFile) else options.encode(errors="replace")
            yield await _read_upload(await file.read(), file.filename or "", written, limits)
    finally:
        await form.close()


async def _read_upload(data: bytes, filename: str, options: bytes, limits: Limits) -> tuple[Submission, intake.Source]:
    fields: dict[str, Any] = {}
    if options.strip():
        try:
            fields = await offload(parse_object, options, limits, heavy=len(options) > HEAVY_BYTES)
        except (ApiError, InputError) as error:
            cause = str(error).partition(" Send a JSON")[0]
            detail = f'`options` must be a JSON object, such as {{"method": "gsm"}}. {cause}'
            raise InputError("invalid_options", detail, "/options") from None
    await offload(parse_options, fields, (Delivery, intake.FileOptions), heavy=len(options) > HEAVY_BYTES)
    delivery, fields = split_delivery(fields)
    arguments = data, filename, fields, intake.Limits(limits.max_body_bytes, limits.max_cells, limits.max_samples)
    if intake.is_light(data, filename):
        reading = await offload(intake.read_request, *arguments, heavy=False)
    else:
        reading = await to_thread.run_sync(intake.read_request, *arguments, limiter=_READERS)
    return Submission(reading.request, tuple(reading.warnings), delivery), reading.source


async def _read_form(request: Request) -> FormData:
    """A large file in it waits in a temporary one."""
    if not request.headers.get("content-type", "").lower().startswith("multipart/form-data"):
        raise ApiError(415, "unsupported_media_type", f"{_HOW} JSON goes to /v1/jobs.")
    try:
        return await request.form(max_files=4, max_fields=20, max_part_size=_MAX_OPTIONS_BYTES)
    except ValueError:
        raise ApiError(400, "bad_request", f"The form cannot be parsed. {_HOW}") from None


def _only_known_parts(form: FormData) -> tuple[UploadFile, UploadFile | str]:
    for name in form:
        if name not in ("file", "options"):
            detail = f"The form has a part {name[:40]!r}. Settings go inside `options`, as JSON. {_HOW}"
            raise InputError("invalid_request", detail, "/options")
        if len(form.getlist(name)) > 1:
            raise InputError("invalid_request", f"The form has more than one `{name}`. Send one.", f"/{name}")
    file = form.get("file")
    if not isinstance(file, UploadFile):
        raise InputError("invalid_request", f"The form has no file. {_HOW}", "/file")
    return file, form.get("options", "")
