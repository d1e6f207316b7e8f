"""A job whose studies are tasks of their own, on a real broker."""

import time

import pytest

from solvers import Options, Request
from tests.support.jobs import signals
from tests.support.store import OWNER, RESULT, claimed, create, keys, lapse, succeed
from worker import tasks
from worker.broker import PREFIX
from worker.codec import encode_input
from worker.record import Output

SHARES = 3


@pytest.fixture
def job(store):
    job = create(store, reservation=10**5)
    assert store.deliver(claimed(store), Output({"main": b"m"}, SHARES, 0.2, 1.5)) == ("running", SHARES)
    return job


def test_the_merge_is_ready_only_after_every_share_and_no_slot_waits_for_it(store, broker, job):
    assert (store.usage().running, store.usage().busy_slots) == (1, 0)
    shares = [claimed(store) for _ in range(SHARES)]
    assert store.claim("idle", 60) is None
    assert [store.deliver(lease, Output({"tally": b"%d" % lease.task})).made_ready for lease in shares] == [0, 0, 1]
    merge = claimed(store)
    assert [store.work(job.id, task) for task in range(merge.task)] == [
        {"main": b"m"},
        *({"tally": b"%d" % task} for task in (1, 2, 3)),
    ]
    assert succeed(store, merge) == "succeeded"
    assert store.result(job.id) == RESULT
    assert not [key for key in keys(broker) if key.startswith(("work", "input", "ready", "promised"))]


def test_a_lost_worker_loses_only_its_share_and_the_third_loss_fails_the_job(store, job):
    succeed(store, claimed(store))
    assert [lapse(store).task for _ in range(2)] == [2, 2]
    found = store.get(job.id, OWNER)
    assert (found.status, found.attempts) == ("running", 2)
    other = [claimed(store) for _ in range(2)]
    assert store.report_crash(other[0]).status == "failed"
    assert not store.renew(other[1], 0.5, "resampling")


@pytest.mark.parametrize("end", ["cancel", "delete"])
def test_ending_the_job_ends_every_share_and_leaves_nothing(store, broker, job, end):
    succeed(store, claimed(store))
    running = claimed(store)
    assert getattr(store, end)(job.id, OWNER)
    assert not store.renew(running, 0.5, "resampling")
    assert store.claim("idle", 60) is None
    assert not [key for key in keys(broker) if key.startswith(("work", "input", "ready", "promised", "leases"))]


def test_the_shares_move_one_bar_that_never_goes_back(store, job):
    def fraction_after(lease, own):
        time.sleep(0.21)
        store.renew(lease, own, "resampling")
        return store.get(job.id, OWNER).fraction

    first, second, _ = (claimed(store) for _ in range(SHARES))
    succeed(store, first)
    halfway = fraction_after(second, 0.5)
    store.hand_back(second)
    assert fraction_after(claimed(store), 0.1) == halfway == pytest.approx(0.2 + 0.79 / 2)


def test_time_counts_once_while_shares_run_and_not_while_they_wait(store, job):
    time.sleep(0.1)
    found, first = store.claim("first", 60)
    assert found.spent == 1.5e6
    began, second = time.monotonic(), claimed(store)
    time.sleep(0.2)
    for lease in (first, second):
        succeed(store, lease)
    assert 0.2 <= store.get(job.id, OWNER).spent / 1e6 - 1.5 < time.monotonic() - began + 0.19


def test_another_key_is_served_between_two_shares(store, job):
    running, other = claimed(store), create(store, owner="other")
    succeed(store, running)
    assert claimed(store).job_id == other.id


def test_shares_give_way_to_new_jobs_until_their_own_has_stood_still_for_long(store, broker, job):
    new = [create(store).id for _ in range(3)]
    assert claimed(store).job_id == new[0]
    broker.client.hincrby(f"{PREFIX}job:{job.id}", "counted_at", -11 * 10**6)
    assert [claimed(store).job_id for _ in range(4)] == [job.id, new[1], new[2], job.id]


def test_a_merge_may_split_the_job_again(store, broker, job):
    def shown():
        found = store.get(job.id, OWNER)
        return found.fraction, found.stage

    reserved = store.usage().reserved_bytes
    for _ in range(SHARES):
        succeed(store, claimed(store), {"tally": bytes(5000)})
    lapse(store)
    merge = claimed(store)
    store.renew(merge, 0, "starting")
    assert shown()[1] == "resampling"
    store.renew(merge, 0.992, "refitting")
    assert shown() == (0.992, "refitting")

    assert store.deliver(merge, Output({"next": b"n"}, 5, 0.993, 0, 0.995, "comparing")) == ("running", 5)
    assert shown() == (0.993, "comparing")
    assert [store.work(job.id, task) for task in (0, 1)] == [{"next": b"n"}, None]
    assert store.usage().reserved_bytes == reserved
    assert store.get(job.id, OWNER).spent >= 1.5e6
    shares = [claimed(store) for _ in range(5)]
    assert store.deliver(merge, Output({"stale": b""})) is None
    # The share that has the old merge's number has all of its attempts.
    for _ in range(2):
        assert store.report_crash(shares[merge.task - 1]).status == "running"
        shares[merge.task - 1] = claimed(store)
    assert [succeed(store, lease) for lease in shares] == ["running"] * 5
    assert succeed(store, claimed(store)) == "succeeded"
    assert not [key for key in keys(broker) if key.startswith(("work", "input", "ready", "promised"))]


def test_a_split_names_its_study_and_leaves_room_on_the_bar_for_the_next(monkeypatch):
    monkeypatch.setattr(tasks, "_count_shares", lambda *_: SHARES)
    request = Request("signals", signals(), Options(method="glasso", tune=True, resamples=200))
    split = tasks.perform(0, 0, [encode_input(request)], lambda *_: None)
    assert (split.shares, split.stage) == (SHARES, "tuning")
    assert split.fraction < split.until < 0.9
