"""`hiddengraph api` and two `hiddengraph worker` processes on the system's Redis."""

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from types import SimpleNamespace

import pytest

import solvers
from benchmarks.service.harness import Server, eventually
from benchmarks.service.redis_server import RedisServer
from tests.support.jobs import events, finished, frozen, metric, problem, quick, reaches, signals, solved, submit
from worker.broker import TICKETS
from worker.queue import Tickets

LEASE_S = 2
MAX_QUEUED = 12


@pytest.fixture(scope="module")
def cluster(tmp_path_factory, redis_binary):
    folder = tmp_path_factory.mktemp("roles")
    with ExitStack() as stack:
        redis = stack.enter_context(RedisServer(folder, redis_binary))

        def worker():
            started = Server("worker", folder, redis_url=redis.url, workers=1, threads=1, lease_s=LEASE_S)
            stack.callback(started.close)
            return started

        workers = [worker(), worker()]
        api = stack.enter_context(Server("api", folder, redis_url=redis.url, max_queued=MAX_QUEUED))
        yield SimpleNamespace(redis=redis, api=api, workers=[each.ready() for each in workers], new_worker=worker)


@pytest.fixture
def client(cluster):
    with cluster.api.client() as connected:
        eventually(lambda: metric(connected, "hiddengraph_workers") == 2)
        yield connected


def all_frozen(cluster):
    return frozen(*(worker.part("solver") for worker in cluster.workers))


def starts(cluster, job_id):
    return [worker for worker in cluster.workers for _ in worker.events("job_started", job_id=job_id)]


def test_workers_share_the_queue_and_a_full_one_is_429(cluster, client):
    with all_frozen(cluster):
        ids = [submit(client), submit(client)]
        eventually(lambda: {worker for job_id in ids for worker in starts(cluster, job_id)} == set(cluster.workers))
        ids += [submit(client, **{"Idempotency-Key": str(index)}) for index in range(MAX_QUEUED)]
        for headers in ({}, {"Idempotency-Key": "new"}):
            refusal = client.post("/v1/jobs", json=quick(), headers=headers)
            problem(refusal, 429, "queue_full")
            assert int(refusal.headers["retry-after"]) > 0
        assert submit(client, **{"Idempotency-Key": "0"}) == ids[2]
    assert {finished(client, job_id)["status"] for job_id in ids} == {"succeeded"}
    assert [len(starts(cluster, job_id)) for job_id in ids] == [1] * len(ids)


def test_a_job_longer_than_its_lease_runs_once_despite_duplicate_messages(cluster, client):
    with all_frozen(cluster):
        job_id = submit(client)
        reaches(client, job_id, "running")
        Tickets(cluster.redis.url).issue(3)
        time.sleep(2 * LEASE_S)
    assert finished(client, job_id)["attempts"] == 1
    assert len(starts(cluster, job_id)) == 1


def test_a_job_whose_message_was_lost_still_runs(cluster, client):
    with all_frozen(cluster):
        for _ in cluster.workers:
            reaches(client, submit(client), "running")
        job_id = submit(client)
        assert cluster.redis.client.delete(TICKETS)
    assert finished(client, job_id)["status"] == "succeeded"


def test_a_full_broker_is_503_until_it_has_room(cluster, client):
    kept = solved(client)
    cluster.redis.client.config_set("maxmemory", 1)
    try:
        refusal = client.post("/v1/jobs", json=quick())
        problem(refusal, 503, "broker_full")
        assert int(refusal.headers["retry-after"]) > 0
        assert finished(client, kept["id"]) == kept
    finally:
        cluster.redis.client.config_set("maxmemory", 0)
    assert solved(client)["attempts"] == 1


def test_a_broker_that_is_down_is_503_and_all_recovers_by_itself(cluster, client):
    with ThreadPoolExecutor(1) as pool:
        with all_frozen(cluster):
            waiting = pool.submit(solved, client)
            eventually(lambda: metric(client, "hiddengraph_jobs_running"))
            cluster.redis.kill()
        try:
            for refusal in (client.post("/v1/jobs", json=quick()), client.get("/v1/jobs"), client.get("/readyz")):
                problem(refusal, 503, "broker_unavailable")
                assert int(refusal.headers["retry-after"]) > 0
            assert client.get("/healthz").status_code == 200
            assert metric(client, "hiddengraph_broker_up") == 0
        finally:
            cluster.redis.start()
        assert waiting.result()["result"]["edges"]
    assert solved(client)["attempts"] == 1
    assert all(worker.process.poll() is None for worker in cluster.workers)
    assert not any("local-only" in server.log_path.read_text() for server in (cluster.api, *cluster.workers))


def with_refits(resamples, **fields):
    return {"method": "gst", "signals": signals(200, 10).tolist(), "resamples": resamples, **fields}


@pytest.mark.parametrize("study", [{"resamples": 60}, {"resamples": 0, "tune": {"eta": [*range(100, 900, 50)]}}])
def test_fits_spread_over_the_workers_survive_a_kill_and_give_the_librarys_result(cluster, client, study):
    request = with_refits(**study)
    job_id = submit(client, request)
    with client.stream("GET", f"/v1/jobs/{job_id}/events") as stream:
        eventually(lambda: all(worker.events("job_started", job_id=job_id) for worker in cluster.workers))
        cluster.workers[0].part("solver").kill()
        states = list(events(stream.iter_lines()))
    fractions = [state["progress"]["fraction"] for state in states]
    assert fractions == sorted(fractions)
    assert {state["status"] for state in states} - {"queued"} == {"running", "succeeded"}
    assert sum(len(worker.events("job_started", job_id=job_id, task=0)) for worker in cluster.workers) == 1
    assert finished(client, job_id)["result"]["edges"] == solvers.learn(**request).model_dump()["edges"]
    assert not cluster.redis.client.keys("hiddengraph:work:*")


def test_the_time_limit_covers_all_the_refits(cluster, client):
    job = finished(client, submit(client, with_refits(10_000, time_limit_s=2)))
    assert job["error"]["code"] == "time_limit"
    assert solved(client)["attempts"] == 1
    assert not cluster.redis.client.keys("hiddengraph:work:*")


def test_the_other_worker_takes_over_and_with_none_jobs_wait(cluster, client):
    with all_frozen(cluster):
        job_id = submit(client)
        (dead,) = eventually(lambda: starts(cluster, job_id))
        dead.close()
    job = finished(client, job_id)
    assert (job["status"], job["attempts"]) == ("succeeded", 2)

    cluster.workers.remove(dead)
    assert cluster.workers.pop().stop() == 0
    eventually(lambda: client.get("/readyz").status_code != 200)
    problem(client.get("/readyz"), 503, "no_worker")
    job_id = submit(client)
    cluster.workers += [cluster.new_worker(), cluster.new_worker()]
    assert finished(client, job_id)["status"] == "succeeded"


def test_serve_on_an_outside_redis_starts_no_broker_and_expires_its_jobs(start, redis_binary, tmp_path):
    with RedisServer(tmp_path, redis_binary) as redis:
        server = start(redis_url=redis.url, retention_s=1, lease_s=LEASE_S)
        with server.client() as client:
            job_id = submit(client, **{"Idempotency-Key": "once"})
            assert finished(client, job_id)["status"] == "succeeded"
            eventually(lambda: client.get(f"/v1/jobs/{job_id}").status_code == 404)
            assert client.get("/v1/jobs").json()["jobs"] == []
        lasting = {b"hiddengraph:stats", b"hiddengraph:workers"}
        eventually(lambda: set(redis.client.keys("hiddengraph:*")) == lasting)
        assert not server.parts("broker")
        assert not server.data_dir.exists()
