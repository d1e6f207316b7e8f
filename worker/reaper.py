"""Requeues the tasks of dead workers, reissues lost tickets and erases expired jobs.

Every worker runs one; they need not know of each other.
"""

import logging
import threading
from contextlib import suppress

from worker.broker import BrokerDownError, diagnose_broker
from worker.logs import log
from worker.queue import Tickets
from worker.settings import WorkerSettings
from worker.store import JobStore

# So that a round stays short. The next one issues more.
_MAX_TICKETS_PER_ROUND = 500


class Reaper(threading.Thread):
    """A thread of the worker's main process, where no solve can hold the GIL."""

    def __init__(self, settings: WorkerSettings, worker_name: str) -> None:
        super().__init__(name="reaper", daemon=True)
        self._redis_url = settings.redis_url
        self._store = JobStore(settings.redis_url)
        self._tickets = Tickets(settings.redis_url)
        self._worker_name = worker_name
        self._interval_s = min(settings.lease_s / 10, 2.0)
        self._reconciled = False
        self._stopped = threading.Event()

    def run(self) -> None:
        is_checked = False
        while not self._stopped.is_set():
            try:
                if not is_checked:  # At start-up the broker may have been out of reach.
                    self._check_broker()
                    is_checked = True
                self.sweep()
            except BrokerDownError:
                pass  # The consumer logs the outage.
            except Exception as error:
                log("reaper_error", logging.ERROR, error=error)
            self._stopped.wait(self._interval_s)

    def sweep(self) -> None:
        if not self._reconciled:
            for _ in self._store.reconcile():
                self._announce()
        self._announce()
        requeued, missing_tickets, needs_reconciling = self._store.sweep()
        self._reconciled = not needs_reconciling
        for name in requeued:
            log("job_republished", logging.WARNING, job_id=name.partition(":")[0], cause="lease_expired")
        # A ticket that is still being published gets issued twice, which does no harm.
        self._tickets.issue(min(missing_tickets, _MAX_TICKETS_PER_ROUND))

    def stop(self) -> None:
        self._stopped.set()
        if self.is_alive():
            self.join(timeout=2)
        with suppress(BrokerDownError):
            self._store.announce_worker(self._worker_name, for_s=0)

    def _check_broker(self) -> None:
        if reason := diagnose_broker(self._redis_url):
            log("broker_refuses", logging.ERROR, mend=reason)
        elif not self._store.is_durable():
            log("broker_may_lose_jobs", logging.WARNING, mend="Set appendonly yes and maxmemory-policy noeviction.")

    def _announce(self) -> None:
        self._store.announce_worker(self._worker_name, for_s=max(5 * self._interval_s, 2.0))
