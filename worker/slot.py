"""What a Celery pool child does with a ticket: claim a task, attempt it, and store what came of it."""

import logging
import time
import uuid
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

from worker.attempt import Attempt, Interruption, Outcome
from worker.broker import BrokerDownError
from worker.heartbeat import Heartbeat
from worker.logs import log
from worker.queue import Tickets
from worker.record import Failure, JobRecord, Lease, Output
from worker.settings import WorkerSettings
from worker.solver_process import SolverProcess
from worker.store import JobStore, Settled

T = TypeVar("T")

_RETRY_INTERVAL_S = 0.2
# A command carries up to a megabyte, so this allows links down to 50 KB/s. No solve runs during a transfer.
_TRANSFER_TIMEOUT_S = 30.0


class Slot:
    def __init__(self, settings: WorkerSettings, stopping: Callable[[], bool]) -> None:
        self._settings = settings
        self._stopping = stopping
        self._store = JobStore(settings.redis_url, _TRANSFER_TIMEOUT_S)
        # Leaves time for another try on a new connection before the lease runs out.
        self._heartbeat_store = JobStore(settings.redis_url, settings.lease_s / 3)
        self._tickets = Tickets(settings.redis_url)
        self._solver = SolverProcess(settings.blas_threads)

    def close(self) -> None:
        self._solver.kill()

    def run(self) -> None:
        if self._stopping():
            self._issue(1)
            return
        if not self._solver.alive:
            self._replace_solver()
        token, lease_s = uuid.uuid4().hex, self._settings.lease_s
        try:
            sent_at, claim = self._retrying(lambda: (time.monotonic(), self._store.claim(token, lease_s))) or (
                0,
                None,
            )
            if claim is not None:
                self._attempt(*claim, sent_at)
        except SystemExit:  # SIGTERM, sent to this pool child itself, perhaps before the reply to its claim came
            self._solver.kill()
            with suppress(BrokerDownError):
                if (held := self._store.claim(token, lease_s, only_if_held=True)) and self._store.hand_back(held[1]):
                    self._issue(1)
            raise

    def _attempt(self, job: JobRecord, lease: Lease, claimed_at: float) -> None:
        which: dict[str, Any] = {"job_id": job.id, "task": lease.task, "attempt": job.attempts}
        log("job_started", **which)
        limit_mb = self._settings.memory_limit_mb
        with Heartbeat(self._heartbeat_store, lease, claimed_at) as heartbeat:
            attempt = Attempt(self._store, self._solver, job, lease.task, heartbeat, limit_mb, self._stopping)
            try:
                outcome = attempt.run()
            except Exception as error:
                log("attempt_error", logging.ERROR, error=error, **which)
                outcome = Interruption.SOLVER_DIED
            # Kill first: the task may not go back to the queue while it still runs here.
            if not attempt.solver_is_idle:
                self._solver.kill()
            status, made_ready = self._retrying(lambda: self._settle(lease, outcome)) or (None, 0)
        self._issue(made_ready)
        seconds = round(time.monotonic() - claimed_at, 3)
        log("job_ended", **which, status=status, cause=_cause(outcome), seconds=seconds)
        # Memory that one job left behind must not count against the next.
        if not self._stopping() and (not self._solver.alive or self._solver.memory_mb() > limit_mb / 2):
            self._replace_solver()

    def _settle(self, lease: Lease, outcome: Outcome) -> Settled | None:
        match outcome:
            case Failure():
                return self._store.fail(lease, outcome)
            case Output():
                return self._store.deliver(lease, outcome)
            case Interruption.SOLVER_DIED:
                return self._store.report_crash(lease)
            case Interruption.WORKER_STOPPING | Interruption.BROKER_SILENT:
                return self._store.hand_back(lease)
            case Interruption.LEASE_LOST:
                return None

    def _retrying(self, action: Callable[[], T]) -> T | None:
        """Retries until the broker answers. A worker that is stopping gives up, and leaves the task to the reaper."""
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

    def _issue(self, tickets: int) -> None:
        with suppress(BrokerDownError):  # Then the reaper issues them.
            self._tickets.issue(tickets)

    def _replace_solver(self) -> None:
        self._solver.kill()
        self._solver = SolverProcess(self._settings.blas_threads)


def _cause(outcome: Outcome) -> str | None:
    if isinstance(outcome, Interruption):
        return outcome.name.lower()
    return outcome.code if isinstance(outcome, Failure) else None
