"""Keeps a lease, whatever its task is busy with: reading the input, watching the solve or storing the output."""

import threading
import time
from contextlib import suppress
from typing import Self

from worker.broker import BrokerDownError
from worker.record import Lease
from worker.store import JobStore

# Also how soon a cancel is noticed, and how often progress is published.
_INTERVAL_S = 0.2


class Heartbeat(threading.Thread):
    def __init__(self, store: JobStore, lease: Lease, claimed_at: float) -> None:
        super().__init__(name="heartbeat", daemon=True)
        self._store = store
        self._lease = lease
        # When the last successful claim or renewal was sent: the lease lasts at least its length from then.
        self._renewed_at = claimed_at
        self._ended = threading.Event()
        self.fraction = 0.0
        self.stage = "starting"
        self.lost = False

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._ended.set()

    @property
    def is_about_to_expire(self) -> bool:
        """Turns true shortly before the lease ends, so that the solve can stop before another worker starts it."""
        return time.monotonic() > self._renewed_at + self._lease.seconds - min(1.0, self._lease.seconds / 5)

    def run(self) -> None:
        while not (self.lost or self._ended.wait(_INTERVAL_S)):
            with suppress(BrokerDownError):
                sent_at = time.monotonic()
                self.lost = not self._store.renew(self._lease, self.fraction, self.stage)
                self._renewed_at = sent_at
