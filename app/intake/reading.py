"""Reads a file here if it is small and plain, and else in a process of its own."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from app.intake.counting import check_npy, check_text
from app.intake.formats import Reading, read_file
from app.intake.isolation import read_apart
from app.intake.options import FileOptions, Limits
from app.intake.signatures import UNREAD, format_of
from solvers import parse_options

# Plain files up to this size are read in less time than a process takes to start.
SMALL_BYTES = 2**19


def is_light(data: bytes, filename: str) -> bool:
    """Whether the file is read in the calling process."""
    return len(data) <= SMALL_BYTES and format_of(data, filename) in ("text", "npy", *UNREAD)


def read_request(data: bytes, filename: str, options: Mapping[str, Any], limits: Limits) -> Reading:
    """`options` has the fields of `FileOptions` and of `solvers.Options`. Blocks, and raises `InputError`."""
    limits.check_bytes(len(data))
    solve_options, file_options = parse_options(options, [FileOptions]), FileOptions.pick(options)
    # Starting a reader would take longer than counting, and a second copy of the file.
    format = format_of(data, filename)
    if format == "npy":
        check_npy(data, file_options, limits)
    elif format == "text" and b"\0" not in data[:100]:
        check_text(data, file_options, limits)
    read = read_file if is_light(data, filename) else read_apart
    reading = read(data, filename, file_options, solve_options, limits)
    return replace(reading, request=replace(reading.request, file_options=file_options.model_dump(exclude_none=True)))
