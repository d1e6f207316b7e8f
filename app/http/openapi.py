"""The parts of the OpenAPI document that FastAPI cannot derive, because routes read large bodies themselves."""

from typing import Any, Literal

import numpy as np
from fastapi import FastAPI
from pydantic import BaseModel, Field, create_model
from pydantic.json_schema import models_json_schema

from app.exports import MEDIA_TYPES
from app.http.schemas import Responses
from app.http.submission import KINDS, Delivery
from solvers import METHODS, Method, Options
from solvers.simulate import example_covariance

_REFERENCE = "#/components/schemas/{model}"
_DEFAULT_METHOD = Options.model_fields["method"].default


class _Request(Delivery, Options):
    signals: list[list[float | None]] | None = None
    """One row for each sample, or as `layout` says. Null is a missing value. Give this or `covariance`."""
    covariance: list[list[float]] | None = None
    """A symmetric positive semidefinite matrix."""


def _example_data(family: str) -> dict[str, Any]:
    if family != "lagged":
        return {"covariance": example_covariance(family).tolist()}
    # Each node follows the one before it.
    series = np.random.default_rng(0).normal(size=(60, 3))
    for node in (1, 2):
        series[1:, node] += 1.5 * series[:-1, node - 1]
    return {"signals": series.round(1).tolist()}


def _examples() -> dict[str, Any]:
    """For each family of methods, its first on a little data that suits it."""
    first: dict[str, Method[Any]] = {}
    for method in METHODS.values():
        first.setdefault(method.family, method)
    return {
        family: {
            "summary": f"{family}: {method.id}",
            "description": method.summary,
            "value": {"method": method.id, **_example_data(family)},
        }
        for family, method in first.items()
    }


JSON_REQUEST = {
    "requestBody": {
        "required": True,
        "content": {
            "application/json": {"schema": {"$ref": _REFERENCE.format(model="JobRequest")}, "examples": _examples()}
        },
    }
}
RESULT_FILES: Responses = {200: {"content": {media_type: {} for media_type in MEDIA_TYPES.values()}}}
_WEBHOOK_HEADERS = {
    "webhook-id": "The same in every attempt for a job. Use it to drop repeats.",
    "webhook-timestamp": "When this attempt was sent, in seconds since 1970.",
    "webhook-signature": "For each secret, `v1,` and the base64 HMAC-SHA256 of `ID.TIMESTAMP.BODY`; spaces between.",
}
_WEBHOOK = {
    "operationId": "job_done",
    "summary": "A job is done",
    "description": "Sent at least once to a request's `webhook`, and signed as Standard Webhooks specifies.",
    "parameters": [
        {"name": name, "in": "header", "required": True, "description": meaning, "schema": {"type": "string"}}
        for name, meaning in _WEBHOOK_HEADERS.items()
    ],
    "requestBody": {
        "description": "The job, without its result.",
        "required": True,
        "content": {"application/json": {"schema": {"$ref": _REFERENCE.format(model="Job")}}},
    },
    "responses": {
        "2XX": {"description": "Delivered."},
        "410": {"description": "Not wanted. It is not sent again."},
        "default": {"description": "It is sent again later. A redirect is not followed."},
    },
}


def complete_openapi(app: FastAPI) -> None:
    derive = app.openapi

    def openapi() -> dict[str, Any]:
        if app.openapi_schema is None:
            document = derive()
            document["components"]["schemas"] = _request_schemas() | document["components"]["schemas"]
            document["webhooks"] = {"jobDone": {"post": _WEBHOOK}}
            _describe_keys(document)
            app.openapi_schema = document
        return app.openapi_schema

    app.openapi = openapi  # type: ignore[method-assign]


def _request_model(method: Method[Any]) -> type[BaseModel]:
    name: Any = Literal[method.id]
    params: Any = method.params
    engines: Any = Literal[tuple(method.engines)]
    return create_model(
        f"{method.id.title().replace('_', '')}Request",
        __base__=_Request,
        __doc__=method.summary,
        method=(name, method.id if method.id == _DEFAULT_METHOD else ...),
        params=(params | None, Field(None, description=Options.model_fields["params"].description)),
        engine=(engines | None, Field(None, description=f"Default `{method.default_engine}`.")),
    )


def _request_schemas() -> dict[str, Any]:
    models = [_request_model(method) for method in METHODS.values()]
    references, shared = models_json_schema([(model, "validation") for model in models], ref_template=_REFERENCE)
    request = {
        "description": f"A matrix, as one of {' and '.join(f'`{kind}`' for kind in KINDS)}, and what to do with it.",
        "oneOf": list(references.values()),
    }
    return {**shared["$defs"], "JobRequest": request}


def _describe_keys(document: dict[str, Any]) -> None:
    document["components"]["securitySchemes"] = {
        "bearer": {"type": "http", "scheme": "bearer"},
        "apiKey": {"type": "apiKey", "in": "header", "name": "X-API-Key"},
    }
    for path, operations in document["paths"].items():
        if path.startswith("/v1/"):
            for operation in operations.values():
                operation["security"] = [{"bearer": []}, {"apiKey": []}, {}]
