"""`hiddengraph learn`: one solve in this process, from a file to a summary and exports."""

import os
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from app.cli.terminal import progress_bar, say, summary, with_flags
from app.exports import MEDIA_TYPES, SUFFIXES, export, to_json
from app.intake import Limits, read_request
from solvers import InputError, LearnError, Result, solve
from solvers.contract.wording import quote
from solvers.data.names import node_names

STANDARD_STREAM = Path("-")
FORMATS = (*MEDIA_TYPES, "json")
SOLVE_FAILED, BAD_INPUT = 1, 2


def run(
    file: Path,
    options: Mapping[str, Any],
    outputs: Sequence[Path],
    format: str | None,
    *,
    signals_output: Path | None,
    around: str | None,
    quiet: bool,
    cores: int | None,
) -> int:
    """Returns the exit status."""
    if format and not outputs:
        outputs = [STANDARD_STREAM]
    try:
        # Before the solve, so that a slip in a name does not cost its result.
        formats = {output: _format_of(output, format) for output in outputs}
        formats |= {signals_output: "signals"} if signals_output else {}
        for output in formats.keys() - {STANDARD_STREAM}:
            _check_place(output, file)
        with progress_bar(quiet=quiet) as progress:
            limits = Limits()
            reading = read_request(_read(file, limits), file.name, options, limits)
            if around is not None and around not in node_names(reading.request):
                raise InputError("unknown_node", f"--around names {quote(around)}, which is not among the nodes.")
            result = solve(reading.request, progress, cores=cores)
        result = result.model_copy(update={"warnings": [*reading.warnings, *result.warnings]})
        for warning in result.warnings:
            say(f"warning: {with_flags(warning.message)}", sys.stderr)
        report = sys.stderr if STANDARD_STREAM in formats else sys.stdout
        for output, chosen in formats.items():
            _write(result, output, chosen, around)
        if not quiet:
            for line in [*summary(result), *(f"Wrote {output}" for output in formats if output != STANDARD_STREAM)]:
                say(line, report)
    except LearnError as error:
        say(f"error: {with_flags(error.detail)}", sys.stderr)
        return BAD_INPUT if isinstance(error, InputError) else SOLVE_FAILED
    except MemoryError:
        say("error: There is not enough memory. Use fewer nodes, or a lighter method such as gsm.", sys.stderr)
        return SOLVE_FAILED
    return 0


def _read(file: Path, limits: Limits) -> bytes:
    try:
        if file == STANDARD_STREAM:
            return sys.stdin.buffer.read()
        limits.check_bytes(file.stat().st_size)
        return file.read_bytes()
    except OSError as error:
        raise InputError("unreadable_file", f"Cannot read {file}: {error.strerror}.") from None


def _format_of(output: Path, format: str | None) -> str:
    suffix = output.suffix.lower().removeprefix(".")
    if format and SUFFIXES.get(format, "").endswith(f".{suffix}"):
        return format
    chosen = suffix if suffix in FORMATS else format or ("csv" if output == STANDARD_STREAM else None)
    if chosen is None or chosen not in FORMATS:
        detail = f"Cannot tell the format of {output}. End its name in one of {', '.join(FORMATS)}, or set --format."
        raise InputError("bad_output", detail)
    return chosen


def _check_place(output: Path, file: Path) -> None:
    if os.path.isdir(output) or not os.path.isdir(output.parent):  # noqa: PTH112 (Path.is_dir raises on odd names)
        raise InputError("bad_output", f"Cannot write {output}: name a file in a folder that exists.")
    if os.path.realpath(output) == os.path.realpath(file):
        raise InputError("bad_output", f"Writing {output} would overwrite the input. Choose another name.")


def _write(result: Result, output: Path, format: str, around: str | None) -> None:
    content = to_json(result) + b"\n" if format == "json" else export(result, format, node=around)
    if output == STANDARD_STREAM:
        sys.stdout.buffer.write(content)
        sys.stdout.buffer.flush()
        return
    try:
        output.write_bytes(content)
    except OSError as error:
        raise InputError("bad_output", f"Cannot write {output}: {error.strerror}.") from None
