"""Checks a request, cheapest first, and settles what will run."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from pydantic import BaseModel

from solvers.arrays import Factors
from solvers.contract.errors import InputError, SolveError
from solvers.contract.options import Engine, Options, Params, Request
from solvers.contract.progress import Progress
from solvers.contract.validation import combine, parse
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


def parse_options(
    fields: Mapping[str, Any], beside: Sequence[type[BaseModel]] = (), other_names: Sequence[str] = ()
) -> Options:
    """Options from plain values, or an `InputError` that names every bad field.

    The fields of the models `beside` are checked with them. `other_names` are fields that the caller has taken out.
    """
    errors, names = [], [name for model in beside for name in model.model_fields]
    for model in beside:
        try:
            parse(model, {name: fields[name] for name in model.model_fields if name in fields})
        except InputError as error:
            errors.append(error)
    own = {name: value for name, value in fields.items() if name in Options.model_fields or name not in names}
    try:
        options = parse(Options, own, other_names=[*other_names, *names])
    except InputError as error:
        errors.append(error)
    if errors:
        try:
            _choose(parse(Options, {name: fields.get(name) for name in ("method", "engine", "params")}))
        except InputError as error:
            errors.append(error)
        raise combine(errors)
    if options.edges.rule == "probability" and options.method not in ("auto", "trained") and not options.tune:
        detail = "The rule `probability` needs the method `auto` or `trained`, or `tune`."
        raise InputError("invalid_request", detail, "/edges/rule")
    return options


def make_plan(request: Request) -> Plan:
    options = request.options
    method, engine, params = _choose(options)
    check_cells(request.matrix, request.kind)
    check_shape(request)
    _check_size(request, method, engine)
    # `tune` can mend for a method that does not, so it refuses no more than `auto` would.
    dataset = read_dataset(request, "robust" if options.tune and method.mending == "none" else method.mending)
    if method.check:
        method.check(dataset, params)
    return Plan(method, engine, params, dataset, read_constraints(options, method, dataset), options)


def _choose(options: Options) -> tuple[Method[Any], Engine, Params]:
    method = METHODS.get(options.method)
    if method is None:
        detail = f"There is no method {quote(options.method)}. Choose from: {', '.join(METHODS)}."
        raise InputError("unknown_method", detail, "/method")
    engine, errors = options.engine or method.default_engine, []
    if engine not in method.engines:
        detail = f"`{method.id}` has no `{engine}` engine. Leave `engine` out to get `{method.default_engine}`."
        errors.append(InputError("unknown_engine", detail, "/engine"))
    try:
        params = parse_params(method, options.params)
        _check_lists(method, options)
    except InputError as error:
        errors.append(error)
    if errors:
        raise combine(errors)
    return method, engine, params


def parse_params(method: Method[Any], values: Mapping[str, Any], field: str = "params") -> Params:
    params: Params = parse(method.params, values, "invalid_params", (field,))
    return params


def _check_lists(method: Method[Any], options: Options) -> None:
    if options.lists and not options.tunes:
        detail = "`auto` makes its own choices, so it takes no lists in `tune`. Name another `method`."
        raise InputError("invalid_request", detail, "/tune")
    for name, values in options.lists.items():
        for value in values:
            parse_params(method, {name: value}, "tune")
        if options.params.get(name) is not None:
            detail = f"`{name}` is in both `params` and `tune`. Take it out of one."
            raise InputError("invalid_request", detail, f"/tune/{name}")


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
