"""Joins what a file holds with what the caller asked for."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from app.intake.formats import Source, is_plain, read_file
from app.intake.isolation import read_apart
from app.intake.options import FileOptions, Limits
from solvers import Notice, Request, parse_options

# Plain files up to this size are read in less time than a process takes to start.
SMALL_BYTES = 2**19


@dataclass(frozen=True)
class Reading:
    request: Request
    source: Source
    warnings: list[Notice]
    """What was guessed or set aside. They belong with the result's own."""


def is_light(data: bytes, filename: str) -> bool:
    """Whether the file is read in the calling process."""
    return len(data) <= SMALL_BYTES and is_plain(data, filename)


def read_request(data: bytes, filename: str, options: Mapping[str, Any], limits: Limits) -> Reading:
    """`options` has the fields of `FileOptions` and of `solvers.Options`. Blocks, and raises `InputError`."""
    limits.check_bytes(len(data))
    file_options = FileOptions.pick(options)
    solve_options = parse_options(
        {name: value for name, value in options.items() if name == "layout" or name not in FileOptions.model_fields}
    )
    read = read_file if is_light(data, filename) else read_apart
    matrix, findings = read(
        data, filename, file_options, limits, None if solve_options.nodes is None else len(solve_options.nodes)
    )
    if solve_options.nodes is None:
        solve_options = solve_options.model_copy(update={"nodes": findings.nodes})
    return Reading(
        Request(findings.kind, matrix, solve_options, findings.row_labels), findings.source, findings.warnings
    )
