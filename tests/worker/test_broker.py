"""The start-up check says what is wrong with a broker, and the store follows a failover."""

import socket
import subprocess
import threading
from contextlib import suppress

import pytest

from benchmarks.service.harness import eventually, free_port
from benchmarks.service.redis_server import RedisServer, ReplicatedRedis
from tests.support.store import OWNER, claimed, create, succeed
from worker.broker import TICKETS, BrokerDownError, diagnose_broker
from worker.queue import Tickets
from worker.store import JobStore


def test_a_full_broker_passes_and_one_that_may_yet_serve_is_waited_for(broker):
    broker.client.config_set("maxmemory", 1)
    assert diagnose_broker(broker.url) is None
    with pytest.raises(BrokerDownError):
        diagnose_broker(f"redis://127.0.0.1:{free_port()}")


def test_a_database_that_does_not_exist_is_named(broker):
    assert "no database 99" in diagnose_broker(broker.url.removesuffix("/1") + "/99")


@pytest.mark.parametrize("command", ["INFO", "SCRIPT", "MULTI"])
def test_a_missing_command_is_named(tmp_path, broker_binary, command):
    with RedisServer(tmp_path, broker_binary, "--rename-command", command, "") as redis:
        assert f"refuses {command}" in diagnose_broker(redis.url)
        assert not redis.client.keys()


@pytest.mark.parametrize(("option", "named"), [("--sentinel", "Sentinel"), ("--cluster-enabled yes", "cluster")])
def test_another_kind_of_server_is_named(tmp_path, broker_binary, option, named):
    def verdict():
        with suppress(BrokerDownError):
            return diagnose_broker(f"unix://{path}?db=1") or "passed"

    # A cluster listens on a second port too, 10,000 higher, so the first must be low.
    port, path = free_port() % 10_000 + 10_000, tmp_path / "s"
    (tmp_path / "conf").write_text(f"bind 127.0.0.1\nport {port}\nunixsocket {path}\n")
    with subprocess.Popen([broker_binary, "conf", *option.split()], cwd=tmp_path, stdout=subprocess.DEVNULL) as process:
        try:
            assert named in eventually(verdict)
        finally:
            process.kill()


def test_a_port_that_speaks_another_protocol_is_named():
    def answer():
        with listener.accept()[0] as connection:
            while connection.recv(1000):
                connection.sendall(b"HTTP/1.1 400 Bad Request\r\n\r\n")

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=answer, daemon=True).start()
        assert "neither Redis" in diagnose_broker(f"redis://127.0.0.1:{listener.getsockname()[1]}")


def test_no_call_fails_once_the_address_leads_to_the_new_primary(tmp_path, broker_binary):
    with ReplicatedRedis(tmp_path, broker_binary) as redis:
        assert "replica" in diagnose_broker(redis.replica.url)
        with pytest.raises(BrokerDownError, match="READONLY"):
            JobStore(redis.replica.url).usage()
        store, tickets = JobStore(redis.url), Tickets(redis.url)
        job, lease = create(store), claimed(store)
        tickets.issue()
        redis.fail_over()
        assert succeed(store, lease) == "succeeded"
        tickets.issue()
        assert JobStore(redis.primary.url).get(job.id, OWNER).done
        assert redis.primary.client.llen(TICKETS) == 2
