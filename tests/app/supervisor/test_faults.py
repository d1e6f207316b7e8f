"""Real processes, killed while they hold jobs."""

import json
import signal
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest

from benchmarks.service.harness import PARTS, Server, eventually, is_alive
from tests.support.jobs import finished, frozen, metric, problem, quick, reaches, signals, slow, solved, submit

LEASE_S = 3


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """One server takes fault after fault, so each test also shows that it recovered from the last."""
    with Server("serve", tmp_path_factory.mktemp("faults"), workers=1, threads=1, lease_s=LEASE_S) as running:
        yield running


def successes(client):
    return metric(client, "hiddengraph_jobs_finished_total", status="succeeded")


def is_ready(server):
    with server.client() as client:
        try:
            return client.get("/readyz").status_code == 200
        except httpx.TransportError:
            return False


def burning(server, client, request):
    """Submits a long solve, and returns once its solver process is deep in it."""
    solved(client)
    solver = server.part("solver")
    idle = solver.cpu_times().user
    job_id = submit(client, request)
    eventually(lambda: solver.cpu_times().user > idle + 1)
    return job_id, solver


@pytest.mark.parametrize("part", PARTS)
def test_every_accepted_job_finishes_once_after_a_kill(server, part):
    with server.client() as client:
        expected, before = solved(client)["result"]["gso"], successes(client)
        with frozen(server.part("solver")):
            ids = [submit(client) for _ in range(4)]
            reaches(client, ids[0], "running")
            victim = server.part(part)
            dependants = victim.children(recursive=True)
            victim.kill()
            eventually(lambda: not any(map(is_alive, [victim, *dependants])))
    eventually(lambda: is_ready(server))
    with server.client() as client:
        jobs = [finished(client, job_id) for job_id in ids]
        assert [job["result"]["gso"] for job in jobs] == [expected] * 4
        assert [job["attempts"] for job in jobs] == [1 if part in ("api", "broker") else 2, 1, 1, 1]
        assert successes(client) == before + 4
    assert [len(server.parts(each)) for each in PARTS] == [1] * len(PARTS)
    assert all(json.loads(line)["event"] for line in server.log_path.read_text().splitlines())


def test_killing_an_idle_solver_costs_nothing(server, client):
    solved(client)
    solver = server.part("solver")
    solver.kill()
    eventually(lambda: not is_alive(solver))
    assert solved(client)["attempts"] == 1


def test_a_job_that_keeps_killing_its_solver_fails_after_three_attempts(server, client):
    job_id = submit(client, slow())
    for attempt in (1, 2, 3):
        reaches(client, job_id, "running", attempt)
        server.part("solver").kill()
    job = finished(client, job_id)
    assert (job["status"], job["attempts"], job["error"]["code"]) == ("failed", 3, "attempts_exhausted")
    assert "3 attempts" in job["error"]["detail"]


def test_cancel_kills_a_solve_inside_a_c_call(server, client):
    job_id, solver = burning(server, client, slow())
    assert client.post(f"/v1/jobs/{job_id}/cancel").json()["status"] == "canceled"
    eventually(lambda: not is_alive(solver))
    assert finished(client, job_id)["status"] == "canceled"


def test_the_time_limit_kills_a_solve_inside_a_c_call(server, client):
    solved(client)
    solver = server.part("solver")
    job = finished(client, submit(client, slow(time_limit_s=1)))
    assert (job["status"], job["attempts"], job["error"]["code"]) == ("failed", 1, "time_limit")
    assert "time_limit_s" in job["error"]["detail"]
    assert not is_alive(solver)


def test_a_worker_cut_off_from_the_broker_stops_solving(server, client):
    job_id, solver = burning(server, client, slow())
    with frozen(server.part("broker")), ThreadPoolExecutor(1) as pool:
        refusal = pool.submit(client.post, "/v1/jobs", json=quick())
        eventually(lambda: not is_alive(solver))
        problem(refusal.result(), 503, "broker_unavailable")
    assert not client.get(f"/v1/jobs/{job_id}").json()["done"]
    client.delete(f"/v1/jobs/{job_id}")
    assert solved(client)["attempts"] == 1


@pytest.mark.parametrize("part", ["worker", "pool_child"])
def test_sigterm_hands_a_job_back_at_no_cost(server, client, part):
    solved(client)
    with frozen(server.part("solver")) as solver:
        job_id = submit(client)
        reaches(client, job_id, "running")
        server.part(part).terminate()
        eventually(lambda: not is_alive(solver))
    job = finished(client, job_id)
    assert (job["status"], job["attempts"]) == ("succeeded", 1)


def test_a_solve_past_its_memory_limit_fails_alone(start):
    server = start(workers=2, memory_limit_mb=350)
    with server.client() as client:
        # Over a million edges.
        greedy = submit(
            client, {"method": "correlation", "signals": signals(3, 1500).tolist(), "edges": {"rule": "nonzero"}}
        )
        others = [submit(client) for _ in range(3)]
        job = finished(client, greedy)
        assert (job["status"], job["attempts"], job["error"]["code"]) == ("failed", 1, "memory_limit")
        assert "350 MB" in job["error"]["detail"]
        others += [submit(client) for _ in range(3)]
        assert {finished(client, job_id)["status"] for job_id in others} == {"succeeded"}


def test_serve_survives_every_way_of_ending_on_one_data_folder(start):
    """Each ending finds a job running and one queued, leaves no process, and loses nothing."""
    endings = [
        (lambda server: server.close(), 2),
        (lambda server: server.stop(signal.SIGKILL), 2),
        (lambda server: server.stop(signal.SIGINT), 1),
    ]
    server, done = start(lease_s=LEASE_S), []
    for end, attempts in endings:
        with server.client() as client:
            done.append(solved(client))
            with frozen(server.part("solver")):
                ids = [submit(client), submit(client)]
                reaches(client, ids[0], "running")
                family = server.family()
                end(server)
                eventually(lambda family=family: not any(map(is_alive, family)))
        server = start(lease_s=LEASE_S)
        with server.client() as client:
            jobs = [finished(client, job_id) for job_id in ids]
            assert [(job["status"], job["attempts"]) for job in jobs] == [("succeeded", attempts), ("succeeded", 1)]
            done += jobs
            assert [finished(client, job["id"]) for job in done] == done
            assert successes(client) == len(done)

    with server.client() as client, frozen(server.part("solver")):
        job_id = submit(client)
        with client.stream("GET", f"/v1/jobs/{job_id}/events") as stream:
            assert server.stop(signal.SIGTERM) == 0
            assert stream.read().startswith(b"data:")
