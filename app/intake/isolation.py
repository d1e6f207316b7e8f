"""Reads a file in a process of its own.

Parsing holds the GIL, which would stall a server, and a native parser can crash or ask for any amount of memory on a
damaged file. Each way, the message is one line of JSON and then raw bytes.
"""

import contextlib
import io
import json
import os
import signal
import subprocess
import sys
import tempfile
from dataclasses import asdict
from pathlib import Path

from app.intake.formats import Reading, Source, read_file
from app.intake.options import FileOptions, Limits
from solvers import InputError, Options
from solvers.tables.messages import refusal
from worker.codec import decode_input, encode_input

PYTHON_FAILED, PARSER_FAILED = 1, 3
BASE_MEMORY_BYTES = 2 * 2**30
MEMORY_PER_BYTE = 24
BASE_SECONDS = 60
BYTES_PER_SECOND = 2**20


def read_apart(data: bytes, filename: str, options: FileOptions, asked: Options, limits: Limits) -> Reading:
    order = [filename, options.model_dump(), asked.model_dump(exclude_unset=True), asdict(limits)]
    search_path = [str(Path(__file__).parents[2]), *filter(None, [os.environ.get("PYTHONPATH")])]
    # Joined in memory, the order and the file would be a second copy of the file.
    with tempfile.TemporaryFile() as message:
        message.writelines([json.dumps(order).encode(), b"\n", data])
        message.seek(0)
        reader = subprocess.run(
            # -P keeps the current folder, where users' files lie, off the import path.
            [sys.executable, "-P", "-c", f"from {__name__} import answer; answer()"],
            stdin=message,
            capture_output=True,
            env={**os.environ, "OPENBLAS_NUM_THREADS": "1", "PYTHONPATH": os.pathsep.join(search_path)},
            check=False,
        )
    if reader.returncode == PYTHON_FAILED:
        # It could not start or answer, which is no fault of the file.
        last_line = reader.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise RuntimeError(f"The file reader failed: {last_line}")
    if reader.returncode != 0:
        raise refusal(
            "bad_file", "The file is damaged, or needs far more memory or time than its size suggests. Save it as CSV."
        )
    stream = io.BytesIO(reader.stdout)
    reply = json.loads(stream.readline())
    if "error" in reply:
        raise InputError(*reply["error"])
    request, warnings = decode_input({name: stream.read(size) for name, size in reply["sizes"].items()})
    return Reading(request, Source.model_validate(reply["source"]), warnings)


def answer() -> None:
    """The reader's side."""
    filename, options, asked, bounds = json.loads(sys.stdin.buffer.readline())
    _restrain(limits := Limits(**bounds))
    try:
        reading = read_file(sys.stdin.buffer.read(), filename, FileOptions(**options), Options(**asked), limits)
    except InputError as error:
        print(json.dumps({"error": [error.code, error.detail, error.pointer, error.choices]}))
        return
    except BaseException:  # Out of memory, or a panic in Rust, which is not an `Exception`.
        sys.exit(PARSER_FAILED)
    parts = encode_input(reading.request, reading.warnings)
    sizes = {name: len(part) for name, part in parts.items()}
    print(json.dumps({"sizes": sizes, "source": reading.source.model_dump()}), flush=True)
    sys.stdout.buffer.writelines(parts.values())


def _restrain(limits: Limits) -> None:
    """The process ends by itself, even if its parent is gone."""
    if sys.platform == "win32":
        return
    import resource

    signal.alarm(BASE_SECONDS + limits.max_bytes // BYTES_PER_SECOND)
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    memory = BASE_MEMORY_BYTES + MEMORY_PER_BYTE * limits.max_bytes
    # macOS refuses this limit, and so does a host that has set a lower one.
    with contextlib.suppress(ValueError, OSError):
        resource.setrlimit(resource.RLIMIT_AS, (memory, memory))
