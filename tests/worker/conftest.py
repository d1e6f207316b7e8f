import pytest

from benchmarks.service.redis_server import RedisServer
from worker.store import JobStore


@pytest.fixture(scope="session", params=["valkey", "redis-server"])
def running_broker(request, tmp_path_factory):
    binary = None if request.param == "valkey" else request.getfixturevalue("redis_binary")
    with RedisServer(tmp_path_factory.mktemp("broker"), binary) as broker:
        yield broker


@pytest.fixture
def broker(running_broker):
    """An empty broker: the embedded Valkey, then the system's Redis."""
    running_broker.client.flushall()
    running_broker.client.config_set("maxmemory", 0)
    running_broker.client.config_set("maxmemory-policy", "noeviction")
    return running_broker


@pytest.fixture
def store(broker):
    jobs = JobStore(broker.url)
    yield jobs
    jobs.close()
