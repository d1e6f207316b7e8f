"""The job's transitions, on a real broker."""

import random
import uuid
from concurrent.futures import ThreadPoolExecutor

import pytest

from benchmarks.service.harness import eventually
from worker.record import Failure, Lease
from worker.store import PREFIX, BrokerFullError, KeyReusedError, NewJob, QueueFullError

OWNER = "owner"
RESULT = {"format": b"1", "report": b"{}"}
BRIEF_S = 0.001


def create(store, max_queued=100, **fields):
    terms = {"owner": OWNER, "input": {"matrix": b"\x00\xff"}, "time_limit_s": 5, "matrices": True, "retention_s": 600}
    return store.create(NewJob(**terms | fields), max_queued)[0]


def lease_on(job, seconds=60):
    return Lease(job.id, uuid.uuid4().hex, seconds)


def claimed(store, job, seconds=60):
    lease = lease_on(job, seconds)
    assert store.claim(lease).status == "running"
    return lease


def lapse(store, job):
    """Lets a worker take the job and go silent."""
    lease = claimed(store, job, BRIEF_S)
    eventually(lambda: store.sweep(60) and store.get(job.id, OWNER).status != "running")
    return lease


def keys(broker):
    return {key.decode().removeprefix(PREFIX) for key in broker.client.scan_iter()}


def test_of_many_claims_one_wins(store):
    job = create(store)
    with ThreadPoolExecutor(8) as pool:
        claims = list(pool.map(store.claim, [lease_on(job) for _ in range(16)]))
    assert sum(claim is not None for claim in claims) == 1
    assert store.get(job.id, OWNER).attempts == 1


def test_a_claim_whose_reply_was_lost_can_be_repeated(store):
    lease = claimed(store, create(store))
    assert store.claim(lease).attempts == 1


def test_a_job_that_was_taken_over_ignores_its_first_worker(store):
    job = create(store)
    stale = lapse(store, job)
    current = claimed(store, job)
    assert not store.renew(stale, 0.5, "solving")
    assert store.succeed(stale, RESULT | {"report": b"stale"}) is None
    assert store.fail(stale, Failure(code="x", detail="x")) is None
    assert store.succeed(current, RESULT) == "succeeded"
    assert store.succeed(current, RESULT | {"report": b"again"}) is None
    assert store.result(store.get(job.id, OWNER), matrices=False) == RESULT
    assert store.census().counters["finished:succeeded"] == 1


def test_a_renewed_lease_is_left_alone(store):
    job = create(store)
    lease = claimed(store, job, BRIEF_S)
    assert store.renew(Lease(job.id, lease.token, 60), 0.25, "solving")
    assert store.sweep(60) == ([], [])
    found = store.get(job.id, OWNER)
    assert (found.status, found.fraction, found.stage) == ("running", 0.25, "solving")


def test_the_third_lapsed_lease_fails_the_job(store):
    job = create(store)
    for expected in ("queued", "queued", "failed"):
        lapse(store, job)
        assert store.get(job.id, OWNER).status == expected
    assert store.get(job.id, OWNER).error.code == "attempts_exhausted"


def test_handing_back_costs_no_attempt_and_ends_the_lease(store):
    job = create(store)
    for _ in range(5):
        lease = claimed(store, job)
        assert store.hand_back(lease) == "queued"
    claimed(store, job)
    assert store.get(job.id, OWNER).attempts == 1
    assert store.succeed(lease, RESULT) is None


def test_a_cancel_beats_a_late_result_and_spares_a_finished_job(store):
    early, late = create(store), create(store)
    lease = claimed(store, early)
    assert store.cancel(early.id, OWNER).status == "canceled"
    assert store.succeed(lease, RESULT) is None
    assert store.claim(lease_on(early)) is None
    store.succeed(claimed(store, late), RESULT)
    assert store.cancel(late.id, OWNER).status == "succeeded"


def test_another_owner_can_neither_see_nor_change_a_job(store):
    job = create(store)
    assert store.get(job.id, "other") is None
    assert store.cancel(job.id, "other") is None
    assert not store.delete(job.id, "other")
    assert store.page("other", None, None, 10) == []
    assert store.get(job.id, OWNER) == job


@pytest.mark.parametrize("state", ["queued", "running", "succeeded"])
def test_deleting_leaves_only_the_counters(store, broker, state):
    job = create(store, idempotency_key="once", fingerprint="a")
    lease = claimed(store, job) if state != "queued" else None
    if state == "succeeded":
        store.succeed(lease, RESULT)
    assert store.delete(job.id, OWNER)
    assert keys(broker) == {"stats"}


def test_expiry_leaves_only_the_counters(store, broker):
    job = create(store, retention_s=0.05, idempotency_key="once", fingerprint="a")
    store.succeed(claimed(store, job), RESULT)
    assert store.input(job.id) is None
    eventually(lambda: store.get(job.id, OWNER) is None)
    assert store.page(OWNER, None, None, 10) == []
    eventually(lambda: store.sweep(60) and keys(broker) == {"stats"})


@pytest.mark.parametrize("size", [2**20, 2**20 + 1, 11 * 2**20 + 5])
def test_large_parts_come_back_whole_and_leave_nothing_behind(store, broker, size):
    parts = RESULT | {"gso": random.Random(0).randbytes(size)}
    job = create(store, input=parts)
    with pytest.raises(QueueFullError):
        create(store, input=parts, max_queued=1)
    assert store.input(job.id) == parts
    assert broker.client.pttl(f"{PREFIX}input:{job.id}") == -1
    lease = claimed(store, job)
    assert [store.succeed(lease, parts) for _ in range(2)] == ["succeeded", None]
    assert (store.result(job, matrices=True), store.result(job, matrices=False)) == (parts, RESULT)
    store.delete(job.id, OWNER)
    assert keys(broker) == {"stats"}


def test_a_broker_that_evicts_is_not_called_durable(store, broker):
    broker.client.config_set("maxmemory", "1gb")
    assert store.is_durable()
    broker.client.config_set("maxmemory-policy", "allkeys-lru")
    assert not store.is_durable()


def test_a_job_that_waits_does_not_expire(store, broker):
    job = create(store, retention_s=BRIEF_S)
    assert job.expires_at is None
    assert {broker.client.pttl(key) for key in broker.client.scan_iter()} == {-1}


def test_a_repeat_is_answered_even_when_the_queue_is_full(store):
    first = create(store, max_queued=1, idempotency_key="once", fingerprint="a")
    assert create(store, max_queued=1, idempotency_key="once", fingerprint="a").id == first.id
    with pytest.raises(KeyReusedError):
        create(store, idempotency_key="once", fingerprint="b")
    with pytest.raises(QueueFullError):
        create(store, max_queued=1)
    assert create(store, owner="other", idempotency_key="once", fingerprint="b").id != first.id


def test_a_full_broker_takes_no_job_but_finishes_and_deletes_those_it_has(store, broker):
    job = create(store)
    broker.client.config_set("maxmemory", 1)
    with pytest.raises(BrokerFullError):
        create(store)
    assert store.succeed(claimed(store, job), RESULT) == "succeeded"
    assert [found.id for found in store.page(OWNER, "succeeded", None, 10)] == [job.id]
    assert store.census().queued == 0
    assert store.delete(job.id, OWNER)
