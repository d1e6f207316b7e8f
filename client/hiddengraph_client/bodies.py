"""Rows, arrays, frames and files as the body of a request. No library of arrays or frames is imported."""

import csv
import io
import json
import math
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from hiddengraph_client.errors import InputError

# From here on an array travels as npy, which takes under half the bytes of JSON and needs no parsing.
MOST_JSON_CELLS = 100_000


@dataclass(frozen=True)
class Body:
    """Held in memory, so that each attempt sends the same bytes."""

    fields: bytes
    file: tuple[str, bytes] | None = None


def make_body(signals: Any, fields: Mapping[str, Any]) -> Body:
    options = dict(fields)
    covariance = options.pop("covariance", None)
    if (signals is None) == (covariance is None):
        raise InputError("invalid_request", "Give exactly one of `signals` and `covariance`.")
    data, kind = (signals, "signals") if covariance is None else (covariance, "covariance")
    if (upload := _as_file(data, kind, options)) is None:
        return Body(_json({kind: data, **options}))
    filename, content, reading = upload
    # A table that is given as signals may yet turn out to be a covariance.
    stated = {} if covariance is None else {"kind": kind}
    return Body(_json({**reading, **stated, **options}), (filename, content))


def _as_file(data: Any, kind: str, options: Mapping[str, Any]) -> tuple[str, bytes, dict[str, Any]] | None:
    """Its name, its content, and what the server need not guess."""
    if isinstance(data, str | os.PathLike):
        return Path(data).name, Path(data).read_bytes(), {}
    if isinstance(data, bytes | bytearray):
        return "table", bytes(data), {}
    if hasattr(type(data), "columns") or isinstance(data, Mapping):
        text, header_rows = _csv(data)
        reading = {"separator": ",", "decimal": ".", "encoding": "utf-8", "header_row": 1 if header_rows == 1 else None}
        return "frame.csv", text.encode(), reading
    if hasattr(data, "read"):
        content = data.read()
        name = Path(str(getattr(data, "name", "table"))).name
        return name, content.encode() if isinstance(content, str) else content, {}
    if _is_large_array(data):
        rows, columns = data.shape
        count = rows if options.get("layout") == "nodes_by_samples" else columns
        # Naming every column and node has it taken as it is, as JSON would be.
        nodes = list(map(str, range(count)))
        return "array.npy", _npy(data), {"kind": kind, "columns": [f"1:{columns}"], "nodes": nodes}
    return None


def _csv(frame: Any) -> tuple[str, int]:
    """The text, and its number of header rows. Quotes keep a name such as "# of calls" from being a comment."""
    if hasattr(frame, "to_csv"):
        index = frame.index
        numbered = index.nlevels == 1 and index.dtype.kind in "fiu"
        plain = numbered and index.name is None and index.tolist() == list(range(len(index)))
        label = "index" if numbered and frame.columns.nlevels == 1 else None
        return frame.to_csv(index=not plain, index_label=label, quoting=csv.QUOTE_NONNUMERIC), frame.columns.nlevels
    if hasattr(frame, "collect"):
        frame = frame.collect()
    if hasattr(frame, "write_csv"):
        return frame.write_csv(quote_style="non_numeric"), 1
    columns = frame if isinstance(frame, Mapping) else frame.to_pydict()
    stream = io.StringIO()
    csv.writer(stream, quoting=csv.QUOTE_NONNUMERIC).writerows([columns, *zip(*columns.values(), strict=True)])
    return stream.getvalue(), 1


def _is_large_array(data: Any) -> bool:
    numeric = hasattr(data, "tobytes") and getattr(getattr(data, "dtype", None), "kind", "") in ("f", "i", "u")
    return numeric and len(data.shape) == 2 and math.prod(data.shape) > MOST_JSON_CELLS


def _npy(array: Any) -> bytes:
    """Version 1.0 of the format: a mark, the length of the header, and a header that is padded to 64 bytes."""
    numbers = array.astype("<f8", copy=False)
    if hasattr(numbers, "filled"):
        numbers = numbers.filled(math.nan)
    header = f"{{'descr': '<f8', 'fortran_order': False, 'shape': {tuple(array.shape)}}}".ljust(117) + "\n"
    return b"".join([b"\x93NUMPY\x01\x00", len(header).to_bytes(2, "little"), header.encode(), numbers.tobytes()])


def _json(fields: Mapping[str, Any]) -> bytes:
    """The server reads NaN as a gap."""
    return json.dumps(fields, default=_plain, separators=(",", ":")).encode()


def _plain(value: Any) -> Any:
    if isinstance(value, BaseModel):
        return value.model_dump(mode="json", exclude_unset=True)
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, Mapping):
        return dict(value)
    return list(value) if isinstance(value, Iterable) else float(value)
