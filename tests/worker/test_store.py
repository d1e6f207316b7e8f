"""The job's transitions, on a real broker."""

import random
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

from benchmarks.service.harness import eventually
from tests.support.store import BRIEF_S, OWNER, RESULT, claimed, create, keys, lapse, refused, succeed
from worker.broker import PREFIX
from worker.pieces import PIECE_BYTES
from worker.record import Failure


def test_of_many_claims_one_wins(store):
    job = create(store)
    with ThreadPoolExecutor(8) as pool:
        claims = list(pool.map(store.claim, map(str, range(16)), [60] * 16))
    assert sum(claim is not None for claim in claims) == 1
    assert store.get(job.id, OWNER).attempts == 1


def test_a_claim_whose_reply_was_lost_can_be_repeated(store):
    create(store), create(store)
    lease = claimed(store)
    job, again = store.claim(lease.token, lease.seconds)
    assert (again, job.attempts) == (lease, 1)


def test_a_job_that_was_taken_over_ignores_its_first_worker(store):
    job = create(store)
    stale = lapse(store)
    current = claimed(store)
    assert not store.renew(stale, 0.5, "solving")
    assert succeed(store, stale, RESULT | {"report": b"stale"}) is None
    assert store.fail(stale, Failure(code="x", detail="x")) is None
    assert succeed(store, current, RESULT) == "succeeded"
    assert succeed(store, current, RESULT | {"report": b"again"}) is None
    assert store.result(job.id) == RESULT
    assert store.usage().counters["finished:succeeded"] == 1


def test_a_renewed_lease_is_left_alone(store):
    job = create(store)
    lease = claimed(store, BRIEF_S)
    assert store.renew(replace(lease, seconds=60), 0.25, "solving")
    assert not store.sweep().requeued
    found = store.get(job.id, OWNER)
    assert (found.status, found.fraction, found.stage) == ("running", 0.25, "solving")


def test_the_third_lapsed_lease_fails_the_job(store):
    job = create(store)
    for expected in ("queued", "queued", "failed"):
        lapse(store)
        assert store.get(job.id, OWNER).status == expected
    assert store.get(job.id, OWNER).error.code == "attempts_exhausted"


def test_handing_back_costs_no_attempt_and_ends_the_lease(store):
    job = create(store)
    for _ in range(5):
        lease = claimed(store)
        assert store.hand_back(lease).status == "queued"
    claimed(store)
    assert store.get(job.id, OWNER).attempts == 1
    assert succeed(store, lease, RESULT) is None


def test_a_cancel_beats_a_late_result_and_spares_a_finished_job(store):
    early, late = create(store), create(store)
    lease = claimed(store)
    assert store.cancel(early.id, OWNER).status == "canceled"
    assert succeed(store, lease, RESULT) is None
    succeed(store, claimed(store), RESULT)
    assert store.claim("token", 60) is None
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
    lease = claimed(store) if state != "queued" else None
    if state == "succeeded":
        succeed(store, lease, RESULT)
    assert store.delete(job.id, OWNER)
    assert keys(broker) == {"stats"}


def test_expiry_leaves_only_the_counters(store, broker):
    job = create(store, retention_s=0.05, idempotency_key="once", fingerprint="a")
    succeed(store, claimed(store), RESULT)
    assert store.input(job.id) is None
    eventually(lambda: store.get(job.id, OWNER) is None)
    assert store.page(OWNER, None, None, 10) == []
    eventually(lambda: store.sweep() and keys(broker) == {"stats"})


@pytest.mark.parametrize("size", [0, PIECE_BYTES, PIECE_BYTES + 1, 11 * 2**20 + 5])
def test_large_parts_come_back_whole_and_leave_nothing_behind(store, broker, size):
    parts = RESULT | {"gso": random.Random(0).randbytes(size)}
    job = create(store, input=parts)
    with refused("queue_full"):
        create(store, input=parts, max_queued=1)
    assert store.input(job.id) == parts
    assert broker.client.pttl(f"{PREFIX}input:{job.id}") == -1
    lease = claimed(store)
    assert [succeed(store, lease, parts) for _ in range(2)] == ["succeeded", None]
    assert (store.result(job.id), store.result(job.id, only=RESULT)) == (parts, RESULT)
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
    with refused("key_reused"):
        create(store, idempotency_key="once", fingerprint="b")
    with refused("queue_full"):
        create(store, max_queued=1)
    assert create(store, owner="other", idempotency_key="once", fingerprint="b").id != first.id


def test_a_full_broker_takes_no_job_but_finishes_and_deletes_those_it_has(store, broker):
    job = create(store)
    broker.client.config_set("maxmemory", 1)
    with refused("broker_full"):
        create(store)
    assert succeed(store, claimed(store), RESULT) == "succeeded"
    assert [found.id for found in store.page(OWNER, "succeeded", None, 10)] == [job.id]
    assert store.usage().queued == 0
    assert store.delete(job.id, OWNER)
