"""Checks a request, cheapest first, and settles what will run."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from solvers.contract.errors import InputError
from solvers.contract.options import Engine, Options, Params, Request
from solvers.contract.wording import quote
from solvers.data.cells import check_cells
from solvers.data.dataset import Dataset
from solvers.data.names import check_shape, count_nodes
from solvers.data.reading import read_dataset
from solvers.methods.constraints import Constraints
from solvers.methods.method import Method
from solvers.pipeline.constraints import read_constraints
from solvers.pipeline.registry import METHODS

Model = TypeVar("Model", bound=BaseModel)

# Each half needs the two samples that any fit does.
FEWEST_TO_HALVE = 4


@dataclass(frozen=True)
class Plan:
    method: Method[Any]
    engine: Engine
    params: Params
    dataset: Dataset
    constraints: Constraints
    """Numbered among all nodes, the constant ones included."""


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
    dataset = read_dataset(request, method.mending)
    if method.check:
        method.check(dataset, params)
    _check_resampling(options, dataset)
    return Plan(method, engine, params, dataset, read_constraints(options, method, dataset))


def _check_resampling(options: Options, dataset: Dataset) -> None:
    if not options.resamples:
        if options.edges.rule == "confidence":
            detail = "The rule `confidence` needs refits to measure it. Set `resamples`, as to 100."
            raise InputError("invalid_request", detail, "/resamples")
    elif dataset.n_samples is None:
        detail = "To resample a covariance, give `n_samples`, which says how noisy it is. Or send `signals`."
        raise InputError("missing_sample_count", detail, "/n_samples")
    elif dataset.n_samples < FEWEST_TO_HALVE:
        detail = f"`resamples` needs at least {FEWEST_TO_HALVE} samples to halve, and there are {dataset.n_samples}."
        raise InputError("too_few_samples", detail, "/resamples")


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
