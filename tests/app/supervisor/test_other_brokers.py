"""Brokers as operators have them: behind TLS and an ACL, far away, replicated, or small."""

import re
from pathlib import Path

import numpy as np
import pytest

from benchmarks.service.forwarder import Forwarder
from benchmarks.service.harness import Server, eventually, free_port
from benchmarks.service.receiver import SETTINGS, Receiver
from benchmarks.service.redis_server import RedisServer, ReplicatedRedis
from tests.support.jobs import WAIT, finished, frozen, metric, problem, quick, reaches, signals, solved, submit
from tests.support.servers import KEYS
from tests.support.tls import private_ca
from worker.broker import CHANGES, COMMANDS, diagnose_broker

ROOT = Path(__file__).parents[3]
(ACL,) = re.findall(r"```\n(ACL SETUSER.*?)```", (ROOT / "docs/how-to/broker.md").read_text(), re.DOTALL)


@pytest.fixture
def redis(tmp_path, redis_binary):
    authority, certificate, key = private_ca(tmp_path)
    port = free_port()
    tls = f"--tls-port {port} --tls-cert-file {certificate} --tls-key-file {key} --tls-auth-clients no"
    with RedisServer(tmp_path, redis_binary, *tls.split()) as running:
        running.client.execute_command(*ACL.split())
        running.tls_url = f"rediss://hiddengraph:PASSWORD@localhost:{port}?ssl_ca_certs={authority}"
        yield running


def test_the_documented_acl_is_enough_over_tls_and_with_options_in_the_url(redis, start):
    server = start(redis_url=f"{redis.tls_url}&db=2&health_check_interval=10&protocol=3&decode_responses=True")
    with server.client() as client:
        job = solved(client, quick(signals=signals(40_000, 5).tolist()))
        assert client.get("/v1/jobs").json()["jobs"]
        assert client.delete(f"/v1/jobs/{job['id']}").status_code == 204
    assert not redis.client.acl_log()
    assert set(redis.client.info("keyspace")) == {"db2"}
    assert "ssl_ca_certs" in diagnose_broker(redis.tls_url.partition("?")[0])


def test_every_command_of_the_scripts_is_checked_and_documented():
    scripts = "".join(path.read_text() for path in (ROOT / "worker/lua").rglob("*.lua"))
    checked = {command.split()[0] for command in COMMANDS}
    assert set(re.findall(r"call\('(\w+)'", scripts)) <= checked
    assert {word.upper() for word in re.findall(r"\+(\w+)", ACL)} == checked | {"MULTI", "SELECT"}


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ("resetchannels", "PUBLISH, SUBSCRIBE"),
        ("-info", "INFO"),
        ("resetkeys", "HSET"),
        ("-multi", "MULTI"),
        ("off", "password"),
    ],
)
def test_a_missing_permission_is_named(redis, change, named):
    assert diagnose_broker(redis.tls_url) is None
    redis.client.execute_command("ACL", "SETUSER", "hiddengraph", change)
    assert named in diagnose_broker(redis.tls_url)


def test_a_missing_permission_stops_start_up(redis, start):
    redis.client.execute_command("ACL", "SETUSER", "hiddengraph", "resetchannels")
    with pytest.raises(RuntimeError, match="may not run PUBLISH"):
        start("api", redis_url=redis.tls_url)


def test_a_lease_outlasts_reading_and_storing_on_a_slow_link(start, tmp_path):
    """The input and the result each take about twice the lease to cross."""
    data = np.random.default_rng(0).normal(size=(700, 300))
    request = {"method": "network_deconvolution", "signals": data.round(2).tolist(), "edges": {"rule": "nonzero"}}
    with RedisServer(tmp_path) as redis, Forwarder(redis.port, 4e5) as link:
        start("worker", redis_url=redis.url.replace(str(redis.port), str(link.port)), lease_s=2)
        with start("api", redis_url=redis.url).client() as client:
            job = finished(client, submit(client, request | {"matrices": False}))
            assert (job["status"], job["attempts"]) == ("succeeded", 1)
            assert metric(client, "hiddengraph_jobs_requeued_total") == 0


def test_jobs_and_webhooks_outlive_a_failover_and_a_restart_beside_another_celery(
    start, tmp_path, redis_binary, monkeypatch
):
    foreign = {
        "CELERY_RESULT_BACKEND": "django-db",
        "CELERY_CONFIG_MODULE": "other.celeryconfig",
        "CELERY_BROKER_READ_URL": "amqp://broker.invalid",
        "CELERY_LOADER": "other.Loader",
        "CELERY_WORKER_REVOKES_MAX": "many",
        "DJANGO_SETTINGS_MODULE": "other.settings",
        "FORKED_BY_MULTIPROCESSING": "1",
        "C_STRICT_APP": "1",
    }
    for name, value in foreign.items():
        monkeypatch.setenv(name, value)
    (tmp_path / "celeryconfig.py").write_text("raise SystemExit('foreign')")
    with ReplicatedRedis(tmp_path, redis_binary) as redis, Receiver(lambda _: 503) as receiver:
        server = start(redis_url=redis.url, **SETTINGS)
        with server.client() as client:
            solved(client)
            with frozen(server.part("solver")):
                running = submit(client, quick(webhook=receiver.url))
                reaches(client, running, "running")
                redis.fail_over()
                # From here on, a connection to the old primary would hear and read nothing new.
                redis.replica.client.replicaof("127.0.0.1", free_port())
                queued = submit(client)
            assert [finished(client, job_id)["attempts"] for job_id in (running, queued)] == [1, 1]
            eventually(lambda: redis.primary.client.pubsub_numsub(CHANGES)[0][1])
            eventually(lambda: client.get(f"/v1/jobs/{running}").json()["webhook"]["error"] == "http_503")
            server.part("api").kill()
            failures, receiver.answer = len(receiver.deliveries), lambda _: 200
            eventually(lambda: len(receiver.deliveries) > failures)

        with server.client() as client:
            redis.primary.client.replicaof("127.0.0.1", free_port())
            assert "read-only" in problem(client.get("/readyz"), 503, "broker_unavailable")["detail"]


def test_a_small_broker_is_shared_fairly_and_starts_when_it_is_overfull(tmp_path):
    settings = {"workers": 1, "threads": 1, "api_keys": ",".join(KEYS), "lease_s": 2}
    dense = {"method": "network_deconvolution", "signals": signals(5, 300).tolist(), "edges": {"rule": "nonzero"}}
    dense["matrices"] = False
    with Server("serve", tmp_path, broker_memory_mb=24, **settings) as server:
        greedy, modest = map(server.client, KEYS)
        with greedy, modest:
            while (reply := greedy.post("/v1/jobs", json=dense, headers=WAIT)).status_code == 200:
                assert reply.json()["status"] == "succeeded"
            problem(reply, 429, "storage_share_full")
            assert 0.4 < metric(greedy, "hiddengraph_broker_fullness") < 0.8
            assert solved(modest)
            with frozen(server.part("solver")):
                ids = [submit(modest) for _ in range(3)]
                used = metric(modest, "hiddengraph_broker_memory_used_bytes")
                server.close()

    assert used > 8 * 2**20
    with Server("serve", tmp_path, broker_memory_mb=8, **settings) as server, server.client(KEYS[1]) as modest:
        assert [finished(modest, job_id)["status"] for job_id in ids] == ["succeeded"] * 3
        problem(modest.post("/v1/jobs", json=quick()), 503, "broker_full")
        assert metric(modest, "hiddengraph_broker_full") == 1
        with server.client(KEYS[0]) as greedy:
            for job in greedy.get("/v1/jobs").json()["jobs"]:
                greedy.delete(f"/v1/jobs/{job['id']}")
        eventually(lambda: modest.post("/v1/jobs", json=quick()).status_code == 202)
        problem(modest.post("/v1/jobs", json=quick(signals=signals(10_000, 60).tolist())), 413, "input_too_large")
