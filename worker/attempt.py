"""One attempt at a job: feed the solver process, watch it and keep the lease, until there is an outcome."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from typing import TypeAlias

from worker.codec import Parts, size_of
from worker.pipe import Message
from worker.record import Failure, JobRecord, Lease
from worker.solver_process import SolverDiedError, SolverProcess
from worker.store import BrokerDownError, JobStore

_WATCH_INTERVAL_S = 0.05
# Also how soon a cancel is noticed, and how often progress is told.
_HEARTBEAT_INTERVAL_S = 0.2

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


Outcome: TypeAlias = Parts | Failure | Interruption


def heartbeat_timeout_s(lease_s: float) -> float:
    """Short, since nothing watches the solver while a heartbeat waits for a broker that hangs."""
    return min(1.0, lease_s / 5)


@dataclass
class Attempt:
    store: JobStore
    solver: SolverProcess
    job: JobRecord
    lease: Lease
    renewed_at: float
    """When the last successful claim or renewal was sent: the lease lasts at least its length from then."""
    memory_limit_mb: int
    stopping: Callable[[], bool]
    solver_is_idle: bool = True
    _fraction: float = 0.0
    _stage: str = "starting"
    _heartbeat_at: float = 0.0
    _deadline: float | None = None

    def run(self) -> Outcome:
        self._heartbeat_at = self.renewed_at
        try:
            while (outcome := self._feed() or self._listen() or self._check_limits() or self._keep_lease()) is None:
                pass
        except SolverDiedError:
            self.solver_is_idle = False
            return Interruption.SOLVER_DIED
        return outcome

    def _feed(self) -> Outcome | None:
        if self._deadline is not None or not self.solver.ready:
            return None
        try:
            parts = self.store.input(self.job.id)
        except BrokerDownError:
            return None
        if parts is None:
            # A cancel erases the input too, but then this failure finds no lease and changes nothing.
            return Failure(code="input_lost", status=500, detail="The broker lost this job's input. Submit it again.")
        self.solver_is_idle = False
        self.solver.send(Message("solve", {"job_id": self.job.id}, parts))
        self._deadline = time.monotonic() + self.job.time_limit_s
        return None

    def _listen(self) -> Outcome | None:
        message = self.solver.receive(_WATCH_INTERVAL_S)
        if message is None or message.kind == "ready":
            return None
        if message.kind == "progress":
            self._fraction = max(self._fraction, min(round(message.fields["fraction"], 4), 1.0))
            self._stage = message.fields["stage"]
            return None
        self.solver_is_idle = True
        if message.kind == "failure":
            return Failure.model_validate(message.fields)
        return message.parts if size_of(message.parts) <= _MAX_RESULT_BYTES else _RESULT_TOO_LARGE

    def _check_limits(self) -> Outcome | None:
        if self.stopping():
            return Interruption.WORKER_STOPPING
        if self._deadline is None:
            return None
        if time.monotonic() > self._deadline:
            return Failure(
                code="time_limit",
                detail=f"The solve passed its time limit of {self.job.time_limit_s:g} s. Raise `time_limit_s`, or use "
                "fewer nodes or a faster method or engine.",
            )
        if self.solver.memory_mb() > self.memory_limit_mb:
            return Failure(
                code="memory_limit",
                detail=f"The solve passed the memory limit of {self.memory_limit_mb} MB. Use fewer nodes or another "
                "method or engine, or raise the worker's `memory_limit_mb`.",
            )
        return None

    def _keep_lease(self) -> Outcome | None:
        now = time.monotonic()
        if now < self._heartbeat_at + _HEARTBEAT_INTERVAL_S:
            return None
        self._heartbeat_at = now
        try:
            if not self.store.renew(self.lease, self._fraction, self._stage):
                return Interruption.LEASE_LOST
            self.renewed_at = now
        except BrokerDownError:
            # Stop while the lease still holds, or a worker that can reach the broker would run the job as well.
            next_check = time.monotonic() + _HEARTBEAT_INTERVAL_S + 2 * heartbeat_timeout_s(self.lease.seconds)
            if next_check > self.renewed_at + self.lease.seconds:
                return Interruption.BROKER_SILENT
        return None
