"""Jobs in Redis. Every transition is one Lua script, so it happens whole or not at all."""

import hashlib
import uuid
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from importlib.resources import files
from itertools import chain
from typing import Any

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from worker.codec import FORMAT, Parts
from worker.record import ATTEMPTS_EXHAUSTED, MAX_ATTEMPTS, Failure, JobRecord, Lease, Status

PREFIX = "hiddengraph:"
CHANGES = f"{PREFIX}changes"
"""The channel on which each change is told, as "<id> open" or "<id> done"."""
BUCKETS = ("0.01", "0.05", "0.25", "1", "5", "30", "120", "600", "3600")

# Redis serves nobody else while it copies a value, so large ones travel in pieces: "gso", "gso:1", "gso:2", ...
_PIECE_BYTES = 2**20
_READING_SCRIPTS = ("page", "census")
_WRITING_SCRIPTS = ("create", "stage", "claim", "renew", "settle", "cancel", "delete", "sweep", "presence")


class BrokerDownError(Exception):
    """The broker cannot be reached, or cannot serve for now."""


class BrokerFullError(Exception):
    """The broker has no memory for another job."""


class QueueFullError(Exception):
    """As many jobs are waiting as may."""


class KeyReusedError(Exception):
    """The idempotency key belongs to a job with another request."""


@dataclass(frozen=True)
class NewJob:
    owner: str
    input: Parts
    time_limit_s: float
    matrices: bool
    retention_s: float
    idempotency_key: str | None = None
    fingerprint: str = ""


@dataclass(frozen=True)
class Census:
    queued: int
    running: int
    workers: int
    full: bool
    counters: dict[str, float]


@contextmanager
def broker_errors() -> Iterator[None]:
    """The one place where the Redis client's exceptions become ours."""
    try:
        yield
    except (redis.RedisError, OSError) as error:
        # Only the type: a reply to a failed command can quote its arguments.
        raise BrokerDownError(type(error).__name__) from error


def connect(url: str, timeout_s: float) -> redis.Redis:
    """A client that fails at once, since each caller knows better whether to try again."""
    return redis.Redis.from_url(
        url, protocol=2, socket_timeout=timeout_s, socket_connect_timeout=min(timeout_s, 2), retry=Retry(NoBackoff(), 0)
    )


class JobStore:
    """Safe to share among threads. Every method may raise BrokerDownError."""

    def __init__(self, url: str, timeout_s: float = 3.0) -> None:
        self._redis = connect(url, timeout_s)
        self._scripts = {
            name: self._redis.register_script(_script(name)) for name in _READING_SCRIPTS + _WRITING_SCRIPTS
        }

    def close(self) -> None:
        self._redis.close()

    def create(self, job: NewJob, max_queued: int) -> tuple[JobRecord, bool]:
        """The job, and whether it is new rather than a repeat."""
        key = hashlib.sha256(job.idempotency_key.encode()).hexdigest() if job.idempotency_key else ""
        terms = (max_queued, _micros(job.retention_s), job.time_limit_s, int(job.matrices), FORMAT)
        with self._staged(job.input) as parts:
            outcome, *found = self._run("create", uuid.uuid4().hex, job.owner, key, job.fingerprint, *terms, *parts)
        refusal = {b"key_reused": KeyReusedError, b"queue_full": QueueFullError, b"broker_full": BrokerFullError}
        if outcome in refusal:
            raise refusal[outcome]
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
        return self._read_parts(f"{PREFIX}input:{job_id}", leave_out=())

    def result(self, job: JobRecord, matrices: bool) -> Parts | None:
        """None if it was deleted or has expired since the record was read."""
        return self._read_parts(f"{PREFIX}result:{job.id}", leave_out=() if matrices else ("gso", "k"))

    def claim(self, lease: Lease) -> JobRecord | None:
        flat = self._run("claim", lease.job_id, lease.token, _micros(lease.seconds))
        return _record(flat) if flat else None

    def renew(self, lease: Lease, fraction: float, stage: str) -> bool:
        return bool(self._run("renew", lease.job_id, lease.token, _micros(lease.seconds), fraction, stage))

    def succeed(self, lease: Lease, result: Parts) -> Status | None:
        with self._staged(result) as parts:
            return self._settle(lease, "succeeded", *parts)

    def fail(self, lease: Lease, failure: Failure) -> Status | None:
        return self._settle(lease, "failed", failure.model_dump_json())

    def report_crash(self, lease: Lease) -> Status | None:
        return self._settle(lease, "crashed", ATTEMPTS_EXHAUSTED.model_dump_json())

    def hand_back(self, lease: Lease) -> Status | None:
        return self._settle(lease, "handed_back")

    def sweep(self, grace_s: float) -> tuple[list[str], list[str]]:
        """Ends expired leases and unlists expired jobs.

        Returns the jobs that it requeued, and the oldest of those queued for more than `grace_s`, oldest first.
        """
        requeued, waiting = self._run("sweep", ATTEMPTS_EXHAUSTED.model_dump_json(), _micros(grace_s))
        return [job_id.decode() for job_id in requeued], [job_id.decode() for job_id in waiting]

    def announce_worker(self, name: str, for_s: float) -> None:
        self._run("presence", name, _micros(for_s))

    def census(self) -> Census:
        queued, running, workers, full, flat = self._run("census")
        return Census(
            queued, running, workers, bool(full), {name: float(value) for name, value in _named(flat).items()}
        )

    def is_durable(self) -> bool:
        """Whether the broker logs its writes and evicts nothing."""
        with broker_errors():
            info: Any = self._redis.info()
        evicts = info.get("maxmemory") and info.get("maxmemory_policy") != "noeviction"
        return bool(info.get("aof_enabled")) and not evicts

    def _settle(self, lease: Lease, outcome: str, *values: str | bytes | int) -> Status | None:
        """The job's new status, or None if the lease was lost and nothing changed."""
        status = self._run("settle", lease.job_id, lease.token, outcome, *values)
        return status.decode() if status else None

    def _run(self, script: str, *arguments: str | bytes | float) -> Any:
        with broker_errors():
            return self._scripts[script](args=arguments)

    @contextmanager
    def _staged(self, parts: Parts) -> Iterator[list[str | bytes | int]]:
        """Sends ahead all but the first piece of each part, and gives the arguments that `store_parts` takes."""
        staging, staged = uuid.uuid4().hex, 0
        for name, part in parts.items():
            for index, start in enumerate(range(_PIECE_BYTES, len(part), _PIECE_BYTES), start=1):
                self._run("stage", staging, f"{name}:{index}", part[start : start + _PIECE_BYTES])
                staged += 1
        yield [
            staging,
            staged,
            *(item for name, part in parts.items() for item in (name.encode(), part[:_PIECE_BYTES])),
        ]
        if staged:
            with suppress(BrokerDownError), broker_errors():
                self._redis.delete(f"{PREFIX}staging:{staging}")  # Still there if the job was refused.

    def _read_parts(self, key: str, leave_out: tuple[str, ...]) -> Parts | None:
        with broker_errors():
            fields: Any = self._redis.hkeys(key)
            counts = Counter(field.decode().partition(":")[0] for field in fields)
            pieces: dict[str, list[Any]] = {
                name: [self._redis.hget(key, f"{name}:{index}" if index else name) for index in range(count)]
                for name, count in counts.items()
                if name not in leave_out
            }
        if not pieces or any(None in part for part in pieces.values()):
            return None
        return {name: b"".join(part) for name, part in pieces.items()}


def _script(name: str) -> str:
    folder = files("worker") / "lua"
    buckets = ", ".join(map(repr, BUCKETS))
    return "\n".join(
        (
            f"local PREFIX, CHANGES, MAX_ATTEMPTS, BUCKETS = {PREFIX!r}, {CHANGES!r}, {MAX_ATTEMPTS}, {{{buckets}}}",
            (folder / "common.lua").read_text(),
            "write_even_if_full()" if name in _WRITING_SCRIPTS else "",
            (folder / f"{name}.lua").read_text(),
        )
    )


def _micros(seconds: float) -> int:
    return round(seconds * 1e6)


def _named(flat: list[bytes]) -> Parts:
    return {name.decode(): value for name, value in zip(flat[::2], flat[1::2], strict=True)}


def _record(flat: list[bytes]) -> JobRecord:
    return JobRecord.model_validate({name: value.decode() for name, value in _named(flat).items()})
