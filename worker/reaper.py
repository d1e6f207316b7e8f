"""Puts right what a fault left behind. Every worker runs one; they need not know of each other."""

import logging
import threading
from contextlib import suppress

from worker.logs import log
from worker.queue import JobQueue
from worker.settings import WorkerSettings
from worker.store import BrokerDownError, JobStore


class Reaper(threading.Thread):
    """A thread of the worker's main process, which never solves and so never starves it."""

    def __init__(self, settings: WorkerSettings, worker_name: str) -> None:
        super().__init__(name="reaper", daemon=True)
        self._store = JobStore(settings.redis_url)
        self._queue = JobQueue(settings.redis_url)
        self._worker_name = worker_name
        self._interval_s = min(settings.lease_s / 10, 2.0)
        self._stopped = threading.Event()

    def run(self) -> None:
        with suppress(BrokerDownError):
            if not self._store.is_durable():
                log("broker_may_lose_jobs", logging.WARNING, mend="Set appendonly yes and maxmemory-policy noeviction.")
        while not self._stopped.is_set():
            try:
                self._store.announce_worker(self._worker_name, for_s=max(5 * self._interval_s, 2.0))
                self.sweep()
            except BrokerDownError:
                pass  # The consumer logs the outage.
            except Exception as error:
                log("reaper_error", logging.ERROR, error=error)
            self._stopped.wait(self._interval_s)

    def sweep(self) -> None:
        # The grace spares a job whose message is on its way into the queue.
        requeued, waiting = self._store.sweep(grace_s=self._interval_s)
        for cause, job_ids in (("lease_expired", requeued), ("message_lost", self._queue.without_message(waiting))):
            for job_id in job_ids:
                self._queue.publish(job_id, ahead=True)
                log("job_republished", logging.WARNING, job_id=job_id, cause=cause)

    def stop(self) -> None:
        self._stopped.set()
        if self.is_alive():
            self.join(timeout=2)
        with suppress(BrokerDownError):
            self._store.announce_worker(self._worker_name, for_s=0)
