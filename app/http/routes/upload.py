"""Jobs from files."""

from typing import Any

from anyio import CapacityLimiter, to_thread
from fastapi import APIRouter, Request, Response
from starlette.datastructures import FormData, UploadFile

from app import intake
from app.http.offload import HEAVY_BYTES, offload
from app.http.problems import ApiError
from app.http.routes.dependencies import Config, Submit
from app.http.schemas import SUBMIT_RESPONSES, problems
from app.http.submission import Submission, parse_object, split_delivery, validate
from app.settings import Limits
from solvers import InputError, Inspection, Kind, Layout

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
        "file": {"type": "string", "format": "binary", "description": "CSV, TSV, text, xlsx, npy or MATLAB .mat."},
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
    submission, _ = await _read_upload(request, settings)
    return await submit(submission)


@router.post("/validate/upload", responses=problems(400, 401, 403, 413, 415, 422, 503), openapi_extra=_FORM)
async def validate_upload(request: Request, settings: Config) -> FileInspection:
    """How a file would be read, or why it would be refused. Creates nothing."""
    submission, source = await _read_upload(request, settings)
    inspection = await validate(submission, settings)
    parsed = submission.request
    return FileInspection(**dict(inspection), kind=parsed.kind, layout=parsed.options.layout, source=source)


async def _read_upload(request: Request, limits: Limits) -> tuple[Submission, intake.Source]:
    data, filename, options = await _read_form(request)
    fields: dict[str, Any] = {}
    if options.strip():
        try:
            fields = await offload(parse_object, options, limits, heavy=len(options) > HEAVY_BYTES)
        except (ApiError, InputError) as error:
            cause = str(error).partition(" Send a JSON")[0]
            detail = f'`options` must be a JSON object, such as {{"method": "gsm"}}. {cause}'
            raise InputError("invalid_options", detail, "/options") from None
    delivery, fields = split_delivery(fields)
    arguments = data, filename, fields, intake.Limits(limits.max_body_bytes, limits.max_cells)
    try:
        if intake.is_light(data, filename):
            reading = await offload(intake.read_request, *arguments, heavy=False)
        else:
            reading = await to_thread.run_sync(intake.read_request, *arguments, limiter=_READERS)
    except InputError as error:
        if error.code == "too_large":
            raise ApiError(413, "body_too_large", error.detail, error.pointer) from None
        raise
    return Submission(reading.request, tuple(reading.warnings), delivery), reading.source


async def _read_form(request: Request) -> tuple[bytes, str, bytes]:
    """The file, its name, and the options."""
    if not request.headers.get("content-type", "").lower().startswith("multipart/form-data"):
        raise ApiError(415, "unsupported_media_type", f"{_HOW} JSON goes to /v1/jobs.")
    try:
        form = await request.form(max_files=4, max_fields=20, max_part_size=_MAX_OPTIONS_BYTES)
    except ValueError:
        raise ApiError(400, "bad_request", f"The form cannot be parsed. {_HOW}") from None
    try:
        file, options = _only_known_parts(form)
        written = await options.read() if isinstance(options, UploadFile) else options.encode(errors="replace")
        return await file.read(), file.filename or "", written
    finally:
        await form.close()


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
