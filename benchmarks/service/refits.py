"""How one job's refits, or its tuning, scale over workers. It needs two idle cores."""

import statistics
from collections.abc import Iterator
from contextlib import ExitStack
from datetime import datetime
from pathlib import Path
from typing import Any

import httpx

from benchmarks.service.figures import Figure, body, get, post, signals
from benchmarks.service.harness import Server, eventually
from benchmarks.service.redis_server import RedisServer

_REFITS = 100
_ROUNDS = 3


def measure(folder: Path) -> Iterator[Figure]:
    content = body(signals(400, 40), "gst", resamples=_REFITS)
    return _scaling(folder, content, f"gst on 40 nodes with {_REFITS} refits", at_least=1.8)


def measure_tuning(folder: Path) -> Iterator[Figure]:
    """The probabilities before the fits, and the winner's solve after them, run on one worker."""
    return _scaling(folder, body(signals(400, 30), "gst", tune=True), "gst on 30 nodes, tuned", at_least=1.7)


def _scaling(folder: Path, content: bytes, what: str, at_least: float) -> Iterator[Figure]:
    seconds, edges = [], []
    with ExitStack() as stack:
        url = stack.enter_context(RedisServer(folder)).url
        client = stack.enter_context(stack.enter_context(Server("api", folder, redis_url=url)).client())
        for count in (1, 2):
            worker = stack.enter_context(Server("worker", folder, redis_url=url, workers=1, threads=1))
            while not worker.events("job_ended"):  # Until its solver has loaded.
                _run(client, body(signals(), "gst"))
            jobs = [_run(client, content) for _ in range(_ROUNDS)]
            seconds.append(statistics.median(map(_duration, jobs)))
            edges += [job["result"]["edges"] for job in jobs]
            yield Figure(f"{what}, {count} single-slot workers: s", seconds[-1])
    yield Figure("Two against one", seconds[0] / seconds[1], at_least=at_least)
    yield Figure("Results that differ from the first", sum(found != edges[0] for found in edges), at_most=0)


def _run(client: httpx.Client, content: bytes) -> Any:
    job_id = post(client, content)["id"]
    return eventually(lambda: job if (job := get(client, job_id, wait=True))["done"] else None, timeout_s=600)


def _duration(job: Any) -> float:
    return (datetime.fromisoformat(job["finished_at"]) - datetime.fromisoformat(job["created_at"])).total_seconds()
