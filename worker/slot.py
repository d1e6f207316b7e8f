"""What a Celery pool child does with a message: claim the job, attempt it, and store what came of it."""

import logging
import time
import uuid
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

from worker.attempt import Attempt, Interruption, Outcome, heartbeat_timeout_s
from worker.logs import log
from worker.queue import JobQueue
from worker.record import Failure, JobRecord, Lease, Status
from worker.settings import WorkerSettings
from worker.solver_process import SolverProcess
from worker.store import BrokerDownError, JobStore

T = TypeVar("T")

_RETRY_INTERVAL_S = 0.2


class Slot:
    def __init__(self, settings: WorkerSettings, stopping: Callable[[], bool]) -> None:
        self._settings = settings
        self._stopping = stopping
        self._store = JobStore(settings.redis_url)
        self._hasty_store = JobStore(settings.redis_url, heartbeat_timeout_s(settings.lease_s))
        self._queue = JobQueue(settings.redis_url)
        self._solver = SolverProcess(settings.blas_threads)

    def close(self) -> None:
        self._solver.kill()

    def run(self, job_id: str) -> None:
        if self._stopping():
            self._republish(job_id)
            return
        if not self._solver.alive:
            self._replace_solver()
        lease = Lease(job_id, uuid.uuid4().hex, self._settings.lease_s)
        claimed_at, job = self._patiently(lambda: (time.monotonic(), self._store.claim(lease))) or (0.0, None)
        if job is not None:
            self._attempt(job, lease, claimed_at)

    def _attempt(self, job: JobRecord, lease: Lease, claimed_at: float) -> None:
        log("job_started", job_id=job.id, attempt=job.attempts)
        limit_mb = self._settings.memory_limit_mb
        attempt = Attempt(self._hasty_store, self._solver, job, lease, claimed_at, limit_mb, self._stopping)
        outcome: Outcome = Interruption.SOLVER_DIED
        try:
            outcome = attempt.run()
        except SystemExit:  # SIGTERM, sent to this pool child itself
            outcome, self._stopping = Interruption.WORKER_STOPPING, lambda: True
            raise
        finally:
            # Kill first: the job may not go back to the queue while it still runs here.
            if not attempt.solver_is_idle:
                self._solver.kill()
            status = self._patiently(lambda: self._settle(lease, outcome))
            if status == "queued":
                self._republish(job.id)
            seconds = round(time.monotonic() - claimed_at, 3)
            log("job_ended", job_id=job.id, attempt=job.attempts, status=status, cause=_cause(outcome), seconds=seconds)
        # Memory that one job left behind must not count against the next.
        if not self._stopping() and (not self._solver.alive or self._solver.memory_mb() > limit_mb / 2):
            self._replace_solver()

    def _settle(self, lease: Lease, outcome: Outcome) -> Status | None:
        match outcome:
            case Failure():
                return self._store.fail(lease, outcome)
            case dict():
                return self._store.succeed(lease, outcome)
            case Interruption.SOLVER_DIED:
                return self._store.report_crash(lease)
            case Interruption.WORKER_STOPPING | Interruption.BROKER_SILENT:
                return self._store.hand_back(lease)
            case Interruption.LEASE_LOST:
                return None

    def _patiently(self, action: Callable[[], T]) -> T | None:
        """Rides out an outage of the broker. A worker that is stopping leaves the job to the reaper instead."""
        warned = False
        while True:
            try:
                return action()
            except BrokerDownError as error:
                if self._stopping():
                    return None
                if not warned:
                    log("broker_down", logging.WARNING, cause=str(error))
                    warned = True
                time.sleep(_RETRY_INTERVAL_S)

    def _republish(self, job_id: str) -> None:
        with suppress(BrokerDownError):  # The reaper will.
            self._queue.publish(job_id, ahead=True)

    def _replace_solver(self) -> None:
        self._solver.kill()
        self._solver = SolverProcess(self._settings.blas_threads)


def _cause(outcome: Outcome) -> str | None:
    if isinstance(outcome, Interruption):
        return outcome.name.lower()
    return outcome.code if isinstance(outcome, Failure) else None
