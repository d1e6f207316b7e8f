"""How a request's cost grows with its size, and what other callers feel of it."""

import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import httpx
import numpy as np

from benchmarks.service.figures import Figure, body, memory_mb, pieces, post, seconds, signals
from benchmarks.service.harness import Server

_NODES = 100


@dataclass(frozen=True)
class _Cost:
    seconds: float
    memory_mb: float
    longest_stall_ms: float


def measure(folder: Path) -> Iterator[Figure]:
    costs = []
    for samples in (10_000, 100_000):
        content = body(signals(samples, _NODES))
        # A new server each time, since a process keeps memory that it has once used.
        with Server("serve", folder, data_dir=folder / str(samples), workers=1) as server, server.client() as client:
            post(client, body(signals(1000, _NODES)), wait=True)
            costs.append(_cost(server, client, content))
        name = f"A {len(content) / 2**20:.0f} MB request, {_NODES} nodes by {samples} samples"
        yield Figure(f"{name}: s until solved", costs[-1].seconds)
        yield Figure(f"{name}: peak extra memory, MB", costs[-1].memory_mb)
        yield Figure(f"{name}: slowest other request, ms", costs[-1].longest_stall_ms, at_most=500)
    yield Figure("Ten times the size: time", costs[1].seconds / costs[0].seconds, at_most=15)
    yield Figure("Ten times the size: memory", costs[1].memory_mb / costs[0].memory_mb, at_most=15)
    yield from _refusals(folder)


def _cost(server: Server, client: httpx.Client, content: bytes) -> _Cost:
    family = server.family()
    idle = peak = memory_mb(family)
    stalls = []
    with ThreadPoolExecutor(1) as pool, server.client() as other:
        large = pool.submit(seconds, lambda: post(client, pieces(content), wait=True)["result"]["edges"])
        while not large.done():
            stalls.append(seconds(lambda: other.get("/v1/jobs?limit=1").raise_for_status()))
            peak = max(peak, memory_mb(family))
            time.sleep(0.01)
    return _Cost(large.result(), peak - idle, 1000 * max(stalls))


def _refusals(folder: Path) -> Iterator[Figure]:
    requests = {
        "120,000 nodes": body(np.ones((3, 120_000))),
        "nesting 100,000 deep": b"[" * 100_000,
        "40 million numbers": b'{"signals": [[' + b"0," * 40_000_000 + b"0]]}",
        "a 300 MB body": b" " * 300 * 2**20,
    }
    with Server("serve", folder) as server, server.client() as client:
        post(client, body(signals(1000, _NODES)), wait=True)
        for name, content in requests.items():
            reply = client.post("/v1/jobs", content=pieces(content), headers={"Content-Length": str(len(content))})
            if reply.status_code not in (413, 422):
                raise RuntimeError(f"{name} got {reply.status_code}")
            yield Figure(f"Refusing {name}, sending included: s", reply.elapsed.total_seconds(), at_most=2)
