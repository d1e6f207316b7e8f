"""Short ways to move jobs through a store."""

import time
import uuid

import pytest

from worker.broker import PREFIX
from worker.record import Output
from worker.store import NewJob, RefusedError

OWNER = "owner"
RESULT = {"format": b"1", "report": b"{}"}
BRIEF_S = 0.001


def create(store, max_queued=100, owners=(), **fields):
    terms = {"owner": OWNER, "input": {"matrix": b"\x00\xff"}, "time_limit_s": 5, "matrices": True, "retention_s": 600}
    return store.create(NewJob(**terms | fields), max_queued, owners)[0]


def refused(reason):
    return pytest.raises(RefusedError, match=f"(^|'){reason}")


def claimed(store, seconds=60):
    job, lease = store.claim(uuid.uuid4().hex, seconds)
    assert job.status == "running"
    return lease


def succeed(store, lease, parts=RESULT):
    settled = store.deliver(lease, Output(parts))
    return settled and settled.status


def lapse(store):
    """Lets a worker take a task and go silent."""
    lease = claimed(store, BRIEF_S)
    time.sleep(10 * BRIEF_S)
    store.sweep()
    return lease


def keys(broker):
    return {key.decode().removeprefix(PREFIX) for key in broker.client.scan_iter()}
