"""Jobs in Redis."""

import hashlib
import uuid
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, islice
from typing import Any, Literal, NamedTuple, TypeAlias

from worker import pieces
from worker.broker import PREFIX, BrokerDownError, broker_errors, connect
from worker.parts import FORMAT, Parts
from worker.record import ATTEMPTS_EXHAUSTED, NO_ROOM, Failure, JobRecord, Lease, Output, Status, WebhookStatus
from worker.scripts import RECORD_BYTES, Scripts

Refusal: TypeAlias = Literal[
    "key_reused", "queue_full", "queue_share_full", "broker_full", "storage_share_full", "never_fits"
]

_RECONCILED_AT_ONCE = 200


class RefusedError(Exception):
    """A job was not admitted. For `never_fits`, the sizes are the input's and the most that its key may hold."""

    def __init__(self, reason: Refusal, *sizes: int) -> None:
        super().__init__(reason, *sizes)
        self.reason = reason
        self.sizes = sizes


@dataclass(frozen=True)
class NewJob:
    owner: str
    input: Parts
    time_limit_s: float
    matrices: bool
    retention_s: float
    reservation: int = 0
    """Bytes to set aside for its result."""
    idempotency_key: str | None = None
    fingerprint: str = ""
    webhook: str | None = None


class Settled(NamedTuple):
    status: Status
    made_ready: int
    """How many tasks now need a ticket."""


class Sweep(NamedTuple):
    requeued: list[str]
    missing_tickets: int
    needs_reconciling: bool


@dataclass(frozen=True)
class Usage:
    counters: dict[str, float]
    queued: int
    running: int
    busy_slots: int
    workers: int
    used_bytes: int
    reserved_bytes: int
    capacity_bytes: int
    """What jobs may fill. 0 if the broker has no limit."""
    largest_share_bytes: int
    pending_webhooks: int

    @property
    def fullness(self) -> float:
        return (self.used_bytes + self.reserved_bytes) / self.capacity_bytes if self.capacity_bytes else 0.0

    @property
    def full(self) -> bool:
        return 0 < self.capacity_bytes < self.used_bytes + self.reserved_bytes + RECORD_BYTES


class JobStore:
    """Safe to share among threads. Every method may raise BrokerDownError."""

    def __init__(self, url: str, timeout_s: float = 3.0) -> None:
        self._redis = connect(url, timeout_s)
        self._run = Scripts(self._redis).run

    def close(self) -> None:
        self._redis.close()

    def create(self, job: NewJob, max_queued: int, owners: Collection[str] = ()) -> tuple[JobRecord, bool]:
        """The job, and whether it is new rather than a repeat. `owners` are all who share the queue and the memory."""
        job_id = uuid.uuid4().hex
        key = hashlib.sha256(job.idempotency_key.encode()).hexdigest() if job.idempotency_key else ""
        terms = (job_id, job.owner, key, job.fingerprint, max_queued, _micros(job.retention_s), job.time_limit_s)
        content = (int(job.matrices), FORMAT, job.webhook or "", pieces.footprint(job.input), job.reservation)
        others = " ".join(set(owners) - {job.owner})
        ahead, last = pieces.cut(job.input)
        outcome, *found = self._run("create", *terms, *content, 0, others, *(() if ahead else last))
        if outcome == b"admitted":
            all(self._run("upload", job_id, job.owner, *piece) for piece in ahead)
            outcome, *found = self._run("create", *terms, *content, 1, others, *last)
        if outcome == b"upload_expired":
            raise BrokerDownError("UploadExpired")
        if outcome not in (b"created", b"repeated"):
            raise RefusedError(outcome.decode(), *found)
        return _record(found[0]), outcome == b"created"

    def get(self, job_id: str, owner: str) -> JobRecord | None:
        with broker_errors():
            fields: Any = self._redis.hgetall(f"{PREFIX}job:{job_id}")
        return _record(list(chain(*fields.items()))) if fields.get(b"owner") == owner.encode() else None

    def page(self, owner: str, status: Status | None, before: int | None, limit: int) -> list[JobRecord]:
        """Newest first, from those created before the given time."""
        index = f"index:{owner}:{status}" if status else f"index:{owner}"
        return [_record(flat) for flat in self._run("page", index, "+inf" if before is None else before, limit)]

    def cancel(self, job_id: str, owner: str) -> JobRecord | None:
        flat = self._run("cancel", job_id, owner)
        return _record(flat) if flat else None

    def delete(self, job_id: str, owner: str) -> bool:
        return bool(self._run("delete", job_id, owner))

    def input(self, job_id: str) -> Parts | None:
        return pieces.read(self._redis, f"{PREFIX}input:{job_id}")

    def work(self, job_id: str, task: int) -> Parts | None:
        """The output of a task of a split job."""
        return pieces.read(self._redis, f"{PREFIX}work:{Lease.name_of(job_id, task)}")

    def result(self, job_id: str, only: Collection[str] | None = None) -> Parts | None:
        """None if it was deleted or has expired since the record was read."""
        return pieces.read(self._redis, f"{PREFIX}result:{job_id}", only)

    def claim(self, token: str, lease_s: float, *, only_if_held: bool = False) -> tuple[JobRecord, Lease] | None:
        """The task that the token holds, or else the one whose turn it is, if any is ready."""
        found = self._run("claim", token, _micros(lease_s), int(only_if_held))
        if not found:
            return None
        job = _record(found[1])
        return job, Lease(job.id, found[0], token, lease_s)

    def renew(self, lease: Lease, fraction: float, stage: str) -> bool:
        """A share's `fraction` is its own; that of a solve or a merge is the job's."""
        return bool(self._run("renew", lease.name, lease.token, _micros(lease.seconds), fraction, stage))

    def deliver(self, lease: Lease, output: Output) -> Settled | None:
        """Here and below, None if the lease was lost and nothing changed."""
        (ahead, last), size = pieces.cut(output.parts), pieces.footprint(output.parts)
        if ahead and not self._run("reserve", lease.name, lease.token, size):
            return self.fail(lease, NO_ROOM)
        if not all(self._run("stage", lease.name, lease.token, *piece) for piece in ahead):
            return None
        progress, split = (output.fraction, output.until, output.stage), (output.shares, _micros(output.seconds))
        return self._end_attempt(lease, "deliver", NO_ROOM.model_dump_json(), *progress, size, *split, *last)

    def fail(self, lease: Lease, failure: Failure) -> Settled | None:
        return self._end_attempt(lease, "settle", "failed", failure.model_dump_json())

    def report_crash(self, lease: Lease) -> Settled | None:
        return self._end_attempt(lease, "settle", "crashed", ATTEMPTS_EXHAUSTED.model_dump_json())

    def hand_back(self, lease: Lease) -> Settled | None:
        return self._end_attempt(lease, "settle", "handed_back")

    def claim_webhooks(self, lease_s: float, limits: tuple[int, int], under_way: Iterable[str]) -> list[JobRecord]:
        """Jobs whose webhook is due. With the URLs `under_way`, they stay within `limits`: in all, and to one host."""
        return [_record(flat) for flat in self._run("claim_webhooks", _micros(lease_s), *limits, *under_way)]

    def settle_webhook(self, job: JobRecord, status: WebhookStatus, error: str, retry_in_s: float) -> None:
        """`job` is as it was claimed."""
        self._run("settle_webhook", job.id, job.webhook_attempts, status, error, _micros(retry_in_s))

    def sweep(self) -> Sweep:
        """Ends expired leases, and clears away expired jobs and surplus tickets."""
        requeued, missing, unknown_jobs = self._run("sweep", ATTEMPTS_EXHAUSTED.model_dump_json())
        return Sweep([name.decode() for name in requeued], missing, bool(unknown_jobs))

    def reconcile(self) -> Iterator[None]:
        """Charges and queues the jobs that an earlier release stored. Each step of the iterator does a few."""
        with broker_errors():
            self._redis.delete(f"{PREFIX}queue:retries")  # Format 1 had a second queue.
            found = chain(
                (job_id for job_id, _ in self._redis.zscan_iter(f"{PREFIX}queued", count=_RECONCILED_AT_ONCE)),
                (key.rpartition(b":")[2] for key in self._redis.scan_iter(f"{PREFIX}job:*", count=1000)),
                (job_id for job_id, _ in self._redis.hscan_iter(f"{PREFIX}charges", count=_RECONCILED_AT_ONCE)),
            )
            while job_ids := list(islice(found, _RECONCILED_AT_ONCE)):
                self._run("reconcile", *job_ids)
                yield

    def announce_worker(self, name: str, for_s: float) -> None:
        self._run("presence", name, _micros(for_s))

    def echo(self) -> None:
        self._run("echo")

    def usage(self) -> Usage:
        flat, *gauges = self._run("usage")
        return Usage({name: float(value) for name, value in _named(flat).items()}, *gauges)

    def is_durable(self) -> bool:
        """Whether the broker logs its writes and evicts nothing."""
        with broker_errors():
            info: Any = self._redis.info()
        evicts = info.get("maxmemory") and info.get("maxmemory_policy") != "noeviction"
        return bool(info.get("aof_enabled")) and not evicts

    def _end_attempt(self, lease: Lease, script: str, *values: str | memoryview | float) -> Settled | None:
        found = self._run(script, lease.name, lease.token, *values)
        return Settled(found[0].decode(), found[1]) if found else None


def _micros(seconds: float) -> int:
    return round(seconds * 1e6)


def _named(flat: list[bytes]) -> Parts:
    return {name.decode(): value for name, value in zip(flat[::2], flat[1::2], strict=True)}


def _record(flat: list[bytes]) -> JobRecord:
    return JobRecord.model_validate({name: value.decode() for name, value in _named(flat).items()})
