"""The solver process: performs the tasks that its slot sends, one at a time, until it is killed."""

import logging
import math
import signal
import sys
import time
import warnings
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path

import solvers
from worker.host import die_with_parent
from worker.logs import configure_logging, log
from worker.pipe import Message, receive, send
from worker.record import Failure
from worker.tasks import perform

_PROGRESS_INTERVAL_S = 0.05

_OUT_OF_MEMORY = Failure(
    code="memory_limit", detail="The solver ran out of memory. Try fewer nodes, or another method or engine."
)
_SOLVER_ERROR = Failure(
    code="solver_error",
    status=500,
    detail="The solver broke down on this input. Try another method, engine or `preprocess.scale`. "
    "The worker's log has the place, under this job's id.",
)


class _ProgressSender:
    def __init__(self, pipe: Connection) -> None:
        self._pipe = pipe
        self._due = 0.0
        self._stage = ""

    def __call__(self, fraction: float, stage: str) -> None:
        now = time.monotonic()
        if (now >= self._due or stage != self._stage) and math.isfinite(fraction):
            self._due, self._stage = now + _PROGRESS_INTERVAL_S, stage
            send(self._pipe, Message("progress", {"fraction": float(fraction), "stage": stage}))


def _answer(job: Message, pipe: Connection) -> Message:
    try:
        output = perform(job.fields["task"], job.fields["shares"], job.bundles, _ProgressSender(pipe))._asdict()
        return Message("output", output, [output.pop("parts")])
    except solvers.InputError as error:
        failure = Failure(code=error.code, detail=error.detail, pointer=error.pointer)
    except solvers.SolveError as error:
        failure = Failure(code=error.code, detail=error.detail)
    except MemoryError:
        failure = _OUT_OF_MEMORY
    except Exception as error:
        log("solver_error", logging.ERROR, error=error, job_id=job.fields["job_id"])
        failure = _SOLVER_ERROR
    return Message("failure", failure.model_dump())


def main(descriptor: int, parent: int) -> None:
    die_with_parent(parent)
    # A service manager signals every process at once. The slot decides what becomes of the job.
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    with suppress(OSError):
        # If the machine runs out of memory, the kernel should take this process and not the broker.
        Path("/proc/self/oom_score_adj").write_text("1000")
    configure_logging("solver", "error")
    warnings.simplefilter("ignore")  # Warnings can quote the data, which must stay out of the log.
    solvers.warm_up()
    with Connection(descriptor) as pipe, suppress(EOFError, ConnectionError):
        send(pipe, Message("ready"))
        while True:
            send(pipe, _answer(receive(pipe), pipe))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
