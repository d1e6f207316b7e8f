"""What results take in the broker, and what reading them takes in the API."""

import time
from collections import deque
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import httpx
import numpy as np

from benchmarks.service.figures import Figure, body, get, memory_mb, metric, post, signals
from benchmarks.service.harness import Server

_SMALL_BROKER_MB = 64
_BURST = 40
_READERS = 20
_RETRY_S = 0.05


def measure(folder: Path) -> Iterator[Figure]:
    with Server("serve", folder, workers=1) as server, server.client() as client:
        yield from _sizes(client)
    with Server("serve", folder, data_dir=folder / "small", workers=1, broker_memory_mb=_SMALL_BROKER_MB) as server:
        yield from _burst(server)
        yield from _reads(server)


def _sizes(client: httpx.Client) -> Iterator[Figure]:
    rng = np.random.default_rng(0)
    driven = rng.normal(size=(2000, 500)) + 0.5 * rng.normal(size=(2000, 3)) @ rng.normal(size=(3, 500))
    requests = {
        "gsm_lr on 2,000 nodes": body(signals(100, 2000), matrices=False),
        "lvgl on 500 nodes, 3 hidden": body(driven, "lvgl", params={"lambda_sparse": 0.1, "lambda_rank": 1}),
    }
    for name, content in requests.items():
        job = get(client, post(client, content, wait=True)["id"], wait=True)
        stored = metric(client, "hiddengraph_broker_memory_largest_share_bytes")
        yield Figure(f"{name}, {len(job['result']['edges'])} edges: KB stored", stored / 2**10)
        client.delete(f"/v1/jobs/{job['id']}")


def _burst(server: Server) -> Iterator[Figure]:
    """Small requests with large results. Only when results alone fill the broker is the oldest collected."""

    def collect() -> None:
        job_id = kept.popleft()
        statuses.append(get(client, job_id, wait=True)["status"])
        used.append(metric(client, "hiddengraph_broker_memory_used_bytes"))
        client.delete(f"/v1/jobs/{job_id}")

    kept: deque[str] = deque()
    statuses: list[str] = []
    used: list[float] = []
    with server.client() as client:
        for seed in range(_BURST):
            content = body(signals(4, 1000, seed), "correlation", matrices=False)
            while (reply := client.post("/v1/jobs", content=content)).status_code == 503:
                if metric(client, "hiddengraph_queue_depth") or metric(client, "hiddengraph_jobs_running"):
                    time.sleep(_RETRY_S)
                else:
                    collect()
            kept.append(reply.raise_for_status().json()["id"])
            used.append(metric(client, "hiddengraph_broker_memory_used_bytes"))
        while kept:
            collect()
    name = f"{_BURST} jobs of correlation on 1,000 nodes, a broker of {_SMALL_BROKER_MB} MB"
    yield Figure(f"{name}: not succeeded", _BURST - statuses.count("succeeded"), at_most=0)
    yield Figure(f"{name}: most MB used", max(used) / 2**20, at_most=_SMALL_BROKER_MB)


def _reads(server: Server) -> Iterator[Figure]:
    with server.client() as client, ThreadPoolExecutor(_READERS) as pool:
        path = f"/v1/jobs/{post(client, body(signals(100, 1000)), wait=True)['id']}/result"
        api = server.part("api")
        idle = peak = memory_mb([api])
        reads = [pool.submit(lambda: len(client.get(path).raise_for_status().content)) for _ in range(_READERS)]
        while not all(read.done() for read in reads):
            peak = max(peak, memory_mb([api]))
            time.sleep(0.01)
        name = f"{_READERS} reads at once of a {max(read.result() for read in reads) / 2**20:.0f} MB result"
        yield Figure(f"{name}: the API's MB before", idle)
        yield Figure(f"{name}: the API's MB at most", peak, at_most=idle + 100)
        yield Figure(f"{name}: its helper processes' MB", memory_mb(api.children()))
