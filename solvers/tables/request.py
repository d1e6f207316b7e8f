"""A DataFrame as a request."""

from collections.abc import Iterable, Mapping
from typing import Any

from solvers.contract.errors import InputError
from solvers.contract.options import Kind, Options, Request
from solvers.contract.result import Notice
from solvers.tables.cells.frames import of_frame
from solvers.tables.options import TableOptions
from solvers.tables.reading import Context, interpret

_AS_COVARIANCE = "The frame was read as a covariance. If it holds signals, pass it as an array."


def frame_request(
    frame: Any, kind: Kind, options: Options, steering: Mapping[str, Any]
) -> tuple[Request, list[Notice]]:
    """`kind` is the argument that the frame came in. As `signals` it may still turn out to be a covariance."""
    if isinstance(steering["columns"], Iterable) and not isinstance(steering["columns"], str):
        # pandas often names columns by numbers, and here a name comes before a place.
        steering = {**steering, "columns": list(map(str, steering["columns"]))}
    table_options = TableOptions.pick({**steering, "kind": kind if kind == "covariance" else None})
    try:
        extract = interpret(of_frame(frame), table_options, Context(options))
    except InputError as error:
        raise InputError(error.code, error.detail, f"/{kind}" if error.pointer == "/file" else error.pointer) from None
    warnings = [
        warning.model_copy(update={"message": _AS_COVARIANCE}) if warning.code == "read_as_covariance" else warning
        for warning in extract.warnings
    ]
    return extract.request(options), warnings
