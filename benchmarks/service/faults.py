"""How soon the service reacts to each fault, with its default settings."""

import time
from collections.abc import Iterator
from pathlib import Path

import httpx
import psutil

from benchmarks.service.figures import Figure, body, get, post, seconds, signals, slow
from benchmarks.service.harness import Server, eventually, is_alive
from benchmarks.service.redis_server import RedisServer, ReplicatedRedis

_TIME_LIMIT_S = 5


def measure(folder: Path) -> Iterator[Figure]:
    with Server("serve", folder, workers=1) as server, server.client() as client:
        job_id, solver, _ = _burn(server, client)
        stopped = seconds(lambda: (client.post(f"/v1/jobs/{job_id}/cancel"), eventually(lambda: not is_alive(solver))))
        yield Figure("Cancel inside a C call: s until the CPU is free", stopped, at_most=2)

        _, solver, submitted_at = _burn(server, client, time_limit_s=_TIME_LIMIT_S)
        eventually(lambda: not is_alive(solver))
        overrun = time.perf_counter() - submitted_at - _TIME_LIMIT_S
        yield Figure("Time limit inside a C call: s past it until the CPU is free", overrun, at_most=2)

        job_id, _, _ = _burn(server, client)
        server.part("worker").kill()
        takeover = seconds(lambda: eventually(lambda: get(client, job_id)["attempts"] == 2))
        yield Figure("kill -9 of the worker: s until its job runs again", takeover, at_most=30)
        yield Figure("SIGTERM with a job running: s until all has exited", seconds(server.stop))
    yield from _outage(folder)
    yield from _failover(folder)


def _burn(server: Server, client: httpx.Client, **fields: object) -> tuple[str, psutil.Process, float]:
    """Starts a long solve, and returns once it is under way: its id, its process and when it was submitted."""
    post(client, body(signals()), wait=True)
    solver, request = server.part("solver"), slow(**fields)
    idle, submitted_at = solver.cpu_times().user, time.perf_counter()
    job_id = client.post("/v1/jobs", json=request).raise_for_status().json()["id"]
    eventually(lambda: solver.cpu_times().user > idle + 1)
    return job_id, solver, submitted_at


def _outage(folder: Path) -> Iterator[Figure]:
    content = body(signals())
    with (
        RedisServer(folder) as redis,
        Server("api", folder, redis_url=redis.url) as api,
        Server("worker", folder, redis_url=redis.url, workers=1),
        api.client() as client,
    ):
        post(client, content, wait=True)
        redis.kill()
        reply = client.post("/v1/jobs", content=content)
        if reply.status_code != 503:
            raise RuntimeError(f"got {reply.status_code} with the broker down")
        yield Figure("Broker down: s until the 503", reply.elapsed.total_seconds(), at_most=1)
        time.sleep(30)
        redis.start()
        recovery = seconds(lambda: post(client, content, wait=True)["result"]["edges"])
        yield Figure("Broker back after 30 s: s until a new job is solved", recovery, at_most=10)


def _failover(folder: Path) -> Iterator[Figure]:
    content = body(signals())
    with (
        ReplicatedRedis(folder) as redis,
        Server("serve", folder, redis_url=redis.url, workers=1) as server,
        server.client() as client,
    ):
        post(client, content, wait=True)
        for lag_s in (0, 8):
            redis.fail_over(address_lag_s=lag_s)
            recovery = seconds(lambda: post(client, content, wait=True)["result"]["edges"])
            yield Figure(f"Failover, address moved {lag_s} s later: s from then until a job is solved", recovery, 10)
