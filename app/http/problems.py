"""Every error as an RFC 9457 problem."""

import logging
from collections.abc import Mapping, Sequence
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, ConfigDict, Field
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from app.http.addresses import methods_at, route_path
from solvers import InputError, SolveError
from solvers.contract.validation import combine, reason
from worker.broker import BrokerDownError
from worker.logs import log
from worker.store import RefusedError

MEDIA_TYPE = "application/problem+json"
_MOST_CHOICES = 200


class FieldError(BaseModel):
    model_config = ConfigDict(use_attribute_docstrings=True)

    pointer: str
    """A JSON Pointer into the request. For a query parameter or a header, "/" and its name."""
    detail: str
    choices: list[str] = Field(default=[], exclude_if=lambda choices: not choices)
    """Values that the field could take, where only the data can tell: a file's sheets."""

    @classmethod
    def of(cls, pointer: str, detail: str, choices: Sequence[str] = ()) -> "FieldError":
        offered = [_printable(choice) for choice in choices[:_MOST_CHOICES]]
        return cls(pointer=_printable(pointer), detail=_printable(detail), choices=offered)


class Problem(BaseModel):
    """An error, as in RFC 9457."""

    model_config = ConfigDict(use_attribute_docstrings=True, json_schema_serialization_defaults_required=True)

    type: str = "about:blank"
    title: str
    status: int
    code: str
    """Stable, for programs."""
    detail: str
    """The cause and what to do about it, for people."""
    errors: list[FieldError] = []

    @classmethod
    def of(cls, status: int, code: str, detail: str, errors: Sequence[FieldError] = ()) -> "Problem":
        located = [error for error in errors if error.pointer]
        return cls(title=HTTPStatus(status).phrase, status=status, code=code, detail=_printable(detail), errors=located)

    def response(self, headers: Mapping[str, str] | None = None) -> Response:
        return Response(self.model_dump_json(), self.status, headers, MEDIA_TYPE)


class ApiError(Exception):
    """A refusal that knows its status."""

    def __init__(
        self,
        status: int,
        code: str,
        detail: str,
        errors: Sequence[FieldError] = (),
        headers: Mapping[str, str] | None = None,
    ) -> None:
        # Pickle rebuilds the error from these arguments when it comes from a helper process.
        super().__init__(status, code, detail, errors, headers)
        self.problem = Problem.of(status, code, detail, errors)
        self.headers = headers

    def __str__(self) -> str:
        return self.problem.detail

    def response(self) -> Response:
        return self.problem.response(self.headers)


def unavailable(code: str, detail: str, retry_after_s: int = 2) -> ApiError:
    return ApiError(503, code, detail, headers={"Retry-After": str(retry_after_s)})


def as_api_error(error: Exception) -> ApiError:
    match error:
        case ApiError():
            return error
        case InputError():
            errors = [FieldError.of(each.pointer, each.detail, each.choices) for each in error.errors]
            status, code = (413, "body_too_large") if error.code == "too_large" else (422, error.code)
            return ApiError(status, code, error.detail, errors)
        case SolveError():
            return ApiError(500, error.code, error.detail)
        case RefusedError():
            return _from_admission(error)
        case BrokerDownError():
            log("broker_down", logging.WARNING, cause=str(error))
            state = "is read-only, as during a failover" if str(error) == "READONLY" else "cannot be reached"
            return unavailable("broker_unavailable", f"The job store {state}. Try again shortly.")
        case ClientDisconnect():
            return ApiError(400, "incomplete_body", "The connection closed before the whole body had arrived.")
        case RequestValidationError():
            return as_api_error(combine([_bad_parameter(each) for each in error.errors()]))
        case HTTPException():
            return _from_framework(error)
    log("internal_error", logging.ERROR, error=error)
    return ApiError(500, "internal_error", "The server failed on this request. Its log has the place.")


def handle_errors(app: FastAPI) -> None:
    """Takes over the errors that FastAPI would answer in its own form. The gate answers all others."""

    async def respond(request: Request, error: Exception) -> Response:
        response = as_api_error(error).response()
        if response.status_code == 405:
            response.headers["Allow"] = ", ".join(methods_at(request.scope, route_path(request.scope)))
        return response

    app.add_exception_handler(HTTPException, respond)
    app.add_exception_handler(RequestValidationError, respond)


def _from_admission(refused: RefusedError) -> ApiError:
    match refused.reason:
        case "key_reused":
            detail = "This Idempotency-Key was used with another request. Use a new key for a new request."
            return ApiError(422, "idempotency_key_reused", detail)
        case "queue_full" | "queue_share_full":
            which = "The queue" if refused.reason == "queue_full" else "This API key's share of the queue"
            detail = f"{which} is at its limit (`max_queued`). Try again when some jobs have finished."
            return ApiError(429, "queue_full", detail, headers={"Retry-After": "5"})
        case "storage_share_full":
            detail = "This API key's share of the job store is full. Delete finished jobs, or try again later."
            return ApiError(429, "storage_share_full", detail, headers={"Retry-After": "5"})
        case "broker_full":
            return unavailable("broker_full", "The job store is full. Delete finished jobs, or try again later.", 5)
        case "never_fits":
            needed, most = (size / 2**20 for size in refused.sizes)
            detail = (
                f"The input takes {needed:.1f} MB, and the job store can hold at most {most:.1f} MB for you. Send a "
                "`covariance` with `n_samples` in place of long `signals`, or raise the broker's memory "
                "(`broker_memory_mb`)."
            )
            return ApiError(413, "input_too_large", detail)


def _bad_parameter(error: Mapping[str, Any]) -> InputError:
    name = "/".join(map(str, error["loc"][1:])) or "body"
    return InputError("invalid_request", f"`{name}`: {reason(error)}.", f"/{name}")


def _from_framework(error: HTTPException) -> ApiError:
    if isinstance(error.__cause__, ApiError):  # FastAPI wraps whatever is raised while it reads a form.
        return error.__cause__
    details = {
        404: "There is no such route. The routes are listed at /docs.",
        405: "This route does not take that method. The routes are listed at /docs.",
    }
    code = {404: "not_found", 405: "method_not_allowed"}.get(error.status_code, "bad_request")
    return ApiError(error.status_code, code, details.get(error.status_code, error.detail), headers=error.headers)


def _printable(text: str, limit: int = 2000) -> str:
    return text[:limit].encode(errors="backslashreplace").decode()
