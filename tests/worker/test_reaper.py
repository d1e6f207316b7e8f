"""Messages that the broker lost, and leases that ran out."""

import json
import time

import pytest

from worker.queue import FRESH, RETRIES, JobQueue, celery_app
from worker.reaper import Reaper
from worker.record import Lease
from worker.settings import WorkerSettings
from worker.store import NewJob

GRACE_S = 0.1


@pytest.fixture
def reaper(broker):
    return Reaper(WorkerSettings(redis_url=broker.url, lease_s=10 * GRACE_S), "test")


def create(store):
    return store.create(NewJob("owner", {"matrix": b""}, 5, True, 600), 1000)[0].id


def published(broker, queue):
    return [json.loads(message)["headers"]["id"] for message in broker.client.lrange(queue, 0, -1)]


def test_only_a_lost_message_is_republished_and_only_once(broker, store, reaper):
    lost, *kept = (create(store) for _ in range(120))
    queue = JobQueue(broker.url)
    for job_id in kept:
        queue.publish(job_id)
    time.sleep(GRACE_S)
    reaper.sweep()
    reaper.sweep()
    assert published(broker, RETRIES) == [lost]
    assert len(published(broker, FRESH)) == len(kept)


def test_a_job_whose_lease_ran_out_goes_ahead_of_new_ones(broker, store, reaper):
    job_id = create(store)
    store.claim(Lease(job_id, "token", 0))
    reaper.sweep()
    assert published(broker, RETRIES) == [job_id]


@pytest.mark.parametrize(
    ("url", "expected"),
    [
        ("redis://:secret@cache:6380/2", "redis://:secret@cache:6380/2"),
        ("rediss://cache/0", "rediss://cache/0?ssl_cert_reqs=required"),
        ("unix:///run/redis.sock?db=3", "redis+socket:///run/redis.sock?virtual_host=3"),
    ],
)
def test_celery_is_given_the_same_broker(url, expected, monkeypatch):
    monkeypatch.setenv("CELERY_BROKER_URL", "memory://")
    assert celery_app(url).conf.broker_write_url == expected
