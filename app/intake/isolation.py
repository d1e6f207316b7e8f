"""Reads a file in a process of its own.

Parsing holds the GIL, which would stall a server, and a native parser can crash or ask for any amount of memory on a
damaged file. Each way, the pipe carries one line of JSON and then raw bytes.
"""

import contextlib
import json
import os
import signal
import subprocess
import sys
from dataclasses import asdict
from pathlib import Path

import numpy as np

from app.intake.formats import Findings, read_file
from app.intake.options import FileOptions, Limits
from solvers.arrays import Array
from solvers.contract.errors import InputError
from solvers.tables.messages import refusal

PYTHON_FAILED, PARSER_FAILED = 1, 3
BASE_MEMORY_BYTES = 2 * 2**30
MEMORY_PER_BYTE = 24
BASE_SECONDS = 60
BYTES_PER_SECOND = 2**20


def read_apart(
    data: bytes, filename: str, options: FileOptions, limits: Limits, n_names: int | None
) -> tuple[Array, Findings]:
    order = {"filename": filename, "options": options.model_dump(), "limits": asdict(limits), "names": n_names}
    search_path = [str(Path(__file__).parents[2]), *filter(None, [os.environ.get("PYTHONPATH")])]
    reader = subprocess.run(
        # -P keeps the current folder, where users' files lie, off the import path.
        [sys.executable, "-P", "-c", f"from {__name__} import answer; answer()"],
        input=json.dumps(order).encode() + b"\n" + data,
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
    end = reader.stdout.index(b"\n")
    reply = json.loads(reader.stdout[:end])
    if "error" in reply:
        raise InputError(*reply["error"])
    matrix = np.frombuffer(reader.stdout, np.float64, offset=end + 1).reshape(reply["shape"]).copy()
    return matrix, Findings.model_validate(reply["findings"])


def answer() -> None:
    """The reader's side."""
    order = json.loads(sys.stdin.buffer.readline())
    limits = Limits(**order["limits"])
    _restrain(limits)
    options = FileOptions.model_validate(order["options"])
    data = sys.stdin.buffer.read()
    try:
        matrix, findings = read_file(data, order["filename"], options, limits, order["names"])
    except InputError as error:
        print(json.dumps({"error": [error.code, error.detail, error.pointer]}))
        return
    except BaseException:  # Out of memory, or a panic in Rust, which is not an `Exception`.
        sys.exit(PARSER_FAILED)
    print(json.dumps({"shape": matrix.shape, "findings": findings.model_dump()}), flush=True)
    sys.stdout.buffer.write(matrix.tobytes())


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
