"""What the routes do with jobs. The store is synchronous, so each call to it runs in a thread."""

import asyncio
import logging
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from typing import TypeVar

from anyio.to_thread import run_sync

from app.http.access import Keyring
from app.http.changes import Changes
from app.http.problems import ApiError
from app.http.submission import Submission, prepare
from app.http.traffic import Traffic
from app.http.webhooks import WebhookSender
from app.settings import ApiSettings
from worker.broker import BrokerDownError
from worker.codec import REPORT_PARTS, SIZE_PARTS, sizes_of
from worker.logs import log
from worker.parts import Parts, size_of
from worker.queue import Tickets
from worker.record import JobRecord, Status
from worker.reservation import reservation
from worker.store import JobStore, NewJob, RefusedError, Usage

T = TypeVar("T")

# What a result of format 1, which does not record its size, is taken to have until it is read.
_UNKNOWN_SIZE = 8 * 2**20
# A waiting request also polls this often, in case the subscription has died unnoticed.
_RECHECK_INTERVAL_S = 5.0


class JobNotFoundError(ApiError):
    """Also for another key's job, whose existence is not the caller's business."""

    def __init__(self) -> None:
        super().__init__(404, "job_not_found", "There is no job with this id. It may have expired or been deleted.")


class Jobs:
    def __init__(self, settings: ApiSettings) -> None:
        self._settings = settings
        self._store = JobStore(settings.redis_url)
        self._tickets = Tickets(settings.redis_url)
        self._owners = Keyring(settings.api_keys).owners
        self.traffic = Traffic(int(settings.max_in_flight_mb * 2**20))
        self.changes = Changes(settings.redis_url, self._store)
        self.webhooks = WebhookSender(settings, self._store, self.changes)

    def close(self) -> None:
        self._store.close()
        self._tickets.close()

    async def usage(self) -> Usage:
        return await run_sync(self._store.usage)

    async def check_room(self) -> None:
        """Spares reading a large request that would be refused anyway. Submitting checks again, atomically."""
        usage = await self.usage()
        if usage.queued >= self._settings.max_queued:
            raise RefusedError("queue_full")
        if usage.full:
            raise RefusedError("broker_full")

    async def submit(self, submission: Submission, owner: str, idempotency_key: str | None) -> JobRecord:
        parts, fingerprint = await prepare(submission, self._settings)
        job = NewJob(
            owner=owner,
            input=parts,
            time_limit_s=submission.delivery.time_limit_s or self._settings.time_limit_s,
            matrices=submission.delivery.matrices,
            retention_s=self._settings.retention_s,
            reservation=reservation(submission.request, len(parts["request"])),
            idempotency_key=idempotency_key,
            fingerprint=fingerprint,
            webhook=submission.delivery.webhook,
        )
        return await run_sync(self._enqueue, job)

    async def get(self, job_id: str, owner: str) -> JobRecord:
        return _found(await run_sync(self._store.get, job_id, owner))

    async def page(self, owner: str, status: Status | None, before: int | None, limit: int) -> list[JobRecord]:
        return await run_sync(self._store.page, owner, status, before, limit)

    async def cancel(self, job_id: str, owner: str) -> JobRecord:
        return _found(await run_sync(self._store.cancel, job_id, owner))

    async def delete(self, job_id: str, owner: str) -> None:
        if not await run_sync(self._store.delete, job_id, owner):
            raise JobNotFoundError

    @asynccontextmanager
    async def result(self, job: JobRecord, *, matrices: bool) -> AsyncIterator[tuple[Parts, int]]:
        """Its parts and their unpacked size, once it is their turn to be in memory."""
        sizes = sizes_of(_found(await run_sync(self._store.result, job.id, SIZE_PARTS)))
        size = sizes.report + matrices * sizes.matrices if sizes else _UNKNOWN_SIZE
        async with self.traffic.turn(size):
            parts = _found(await run_sync(self._store.result, job.id, None if matrices else REPORT_PARTS))
            yield parts, size if sizes else size_of(parts)

    async def wait(self, job: JobRecord, seconds: float) -> JobRecord:
        """The job once it is done, or as it stands when the time is up."""
        async for latest in self.follow(job, progress=False, seconds=seconds):
            job = latest
        return job

    async def follow(self, job: JobRecord, *, progress: bool, seconds: float) -> AsyncIterator[JobRecord]:
        """The job's later states, until it is done. An outage of the broker only delays them."""
        deadline = time.monotonic() + seconds
        # Watch before reading, or a change between the two would be missed.
        with self.changes.watch(job.id, progress=progress) as changed:
            while not job.done:
                changed.clear()
                with suppress(BrokerDownError):
                    previous, job = job, await self.get(job.id, job.owner)
                    if job != previous:
                        yield job
                remaining = deadline - time.monotonic()
                if job.done or remaining <= 0 or self.changes.closed:
                    return
                with suppress(TimeoutError):
                    await asyncio.wait_for(changed.wait(), min(remaining, _RECHECK_INTERVAL_S))

    def _enqueue(self, job: NewJob) -> JobRecord:
        record, is_new = self._store.create(job, self._settings.max_queued, self._owners)
        if is_new:
            try:
                self._tickets.issue()
            except Exception as error:
                # The job is accepted once its record is stored, whatever follows. The reaper issues its ticket.
                log("publish_failed", logging.WARNING, error=error, job_id=record.id)
            log("job_submitted", job_id=record.id)
        return record


def _found(value: T | None) -> T:
    if value is None:
        raise JobNotFoundError
    return value
