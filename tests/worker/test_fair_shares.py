"""What each key gets of the memory, the queue and the workers."""

from contextlib import suppress

import pytest

from tests.support.store import OWNER, RESULT, claimed, create, keys, refused, succeed
from worker import pieces
from worker.broker import PREFIX, BrokerDownError
from worker.store import RefusedError

MB = 2**20
OWNERS = ("greedy", "modest", "idle")


@pytest.fixture
def limit(broker):
    broker.client.config_set("maxmemory", 32 * MB)
    return 32 * MB


def fill(store, **terms):
    jobs = []
    with suppress(RefusedError):
        for _ in range(1000):
            jobs.append(create(store, **terms))
    return jobs


def test_every_accepted_job_has_room_for_its_result(store, limit):
    jobs = fill(store, input={"matrix": bytes(MB // 2)}, reservation=2 * MB)
    assert 8 <= len(jobs) <= 10
    assert [succeed(store, claimed(store), {"gso": bytes(2 * MB - 2**17)}) for _ in jobs] == ["succeeded"] * len(jobs)
    usage = store.usage()
    assert usage.reserved_bytes == 0
    assert 0.9 * usage.used_bytes - 3 * MB < usage.largest_share_bytes < usage.used_bytes < 0.8 * limit


def test_a_small_result_gives_back_what_was_reserved(store, limit):
    jobs = fill(store, reservation=10 * MB)
    succeed(store, claimed(store))
    assert len(fill(store, reservation=10 * MB)) == 1 < len(jobs)


@pytest.mark.parametrize(("size", "status"), [(20 * MB, "succeeded"), (30 * MB, "failed")])
def test_a_result_past_its_reservation_is_kept_only_if_there_is_room(store, limit, size, status):
    job = create(store, reservation=MB)
    assert succeed(store, claimed(store), RESULT | {"gso": bytes(size)}) == status
    error = store.get(job.id, OWNER).error
    assert status == "succeeded" or error.code == "result_too_large"
    assert store.usage().used_bytes < limit


def test_only_an_input_can_be_too_large_ever_to_fit(store, broker, limit):
    with refused("never_fits"):
        create(store, input={"matrix": bytes(26 * MB)})
    assert not keys(broker)
    create(store, input={"matrix": bytes(15 * MB)}, reservation=1000 * MB)
    with refused("broker_full"):
        create(store, input={"matrix": bytes(15 * MB)})


def test_an_upload_that_broke_off_is_charged_until_it_expires(store, broker, limit, monkeypatch):
    def breaks_off(parts, cut=pieces.cut):
        def ahead():
            yield cut(parts)[0][0]
            raise BrokerDownError

        return ahead(), []

    monkeypatch.setattr(pieces, "cut", breaks_off)
    with pytest.raises(BrokerDownError):
        create(store, input={"matrix": bytes(5 * MB)})
    assert store.usage().reserved_bytes > 5 * MB
    (entry,) = broker.client.zrange(f"{PREFIX}expiries", 0, -1)
    broker.client.zadd(f"{PREFIX}expiries", {entry: 0})
    store.sweep()
    assert not keys(broker)


def test_one_key_cannot_take_the_others_memory(store, limit):
    greedy = fill(store, owner="greedy", owners=OWNERS, reservation=MB)
    with refused("storage_share_full"):
        create(store, owner="greedy", owners=OWNERS, reservation=MB)
    others = [len(fill(store, owner=owner, owners=OWNERS, reservation=MB)) for owner in OWNERS[1:]]
    assert len(greedy) >= 13
    assert min(others) >= 4


@pytest.mark.parametrize(("places", "shares"), [(60, [40, 10, 10]), (3, [2, 1, 0])])
def test_one_key_cannot_take_the_others_places_in_the_queue(store, places, shares):
    assert [len(fill(store, owner=owner, owners=OWNERS, max_queued=places)) for owner in OWNERS] == shares


def test_keys_take_turns_on_one_slot(store):
    greedy = [create(store, owner="greedy").id for _ in range(4)]
    running = claimed(store)
    modest = [create(store, owner="modest").id for _ in range(2)]
    order = []
    for _ in range(5):
        succeed(store, running)
        running = claimed(store)
        order.append(running.job_id)
    assert order == [modest[0], greedy[1], modest[1], greedy[2], greedy[3]]


def test_a_free_slot_goes_to_the_key_that_has_the_fewest(store):
    for _ in range(5):
        create(store, owner="greedy")
    for _ in range(3):
        claimed(store)
    modest = [create(store, owner="modest").id for _ in range(3)]
    assert [claimed(store).job_id for _ in range(3)] == modest
