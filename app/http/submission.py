"""From a request body to a checked request that is ready to store."""

import codecs
import hashlib
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from pydantic import Field
from pydantic_core import from_json

import solvers
from app.http.matrix_json import count_bytes, count_signals, read_regular
from app.http.offload import HEAVY_BYTES, offload
from app.http.problems import ApiError
from app.http.receivers import check_receiver
from app.settings import ApiSettings, Limits
from solvers import InputError, Inspection, Kind, Notice, Request, StrictModel
from solvers.contract.options import MOST_PAIRS
from solvers.contract.validation import parse
from worker.codec import encode_input
from worker.parts import Parts

KINDS: tuple[Kind, ...] = ("signals", "covariance")

# Room for what a request holds beside its matrix, its node names and its pairs.
_OTHER_VALUES = 10_000
# A name is repeated in each of its edges, so long ones would make a result far larger than its request.
_MAX_NAME_LENGTH = 1000
# Above this, checking a covariance holds the GIL for more than a few milliseconds.
_HEAVY_NODES = 256
_HEAVY_PAIRS = 2000
_PAIR_FIELDS = ("known_edges", "forbidden_edges")


class Delivery(StrictModel):
    """The fields of a request that concern the job and not the solve."""

    matrices: bool = True
    """False leaves `gso` and `k` out of the JSON."""
    time_limit_s: float | None = Field(default=None, gt=0, strict=True)
    """The job fails if its solve takes longer. Default, and at most, the server's limit."""
    webhook: str | None = Field(default=None, max_length=2000)
    """A URL to which the job is posted once it is done. Its host must be in the server's `webhook_hosts`."""


@dataclass(frozen=True)
class Submission:
    request: Request
    notices: tuple[Notice, ...] = ()
    """Warnings from reading the request, which go first in the result's."""
    delivery: Delivery = field(default_factory=Delivery)


def check_size(body: bytes, limits: Limits) -> None:
    """Refuses signals that are past the limits before they are parsed, or copied to a helper."""
    rows, cells = count_signals(body) if len(body) > min(limits.max_samples, limits.max_cells) else (0, 0)
    if cells > limits.max_cells:
        raise _too_many_cells(limits, "/signals")
    if rows > 0 and max(rows, cells // rows) > limits.max_samples:
        sizes = (cells // rows, rows) if b'"nodes_by_samples"' in body else (rows, cells // rows)
        _check_shape(*sizes, "signals", limits)


def parse_submission(body: bytes, limits: Limits) -> Submission:
    fields = parse_object(body, limits)
    given = {kind: rows for kind in KINDS if (rows := fields.pop(kind, None)) is not None}
    options = solvers.parse_options(fields, [Delivery], KINDS)
    delivery, _ = split_delivery(fields)
    if len(given) != 1:
        pointer = "/covariance" if given else "/signals"
        raise InputError("invalid_request", "Give exactly one of `signals` and `covariance`.", pointer)
    kind, rows = given.popitem()
    return Submission(Request(kind, solvers.as_matrix(rows, kind), options), delivery=delivery)


def parse_object(body: bytes, limits: Limits) -> dict[str, Any]:
    """A JSON object. It may start with a byte-order mark, and hold NaN and Infinity as Python writes them."""
    # Parsed values take many times the memory of their text, so count them first.
    budget = limits.max_cells + 2 * max(limits.max_samples, limits.max_nodes) + limits.max_nodes + _OTHER_VALUES
    if len(body) > budget and count_bytes(body, b",[{") > budget:
        raise _too_many_cells(limits)
    try:
        utf16 = body.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        fields = read_regular(body, KINDS) or from_json(
            body.decode("utf-16") if utf16 else body.removeprefix(codecs.BOM_UTF8), allow_inf_nan=True
        )
    except ValueError as error:
        if "recursion limit" in str(error):
            raise _too_deep(limits) from None
        detail = f"This is not valid JSON: {error}. Send a JSON object; a file goes to /v1/jobs/upload."
        raise ApiError(400, "invalid_json", detail) from None
    if not isinstance(fields, dict):
        raise InputError("invalid_request", 'Send a JSON object, such as {"signals": [[1, 2], [3, 5], [4, 4]]}.')
    _check_structure(fields, limits)
    return fields


def split_delivery(fields: Mapping[str, Any]) -> tuple[Delivery, dict[str, Any]]:
    rest = dict(fields)
    return parse(Delivery, {name: rest.pop(name, None) for name in Delivery.model_fields}), rest


async def validate(submission: Submission, settings: ApiSettings) -> Inspection:
    """What the request would mean, or its refusal."""
    _check_limits(submission, settings)
    return await offload(_inspect, submission, heavy=_is_heavy(submission.request))


async def prepare(submission: Submission, settings: ApiSettings) -> tuple[Parts, str]:
    """The validated request in its stored form, and a digest that equal requests share."""
    _check_limits(submission, settings)
    return await offload(_check_and_encode, submission, heavy=_is_heavy(submission.request))


def _inspect(submission: Submission) -> Inspection:
    inspection = solvers.inspect(submission.request)
    return inspection.model_copy(update={"warnings": [*submission.notices, *inspection.warnings]})


def _check_and_encode(submission: Submission) -> tuple[Parts, str]:
    request = submission.request
    solvers.check(request)
    parts = encode_input(request, submission.notices)
    digest = hashlib.sha256(submission.delivery.model_dump_json(exclude_defaults=True).encode() + parts["request"])
    digest.update(parts["matrix"])
    return parts, digest.hexdigest()


def _samples_and_nodes(request: Request) -> tuple[int, int]:
    rows, columns = request.matrix.shape
    if request.kind == "covariance":
        return 0, min(rows, columns)
    return (rows, columns) if request.options.layout == "samples_by_nodes" else (columns, rows)


def _is_heavy(request: Request) -> bool:
    pairs = len(request.options.known_edges) + len(request.options.forbidden_edges)
    return request.matrix.nbytes > HEAVY_BYTES or pairs > _HEAVY_PAIRS or _samples_and_nodes(request)[1] > _HEAVY_NODES


def _check_shape(samples: int, nodes: int, kind: Kind, limits: Limits) -> None:
    if nodes > limits.max_nodes:
        detail = f"There are {nodes} nodes, and this server takes at most {limits.max_nodes} (`max_nodes`)."
        advice = "If the nodes lie along the other axis, set `layout`." if 0 < samples < nodes else "Send fewer."
        raise InputError("too_many_nodes", f"{detail} {advice}", f"/{kind}")
    if samples > limits.max_samples:
        detail = f"There are {samples} samples, and this server takes at most {limits.max_samples} (`max_samples`)."
        raise InputError("too_many_samples", f"{detail} Send their `covariance` and `n_samples` instead.", "/signals")


def _check_limits(submission: Submission, settings: ApiSettings) -> None:
    request, asked_s = submission.request, submission.delivery.time_limit_s
    _check_shape(*_samples_and_nodes(request), request.kind, settings)
    if math.prod(request.matrix.shape) > settings.max_cells:
        raise _too_many_cells(settings, f"/{request.kind}")
    for index, name in enumerate(request.options.nodes or ()):
        if len(name) > _MAX_NAME_LENGTH:
            detail = f"The name of node {index} has more than {_MAX_NAME_LENGTH} characters. Shorten it."
            raise InputError("bad_name", detail, f"/nodes/{index}")
    if asked_s is not None and asked_s > settings.time_limit_s:
        detail = f"`time_limit_s` may be at most {settings.time_limit_s:g}, the server's limit."
        raise InputError("invalid_request", detail, "/time_limit_s")
    if submission.delivery.webhook is not None:
        check_receiver(submission.delivery.webhook, settings)


def _check_structure(fields: dict[str, Any], limits: Limits) -> None:
    """Bounds all but the matrix, whose reader accepts nothing but rows of numbers."""
    level, budget = [value for name, value in fields.items() if name not in KINDS], limits.max_nodes + _OTHER_VALUES
    for name in _PAIR_FIELDS:
        if isinstance(pairs := fields.get(name), list):
            if len(pairs) > MOST_PAIRS:
                raise InputError("too_many_values", f"`{name}` may hold at most {MOST_PAIRS} pairs.", f"/{name}")
            budget += 3 * len(pairs)
    for _ in range(limits.max_depth):
        budget -= len(level)
        if budget < 0:
            detail = f"There are too many values beside the matrix. `max_nodes` is {limits.max_nodes}."
            raise InputError("too_many_values", detail)
        containers = [value for value in level if isinstance(value, dict | list)]
        if not containers:
            return
        level = [inner for value in containers for inner in (value.values() if isinstance(value, dict) else value)]
    raise _too_deep(limits)


def _too_deep(limits: Limits) -> InputError:
    detail = f"The JSON is nested more than {limits.max_depth} levels deep (`max_depth`). A request needs 3."
    return InputError("too_deep", detail)


def _too_many_cells(limits: Limits, pointer: str = "") -> InputError:
    detail = (
        f"There are more than {limits.max_cells} numbers (`max_cells`). Send fewer, or for signals their "
        "`covariance` and `n_samples`."
    )
    return InputError("too_many_cells", detail, pointer)
