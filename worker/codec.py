"""The stored form of inputs and results: named parts under a format version.

An input is its options as JSON, and its matrix and any times as .npy, in every format. A result of format 1 is its
report as JSON, and `gso` and `k` as .npy. Since format 2, the report and the matrices are compressed, and the matrices
are as `matrices.py` writes them: `gso` or `sparse_gso`, and any of `k` and `k_factors`. Format 3 adds fields and
studies that an earlier release would fail on.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np
import orjson
import zstandard
from scipy import sparse

from solvers import Notice, Options, Report, Request, Result, SolveError
from solvers.confidence.refits import Refits
from solvers.contract.result import FittedModel, Record
from solvers.stages import STUDIES
from solvers.studies.study import Study
from worker import matrices
from worker.parts import FORMAT, Parts, size_of

R = TypeVar("R", bound=Record)

REPORT_PARTS = ("format", "report")
SIZE_PARTS = ("format", "sizes")


class Sizes(NamedTuple):
    """The bytes of a result once it is unpacked."""

    report: int
    matrices: int


def encode_input(request: Request, notices: Sequence[Notice] = ()) -> Parts:
    """Equal requests give equal bytes, which idempotency relies on."""
    header: dict[str, Any] = {
        "kind": request.kind,
        "options": request.options.model_dump_json(exclude_unset=True),
        "notices": [notice.model_dump(exclude_defaults=True) for notice in notices],
    }
    if (request.options.hidden_signals or request.options.changes) and request.row_labels:
        header["row_labels"] = request.row_labels
    if request.label_columns:
        header["label_columns"] = request.label_columns
    if request.file_options:
        header["file_options"] = request.file_options
    times = [] if request.times is None else [request.times]
    matrix = matrices.encode_arrays(np.asarray(request.matrix, dtype=np.float64), *times)
    return {"format": b"%d" % FORMAT, "request": orjson.dumps(header), "matrix": matrix}


def decode_input(parts: Parts) -> tuple[Request, list[Notice]]:
    _format_of(parts)
    header, (matrix, *times) = orjson.loads(parts["request"]), matrices.decode_arrays(parts["matrix"])
    options = Options.model_validate_json(header["options"])
    labels, label_columns = header.get("row_labels"), header.get("label_columns", {})
    file_options = header.get("file_options", {})
    request = Request(header["kind"], matrix, options, labels, times[0] if times else None, label_columns, file_options)
    return request, [Notice.model_validate(notice) for notice in header["notices"]]


def encode_result(result: Result) -> Parts:
    """The report is kept as the JSON that callers get, so that serving it takes no parsing."""
    report = result.model_dump_json(include=set(Report.model_fields)).encode()
    gso: Any = result.gso
    if sparse.issparse(gso):
        parts, unpacked = {"sparse_gso": matrices.encode_sparse(gso)}, 0
    else:
        parts, unpacked = {"gso": matrices.encode_dense(gso)}, gso.nbytes * (1 if result.k is None else 2)
    parts |= _encode_k(result)
    sizes = Sizes(len(report), max(unpacked, size_of(parts)))
    packed = {name: zstandard.compress(part) for name, part in {"report": report, **parts}.items()}
    return packed | {"format": b"%d" % FORMAT, "sizes": orjson.dumps(list(sizes))}


def decode_result(parts: Parts) -> Result:
    report = Report.model_validate_json(_report(parts))
    return Result.model_construct(**dict(report), **_decode_matrices(parts))


def result_json(parts: Parts) -> bytes:
    """The result as JSON, with its matrices if they are among the parts, and dense."""
    report = _report(parts)
    if "gso" not in parts:
        return report
    found = _decode_matrices(parts)
    tail = orjson.dumps({name: found[name] for name in ("gso", "k")}, option=orjson.OPT_SERIALIZE_NUMPY)
    return b"".join((memoryview(report)[:-1], b",", memoryview(tail)[1:]))


def encode_work(result: Result | None, study: Study[Any, Any]) -> Parts:
    """What the shares of a study start from."""
    if result is None:
        return {"format": b"%d" % FORMAT, study.stage: _packed(study)}
    fitted = {"fitted": _packed(result.fitted)} if result.fitted else {}
    return encode_result(result) | fitted | {study.stage: _packed(study)}


def decode_work(parts: Parts, request: Request) -> tuple[Result | None, Study[Any, Any]]:
    """Format 2, whose only study was the refits, stored the result alone."""
    fitted = _unpacked(FittedModel, parts["fitted"]) if "fitted" in parts else None
    stored = (_unpacked(kind, parts[kind.stage]) for kind in STUDIES if kind.stage in parts)
    study = next(stored, Refits(fits=request.options.resamples))
    return decode_result(parts).model_copy(update={"fitted": fitted}) if "report" in parts else None, study


def encode_findings(findings: Record) -> Parts:
    return {"format": b"%d" % FORMAT, "tally": _packed(findings)}


def decode_findings(parts: Parts, study: Study[Any, Any]) -> Record:
    _format_of(parts)
    return _unpacked(study.findings, parts["tally"])


def sizes_of(parts: Parts) -> Sizes | None:
    """Format 1 does not say."""
    return Sizes(*orjson.loads(parts["sizes"])) if _format_of(parts) > 1 else None


def _packed(record: Record) -> bytes:
    return zstandard.compress(record.model_dump_json().encode())


def _unpacked(kind: type[R], packed: bytes) -> R:
    return kind.model_validate_json(zstandard.decompress(packed))


def _encode_k(result: Result) -> Parts:
    k, factors = result.k, result.k_factors
    parts = {"k_factors": matrices.encode_factors(factors)} if factors else {}
    if k is None:
        return parts
    parts["k"] = matrices.encode_dense(k, factors)
    # A K that is sparse as well can be smaller without its factors.
    if factors and size_of(parts) > k.itemsize * np.count_nonzero(k):
        return {"k": matrices.encode_dense(k)}
    return parts


def _report(parts: Parts) -> bytes:
    return parts["report"] if _format_of(parts) == 1 else zstandard.decompress(parts["report"])


def _decode_matrices(parts: Parts) -> dict[str, Any]:
    if _format_of(parts) == 1:
        return {name: matrices.decode_arrays(parts[name])[0] if name in parts else None for name in ("gso", "k")}
    names = ("gso", "sparse_gso", "k", "k_factors")
    gso, sparse_gso, k, k_factors = (zstandard.decompress(parts[name]) if name in parts else b"" for name in names)
    factors = matrices.decode_factors(k_factors) if k_factors else None
    return {
        "gso": matrices.decode_dense(gso) if gso else matrices.decode_sparse(sparse_gso),
        "k": matrices.decode_dense(k, factors) if k else None,
        "k_factors": factors,
    }


def _format_of(parts: Parts) -> int:
    found = int(parts["format"])
    if found > FORMAT:
        raise SolveError(
            "unsupported_format",
            f"The job is stored in format {found}, and this release reads up to {FORMAT}. Upgrade every process.",
        )
    return found
