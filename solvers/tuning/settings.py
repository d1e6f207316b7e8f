"""Which settings are tried: each of a few ways to preprocess, with each point of a grid of parameters."""

from collections.abc import Iterable, Mapping
from itertools import product
from typing import Any, NamedTuple, TypeVar

from solvers.contract.options import Options, Preprocess
from solvers.data.findings import UNMENDED
from solvers.data.oddities import uneven_variances
from solvers.pipeline.plan import Plan
from solvers.pipeline.registry import METHODS

T = TypeVar("T")


class Setting(NamedTuple):
    preprocess: Preprocess
    params: Mapping[str, Any]
    """A value may be a function of the preprocessed problem, as in `Method.grid`."""


def settings(options: Options, preprocessings: list[Preprocess]) -> list[Setting]:
    """The first are the request as it came, or with each of the caller's combinations. They win a tie."""
    points = _parameter_grid(options)
    as_sent = product([options.preprocess], points if options.lists else [options.params])
    return _distinct(map(Setting._make, [*as_sent, *product(preprocessings, points)]))


def _parameter_grid(options: Options) -> list[dict[str, Any]]:
    """Every combination of the caller's lists, or else the method's own grid. The request's `params` always hold."""
    stated = {name: value for name, value in options.params.items() if value is not None}
    listed = (dict(zip(options.lists, values, strict=True)) for values in product(*options.lists.values()))
    return _distinct({**point, **stated} for point in (listed if options.lists else METHODS[options.method].grid))


def preprocessings(plan: Plan) -> list[Preprocess]:
    """Up to five, around the mending that `auto` chooses. Each step that the caller stated stays as it is."""
    dataset, method, asked = plan.dataset, plan.method, plan.options.preprocess
    mended, mends = dataset.steps, method.mending != "none"
    per_node = {"scale": "per_node", "missing": mended.missing}
    scaled = _taken(mended) | per_node
    ways = [per_node, scaled]
    # Scaling each node breaks smoothness and stationarity, so the method's own scale stays in, unless units differ.
    unscaled = dataset if mends else dataset.under("linear")
    if not uneven_variances(unscaled.moments.variances, dataset.varying_names):
        ways.insert(0, _taken(unscaled.steps))
    if dataset.signals is not None:
        ways.append(scaled | {"transform": "none" if mended.transform == "rank" else "rank"})
    if mended.time != "none":
        ways.append(scaled | {"time": "prewhiten" if mended.time == "difference" else "difference"})

    # Ways that come to the same are tried once. A step that is left open still warns of its flaw.
    stated = asked.model_dump(exclude_defaults=True)
    unasked = UNMENDED | {"order": mended.order, "missing": "auto", "scale": method.scale}
    unasked |= _taken(mended) if mends else {}
    by_outcome = {repr(unasked | stated): asked}
    outcomes = [repr(unasked | way | stated) for way in ways]
    for outcome, way in zip(outcomes, ways, strict=True):
        by_outcome.setdefault(outcome, Preprocess.model_validate(way | stated))
    return [by_outcome[outcome] for outcome in _distinct(outcomes)]


def _taken(steps: Preprocess) -> dict[str, Any]:
    """The steps that mend something, and how gaps are settled."""
    taken = {name: value for name, off in UNMENDED.items() if (value := getattr(steps, name)) != off}
    return taken | {"missing": steps.missing}


def _distinct(items: Iterable[T]) -> list[T]:
    return list({repr(item): item for item in items}.values())
