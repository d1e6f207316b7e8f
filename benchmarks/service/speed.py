"""What the service adds to a solve, how it scales out, and how it bears many waiting clients."""

import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from datetime import UTC, datetime
from pathlib import Path

import httpx
import numpy as np

from benchmarks.service.figures import WAIT, Figure, body, get, metric, post, signals
from benchmarks.service.harness import Server, eventually, frozen
from benchmarks.service.redis_server import RedisServer

_CLIENTS = 200


def measure(folder: Path) -> Iterator[Figure]:
    with Server("serve", folder) as server, server.client() as client:
        for _ in range(10):
            post(client, body(signals()), wait=True)
        yield from _overhead(client)
        yield from _waiting_clients(server, client)
    yield from _scaling(folder)


def _overhead(client: httpx.Client) -> Iterator[Figure]:
    for samples, nodes in ((100, 20), (365, 100)):
        added = [overhead_ms(client, body(signals(samples, nodes, seed))) for seed in range(200)]
        name = f"Time beyond the solve, {nodes} nodes by {samples} samples"
        yield Figure(f"{name}: median, ms", float(np.median(added)), at_most=50)
        yield Figure(f"{name}: 95th percentile, ms", float(np.percentile(added, 95)))


def overhead_ms(client: httpx.Client, content: bytes) -> float:
    began = time.perf_counter()
    reply = client.post("/v1/jobs", content=content, headers=WAIT)
    elapsed = time.perf_counter() - began
    return float(1000 * (elapsed - reply.json()["result"]["diagnostics"]["solve_seconds"]))


def _waiting_clients(server: Server, client: httpx.Client) -> Iterator[Figure]:
    def succeeds(seed: int) -> bool:
        try:
            return bool(post(crowd, body(signals(100, 20, seed)), wait=True)["status"] == "succeeded")
        except httpx.HTTPError:
            return False

    limits = httpx.Limits(max_connections=None, max_keepalive_connections=0)
    crowd = httpx.Client(base_url=server.url, limits=limits, timeout=90, trust_env=False)
    with crowd, ThreadPoolExecutor(_CLIENTS) as pool:
        # No job ends until every client is waiting.
        with frozen(*server.parts("solver")):
            outcomes = pool.map(succeeds, range(_CLIENTS))
            gauges = ("hiddengraph_queue_depth", "hiddengraph_jobs_running")
            eventually(lambda: sum(metric(client, gauge) for gauge in gauges) == _CLIENTS)
        began = time.perf_counter()
        errors = _CLIENTS - sum(outcomes)
        yield Figure(f"{_CLIENTS} clients waiting at once: errors", errors, at_most=0)
        yield Figure(f"{_CLIENTS} clients waiting at once: s until all are answered", time.perf_counter() - began)


def _scaling(folder: Path) -> Iterator[Figure]:
    # The second has a 4 MB result after a short solve, so the broker takes a real share of the same cores.
    loads = {
        "gst on 20 nodes": ([body(signals(200, 20, seed), "gst") for seed in range(30)], 1.7),
        "gsm_lr on 500 nodes": ([body(signals(10, 500, seed), matrices=False) for seed in range(30)], None),
    }
    rates: dict[str, list[float]] = {name: [] for name in loads}
    with ExitStack() as stack:
        url = stack.enter_context(RedisServer(folder)).url
        client = stack.enter_context(stack.enter_context(Server("api", folder, redis_url=url)).client())
        workers: list[Server] = []
        for _ in range(2):
            workers.append(stack.enter_context(Server("worker", folder, redis_url=url, workers=1, threads=1)))
            for name, (requests, _target) in loads.items():
                throughput(client, workers, requests[:6])
                rates[name].append(float(np.median([throughput(client, workers, requests) for _ in range(3)])))
    for name, (one, two) in rates.items():
        yield Figure(f"One single-slot worker, {name}: jobs a second", one)
        yield Figure(f"Two against one, {name}", two / one, at_least=loads[name][1])


def throughput(client: httpx.Client, workers: list[Server], requests: list[bytes]) -> float:
    """Submitting is done first, so that the caller takes no core from the workers."""
    with frozen(*(worker.part("solver") for worker in workers)):
        ids = [post(client, request)["id"] for request in requests]
    began = datetime.now(UTC)
    done = [get(client, job_id, wait=True) for job_id in reversed(ids)]
    if any(job["status"] != "succeeded" for job in done):
        raise RuntimeError("a job failed")
    for job_id in ids:
        client.delete(f"/v1/jobs/{job_id}")
    return len(ids) / (max(datetime.fromisoformat(job["finished_at"]) for job in done) - began).total_seconds()
