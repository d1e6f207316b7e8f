"""A DataFrame as a request."""

from collections.abc import Iterable, Mapping
from typing import Any

from solvers.contract.errors import InputError
from solvers.contract.options import Kind, Options, Request
from solvers.contract.result import Notice
from solvers.tables.cells.frames import of_frame
from solvers.tables.matrix.extract import Steering
from solvers.tables.options import TableOptions
from solvers.tables.reading import interpret

_AS_COVARIANCE = "The frame was read as a covariance. If it holds signals, pass it as an array."


def frame_request(
    frame: Any, kind: Kind, options: Options, steering: Mapping[str, Any]
) -> tuple[Request, list[Notice]]:
    """`kind` is the argument that the frame came in. As `signals` it may still turn out to be a covariance."""
    steering = dict(steering)
    for field in ("columns", "labels", "group_by"):
        # pandas often names columns by numbers, and here a name comes before a place.
        if isinstance(steering[field], Iterable) and not isinstance(steering[field], str):
            steering[field] = list(map(str, steering[field]))
        elif isinstance(steering[field], int):
            steering[field] = str(steering[field])
    table_options = TableOptions.pick({**steering, "kind": kind if kind == "covariance" else None})
    try:
        extract = interpret(of_frame(frame), Steering(table_options, options))
    except InputError as error:
        error.pointer = f"/{kind}" if error.pointer == "/file" else error.pointer
        raise
    warnings = [
        warning.model_copy(update={"message": _AS_COVARIANCE}) if warning.code == "read_as_covariance" else warning
        for warning in extract.warnings
    ]
    return extract.request(options), warnings
