"""Tickets that the broker lost, leases that ran out, and records that changed behind our back."""

import pytest

from tests.support.store import claimed, create, keys, lapse
from worker.broker import PREFIX, TICKETS
from worker.queue import Tickets
from worker.reaper import Reaper
from worker.settings import WorkerSettings


@pytest.fixture
def reaper(broker):
    return Reaper(WorkerSettings(redis_url=broker.url), "test")


@pytest.mark.parametrize("issued", [0, 4, 9])
def test_there_comes_to_be_one_ticket_for_each_ready_task_even_in_a_full_broker(broker, store, reaper, issued):
    for _ in range(5):
        create(store)
    broker.client.config_set("maxmemory", 1)
    Tickets(broker.url).issue(issued)
    for _ in range(2):
        reaper.sweep()
        assert broker.client.llen(TICKETS) == 5


def test_a_job_whose_lease_ran_out_goes_ahead_of_new_ones(store):
    first, _ = create(store), create(store)
    lapse(store)
    assert claimed(store).job_id == first.id


def test_a_record_that_was_removed_leaves_no_charge_and_blocks_nothing(broker, store, reaper):
    gone, kept = create(store, reservation=10**6), create(store)
    broker.client.delete(f"{PREFIX}job:{gone.id}", f"{PREFIX}input:{gone.id}")
    assert claimed(store).job_id == kept.id
    reaper.sweep()
    store.delete(kept.id, kept.owner)
    assert not keys(broker) & {"queued", "charges", "held", "promised", "turns"}
