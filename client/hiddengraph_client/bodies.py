"""Rows, arrays, frames and files as the body of a request. No library of arrays or frames is imported."""

import csv
import io
import json
import math
import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from hiddengraph_client.errors import InputError

# From here on an array travels as npy, which takes under half the bytes of JSON and needs no parsing.
MOST_JSON_CELLS = 100_000
_NUMBER = re.compile(r"[-+]?[\d.]+(e[-+]?\d+)?")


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


def _as_file(data: Any, kind: str, options: dict[str, Any]) -> tuple[str, bytes, dict[str, Any]] | None:
    """Its name, its content, and what the server need not guess."""
    if isinstance(data, str | os.PathLike):
        return Path(data).name, Path(data).read_bytes(), {}
    if isinstance(data, bytes | bytearray):
        return "table", bytes(data), {}
    if hasattr(type(data), "columns") or isinstance(data, Mapping):
        text, header_rows, labels = _csv(data)
        reading: dict[str, Any] = {"separator": ",", "decimal": ".", "encoding": "utf-8"}
        reading["header_row"] = 1 if header_rows == 1 else None
        if labels:
            given = options.pop("labels", None) or []
            reading["labels"] = [*labels, *([given] if isinstance(given, str | int) else given)]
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


def _csv(frame: Any) -> tuple[str, int, list[int]]:
    """The text, its number of header rows, and the places from 1 of columns whose types say that they are labels.

    Text would lose that for an index, a duration, or a category of numbers. Quotes keep a name such as "# of calls"
    from being a comment.
    """
    if hasattr(frame, "to_csv"):
        index = frame.index
        plain = index.names == [None] and index.dtype.kind == "i" and index.tolist() == list(range(len(index)))
        levels = [] if plain else [index.get_level_values(level) for level in range(index.nlevels)]
        labelling = [level.dtype.kind in "fium" or _are_numbers(level) for level in levels]
        labelling += [
            series.dtype.kind == "m" or (series.dtype.name == "category" and _are_numbers(series.cat.categories))
            for _, series in frame.items()
        ]
        # A row of empty cells would be skipped as a blank line.
        gap = "NaN" if plain and frame.isna().all(axis=1).any() else ""
        text = frame.to_csv(index=not plain, na_rep=gap, quoting=csv.QUOTE_NONNUMERIC)
        return text, frame.columns.nlevels, _places(labelling)
    if hasattr(frame, "collect"):
        frame = frame.collect()
    if hasattr(frame, "write_csv"):
        types = [type(series.dtype).__name__ for series in frame]
        labelling = [
            name == "Duration" or (name in ("Categorical", "Enum") and _are_numbers(series.unique()))
            for name, series in zip(types, frame, strict=True)
        ]
        # polars writes no durations and no nested values as CSV.
        if not {"Duration", "List", "Array", "Struct", "Binary", "Object"} & set(types):
            return frame.write_csv(quote_style="non_numeric"), 1, _places(labelling)
        columns = frame.to_dict(as_series=False)
    elif isinstance(frame, Mapping):
        columns, labelling = frame, []
    else:
        columns, index = frame.to_pydict(), (frame.schema.pandas_metadata or {}).get("index_columns", ())
        labelling = [
            (field.name in index or str(field.type).startswith("dictionary")) and _are_numbers(columns[field.name])
            for field in frame.schema
        ]
    stream = io.StringIO()
    csv.writer(stream, quoting=csv.QUOTE_NONNUMERIC).writerows([columns, *zip(*columns.values(), strict=True)])
    return stream.getvalue(), 1, _places(labelling)


def _are_numbers(cells: Iterable[Any]) -> bool:
    return any(_NUMBER.fullmatch(str(cell)) for cell in cells)


def _places(flags: Iterable[bool]) -> list[int]:
    return [place for place, flag in enumerate(flags, 1) if flag]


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
