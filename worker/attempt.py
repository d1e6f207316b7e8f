"""One attempt at a task: feed the solver process and watch it, until there is an outcome."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from typing import TypeAlias

from worker.broker import BrokerDownError
from worker.heartbeat import Heartbeat
from worker.parts import size_of
from worker.pipe import Message
from worker.record import Failure, JobRecord, Output, needs
from worker.solver_process import SolverDiedError, SolverProcess
from worker.store import JobStore

_WATCH_INTERVAL_S = 0.05

_MAX_RESULT_BYTES = 2**30
_RESULT_TOO_LARGE = Failure(
    code="result_too_large",
    detail=f"The result takes more than {_MAX_RESULT_BYTES >> 20} MB. Use fewer nodes, or keep fewer edges with the "
    "rule `top` in `edges`.",
)


class Interruption(Enum):
    SOLVER_DIED = auto()
    WORKER_STOPPING = auto()
    BROKER_SILENT = auto()
    LEASE_LOST = auto()


Outcome: TypeAlias = Output | Failure | Interruption


@dataclass
class Attempt:
    store: JobStore
    solver: SolverProcess
    job: JobRecord
    task: int
    heartbeat: Heartbeat
    memory_limit_mb: int
    stopping: Callable[[], bool]
    solver_is_idle: bool = True
    _deadline: float | None = None

    def run(self) -> Outcome:
        try:
            while (outcome := self._send() or self._receive() or self._check_lease() or self._check_limits()) is None:
                pass
        except SolverDiedError:
            self.solver_is_idle = False
            return Interruption.SOLVER_DIED
        return outcome

    def _send(self) -> Outcome | None:
        if self._deadline is not None or not self.solver.ready:
            return None
        job = self.job
        # Tasks that run at once share one clock, which stands still while none does.
        left_s = job.time_limit_s - job.spent / 1e6
        if left_s <= 0:
            return self._out_of_time()
        try:
            stored = [self.store.input(job.id), *(self.store.work(job.id, n) for n in needs(self.task, job.shares))]
        except BrokerDownError:
            return None
        if None in stored:
            # A cancel erases the input too, but then this failure finds no lease and changes nothing.
            return Failure(code="input_lost", status=500, detail="The broker lost this job's input. Submit it again.")
        self.solver_is_idle = False
        which = {"job_id": job.id, "task": self.task, "shares": job.shares}
        self.solver.send(Message("task", which, [parts for parts in stored if parts]))
        self._deadline = time.monotonic() + left_s
        return None

    def _receive(self) -> Outcome | None:
        message = self.solver.receive(_WATCH_INTERVAL_S)
        if message is None or message.kind == "ready":
            return None
        if message.kind == "progress":
            self.heartbeat.fraction = max(self.heartbeat.fraction, min(round(message.fields["fraction"], 4), 1.0))
            self.heartbeat.stage = message.fields["stage"]
            return None
        self.solver_is_idle = True
        if message.kind == "failure":
            return Failure.model_validate(message.fields)
        (parts,) = message.bundles
        return Output(parts, **message.fields) if size_of(parts) <= _MAX_RESULT_BYTES else _RESULT_TOO_LARGE

    def _check_lease(self) -> Outcome | None:
        if self.stopping():
            return Interruption.WORKER_STOPPING
        if self.heartbeat.lost:
            return Interruption.LEASE_LOST
        return Interruption.BROKER_SILENT if self.heartbeat.is_about_to_expire else None

    def _check_limits(self) -> Outcome | None:
        if self._deadline is None:
            return None
        if time.monotonic() > self._deadline:
            return self._out_of_time()
        if self.solver.memory_mb() > self.memory_limit_mb:
            return Failure(
                code="memory_limit",
                detail=f"The solve passed the memory limit of {self.memory_limit_mb} MB. Use fewer nodes or another "
                "method or engine, or raise the worker's `memory_limit_mb`.",
            )
        return None

    def _out_of_time(self) -> Failure:
        return Failure(
            code="time_limit",
            detail=f"The solve passed its time limit of {self.job.time_limit_s:g} s. Raise `time_limit_s`, or use "
            "fewer nodes or `resamples`, or a faster method or engine.",
        )
