"""Checks a request, cheapest first, and settles what will run."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from solvers.contract.errors import InputError
from solvers.contract.options import Engine, Options, Params, Request
from solvers.data.cells import check_cells
from solvers.data.dataset import Dataset, read_dataset
from solvers.data.names import check_shape, count_nodes, quote
from solvers.methods.method import Method
from solvers.pipeline.registry import METHODS

Model = TypeVar("Model", bound=BaseModel)


@dataclass(frozen=True)
class Plan:
    method: Method[Any]
    engine: Engine
    params: Params
    dataset: Dataset


def parse_options(fields: Mapping[str, Any]) -> Options:
    """Options from plain values, or an `InputError` that names the first bad field."""
    return _parse(Options, fields, "invalid_request", ())


def make_plan(request: Request) -> Plan:
    options = request.options
    method = METHODS.get(options.method)
    if method is None:
        detail = f"There is no method {quote(options.method)}. Choose from: {', '.join(METHODS)}."
        raise InputError("unknown_method", detail, "/method")
    engine = options.engine or method.default_engine
    if engine not in method.engines:
        detail = f"`{method.id}` has no `{engine}` engine. Leave `engine` out to get `{method.default_engine}`."
        raise InputError("unknown_engine", detail, "/engine")
    params = _parse(method.params, options.params, "invalid_params", ("params",))
    check_cells(request.matrix, request.kind)
    check_shape(request)
    _check_size(request, method, engine)
    return Plan(method, engine, params, read_dataset(request))


def _check_size(request: Request, method: Method[Any], engine: Engine) -> None:
    count, limit = count_nodes(request), method.engines[engine]
    if count <= limit:
        return
    detail = f"There are {count} nodes, and the `{engine}` engine of `{method.id}` takes at most {limit} (`max_nodes`)."
    larger = [other.id for other in METHODS.values() if other.max_nodes >= count]
    if method.id in larger:
        detail += f" Use its `{method.default_engine}` engine."
    else:
        detail += f" Send fewer, or use one of: {', '.join(larger)}." if larger else " Send fewer."
    if request.kind == "signals" and min(request.matrix.shape) < count:
        detail += " If the nodes lie along the other axis, set `layout`."
    raise InputError("too_many_nodes", detail, f"/{request.kind}")


def _parse(model: type[Model], fields: Mapping[str, Any], code: str, within: tuple[str, ...]) -> Model:
    try:
        return model.model_validate(dict(fields))
    except ValidationError as invalid:
        error = invalid.errors(include_input=False)[0]
    path = [str(part).encode(errors="replace").decode() for part in (*within, *error["loc"])]
    reason = error["msg"].removeprefix("Value error, ")
    if error["type"] == "extra_forbidden":
        known = ", ".join(model.model_fields) or "none"
        reason = "there is no such field" + (f". The fields are: {known}" if len(error["loc"]) == 1 else "")
    pointer = "".join("/" + part.replace("~", "~0").replace("/", "~1") for part in path)
    raise InputError(code, f"{quote('.'.join(path))}: {reason}.", pointer)
