"""Wakes waiting requests when a job changes. One subscription serves the whole process."""

import asyncio
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import redis.asyncio
from anyio.to_thread import run_sync
from redis.asyncio.connection import parse_url
from redis.asyncio.retry import Retry
from redis.backoff import NoBackoff

from worker.broker import CHANGES, BrokerDownError, broker_errors, pool_options
from worker.store import JobStore

_RECONNECT_INTERVAL_S = 0.25
# After a failover, a subscription to the old primary may stay open and hear nothing. So the API publishes a message
# this often, and subscribes anew if it hears none. That write also moves the store's connections to the new primary.
_ECHO_INTERVAL_S = 2.0


class Changes:
    def __init__(self, redis_url: str, store: JobStore) -> None:
        self._store = store
        self._redis_url = redis_url
        # For each job, its watchers and whether each cares for progress or only for the end.
        self._watchers: dict[str, dict[asyncio.Event, bool]] = {}
        self.closed = False

    @contextmanager
    def watch(self, job_id: str, *, progress: bool) -> Iterator[asyncio.Event]:
        """An event that is set whenever the job may have changed. For the id `webhooks`, whenever one is due."""
        changed = asyncio.Event()
        watchers = self._watchers.setdefault(job_id, {})
        watchers[changed] = progress
        try:
            yield changed
        finally:
            del watchers[changed]
            if not watchers:
                del self._watchers[job_id]

    def close(self) -> None:
        """Ends all waiting, so that it does not delay a shutdown."""
        self.closed = True
        self._wake_all()

    async def listen(self) -> None:
        while True:
            with suppress(BrokerDownError), broker_errors():
                await self._subscribe()
            await asyncio.sleep(_RECONNECT_INTERVAL_S)

    async def _subscribe(self) -> None:
        options = pool_options(self._redis_url, timeout_s=10, parse=parse_url)
        client = redis.asyncio.Redis.from_pool(redis.asyncio.ConnectionPool(**options, retry=Retry(NoBackoff(), 0)))
        async with client, client.pubsub() as subscription:
            await subscription.subscribe(CHANGES)
            heard, echo_at = True, time.monotonic() + _ECHO_INTERVAL_S
            while True:
                message = await subscription.get_message(timeout=max(echo_at - time.monotonic(), 0))
                if message and message["type"] == "subscribe":
                    self._wake_all()  # Changes were missed while there was no subscription.
                elif message and message["type"] == "message":
                    heard = True
                    self._wake(*message["data"].decode().split()[:2])
                if time.monotonic() >= echo_at:
                    if not heard:
                        return
                    await run_sync(self._store.echo)
                    heard, echo_at = False, time.monotonic() + _ECHO_INTERVAL_S

    def _wake(self, job_id: str, state: str) -> None:
        for changed, wants_progress in self._watchers.get(job_id, {}).items():
            if wants_progress or state == "done":
                changed.set()

    def _wake_all(self) -> None:
        for job_id in self._watchers:
            self._wake(job_id, "done")
