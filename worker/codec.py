"""The stored form of inputs and results: named parts, each JSON or a .npy array, under a format version."""

import io
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
import orjson
from numpy.typing import NDArray

from solvers import Notice, Options, Report, Request, Result, SolveError

FORMAT = 1

Parts: TypeAlias = dict[str, bytes]


def encode_input(request: Request, notices: Sequence[Notice] = ()) -> Parts:
    """Equal requests give equal bytes, which idempotency relies on."""
    header = {
        "kind": request.kind,
        "options": request.options.model_dump_json(exclude_unset=True),
        "notices": [notice.model_dump() for notice in notices],
    }
    return {"format": b"%d" % FORMAT, "request": orjson.dumps(header), "matrix": _encode_array(request.matrix)}


def decode_input(parts: Parts) -> tuple[Request, list[Notice]]:
    _check_format(parts)
    header = orjson.loads(parts["request"])
    request = Request(header["kind"], _decode_array(parts["matrix"]), Options.model_validate_json(header["options"]))
    return request, [Notice.model_validate(notice) for notice in header["notices"]]


def encode_result(result: Result) -> Parts:
    """The report is kept as the JSON that callers get, so that serving it costs a copy."""
    parts = {
        "format": b"%d" % FORMAT,
        "report": result.model_dump_json(exclude={"gso", "k"}).encode(),
        "gso": _encode_array(result.gso),
    }
    return parts if result.k is None else parts | {"k": _encode_array(result.k)}


def decode_result(parts: Parts) -> Result:
    _check_format(parts)
    k = _decode_array(parts["k"]) if "k" in parts else None
    return Result(**dict(Report.model_validate_json(parts["report"])), gso=_decode_array(parts["gso"]), k=k)


def result_json(parts: Parts) -> bytes:
    """The result as JSON, with its matrices if they are among the parts."""
    _check_format(parts)
    if "gso" not in parts:
        return parts["report"]
    matrices = {name: _decode_array(parts[name]) if name in parts else None for name in ("gso", "k")}
    tail = orjson.dumps(matrices, option=orjson.OPT_SERIALIZE_NUMPY)
    return b"".join((memoryview(parts["report"])[:-1], b",", memoryview(tail)[1:]))


def size_of(parts: Parts) -> int:
    return sum(map(len, parts.values()))


def _decode_array(data: bytes) -> NDArray[np.float64]:
    return np.asarray(np.load(io.BytesIO(data), allow_pickle=False), dtype=np.float64)


def _encode_array(array: NDArray[np.float64]) -> bytes:
    buffer = io.BytesIO()
    np.save(buffer, np.ascontiguousarray(array, dtype="<f8"), allow_pickle=False)
    return buffer.getvalue()


def _check_format(parts: Parts) -> None:
    found = int(parts["format"])
    if found > FORMAT:
        raise SolveError(
            "unsupported_format",
            f"The job is stored in format {found}, and this release reads up to {FORMAT}. Upgrade every process.",
        )
