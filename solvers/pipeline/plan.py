"""Checks a request, cheapest first, and settles what will run."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from pydantic import BaseModel, ValidationError

from solvers.arrays import Factors
from solvers.contract.errors import InputError, SolveError
from solvers.contract.options import Engine, Options, Params, Request
from solvers.contract.progress import Progress
from solvers.contract.wording import quote
from solvers.data.cells import check_cells
from solvers.data.dataset import Dataset
from solvers.data.names import check_shape, count_nodes
from solvers.data.reading import read_dataset
from solvers.methods.constraints import Constraints
from solvers.methods.method import Estimate, Method
from solvers.methods.problem import Problem
from solvers.pipeline.constraints import read_constraints
from solvers.pipeline.registry import METHODS

Model = TypeVar("Model", bound=BaseModel)


@dataclass(frozen=True)
class Plan:
    method: Method[Any]
    engine: Engine
    params: Params
    dataset: Dataset
    constraints: Constraints
    """Numbered among all nodes, the constant ones included."""
    options: Options

    def pose(self, progress: Progress) -> Problem:
        return Problem.of(
            self.dataset,
            self.options.preprocess,
            center=self.method.center,
            scale=self.method.scale,
            seed=self.options.seed,
            progress=progress,
            constraints=self.constraints.among(self.dataset.varying),
        )

    def fit(self, problem: Problem) -> Estimate:
        problem.progress(0.0)
        with suppress(np.linalg.LinAlgError, ArithmeticError):
            estimate = self.method.fit(problem, self.params, self.engine)
            gso, k = estimate.gso, estimate.k
            parts = (gso if isinstance(gso, np.ndarray) else gso.data, k.left if isinstance(k, Factors) else k)
            if all(np.isfinite(part).all() for part in parts if part is not None):
                return estimate
        detail = (
            f"`{self.method.id}` broke down numerically. Leave `params` out or bring them nearer to the defaults, "
            "and set `preprocess.scale` to `global` or `per_node`."
        )
        raise SolveError("solver_failed", detail)


def parse_options(fields: Mapping[str, Any]) -> Options:
    """Options from plain values, or an `InputError` that names the first bad field."""
    options = _parse(Options, fields, "invalid_request", ())
    if options.edges.rule == "probability" and options.method not in ("auto", "trained") and not fields.get("tune"):
        detail = "The rule `probability` needs the method `auto` or `trained`, or `tune`."
        raise InputError("invalid_request", detail, "/edges/rule")
    return options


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
    return Plan(method, engine, params, dataset, read_constraints(options, method, dataset), options)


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
