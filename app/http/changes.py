"""Wakes waiting requests when a job changes. One subscription serves the whole process."""

import asyncio
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import redis.asyncio
from redis.asyncio.connection import parse_url
from redis.asyncio.retry import Retry
from redis.backoff import NoBackoff

from worker.broker import CHANGES, BrokerDownError, broker_errors, pool_options

_RECONNECT_INTERVAL_S = 0.25


class Changes:
    def __init__(self, redis_url: str) -> None:
        self._redis_url = redis_url
        # For each job, its watchers and whether each cares for progress or only for the end.
        self._watchers: dict[str, dict[asyncio.Event, bool]] = {}
        self.closed = False

    @contextmanager
    def watch(self, job_id: str, *, progress: bool) -> Iterator[asyncio.Event]:
        """An event that is set whenever the job may have changed."""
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
        options.setdefault("health_check_interval", 10)
        client = redis.asyncio.Redis.from_pool(redis.asyncio.ConnectionPool(**options, retry=Retry(NoBackoff(), 0)))
        async with client, client.pubsub() as subscription:
            await subscription.subscribe(CHANGES)
            while True:
                message = await subscription.get_message(timeout=5)
                if message and message["type"] == "subscribe":
                    self._wake_all()  # Changes were missed while there was no subscription.
                elif message and message["type"] == "message":
                    self._wake(*message["data"].decode().split()[:2])

    def _wake(self, job_id: str, state: str) -> None:
        for changed, wants_progress in self._watchers.get(job_id, {}).items():
            if wants_progress or state == "done":
                changed.set()

    def _wake_all(self) -> None:
        for job_id in self._watchers:
            self._wake(job_id, "done")
