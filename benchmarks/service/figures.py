"""What the service benchmarks report, and the requests that they send."""

import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import httpx
import numpy as np
import orjson
import psutil
from prometheus_client.parser import text_string_to_metric_families

from solvers import METHODS
from solvers.arrays import Array

WAIT = {"Prefer": "wait=60"}


@dataclass(frozen=True)
class Figure:
    name: str
    value: float
    at_most: float | None = None
    at_least: float | None = None

    @property
    def holds(self) -> bool:
        return (self.at_most is None or self.value <= self.at_most) and (
            self.at_least is None or self.value >= self.at_least
        )

    def __str__(self) -> str:
        bounds = {"at most": self.at_most, "at least": self.at_least}
        target = ", ".join(f"{words} {bound:g}" for words, bound in bounds.items() if bound is not None)
        return f"{'      ' if self.holds else 'MISSED'} {self.name:<72} {self.value:>9.5g}  {target}"


def signals(samples: int = 40, nodes: int = 6, seed: int = 0) -> Array:
    """Each node is a step from the one before it, so the graph is a path."""
    return np.random.default_rng(seed).normal(size=(samples, nodes)).cumsum(axis=1)


def body(matrix: Array, method: str = "gsm_lr", **fields: object) -> bytes:
    return orjson.dumps({"signals": matrix, "method": method, **fields}, option=orjson.OPT_SERIALIZE_NUMPY)


def pieces(content: bytes) -> Iterator[bytes]:
    """Sent whole, a large body would be copied over and over by the client."""
    return (content[start : start + 2**20] for start in range(0, len(content), 2**20))


def slow(**fields: object) -> dict[str, Any]:
    """A solve that spends many seconds inside a conic solver's C code."""
    nodes = METHODS["gsm_lr"].engines["cvxpy"]
    return {"method": "gsm_lr", "engine": "cvxpy", "signals": signals(2 * nodes, nodes).tolist(), **fields}


def post(client: httpx.Client, content: bytes | Iterator[bytes], *, wait: bool = False) -> Any:
    return client.post("/v1/jobs", content=content, headers=WAIT if wait else {}).raise_for_status().json()


def get(client: httpx.Client, job_id: str, *, wait: bool = False) -> Any:
    return client.get(f"/v1/jobs/{job_id}", headers=WAIT if wait else {}).raise_for_status().json()


def metric(client: httpx.Client, name: str, **labels: str) -> float:
    families = text_string_to_metric_families(client.get("/metrics").text)
    samples = [sample for family in families for sample in family.samples]
    return sum(sample.value for sample in samples if sample.name == name and labels.items() <= sample.labels.items())


def seconds(action: Callable[[], object]) -> float:
    began = time.perf_counter()
    action()
    return time.perf_counter() - began


def memory_mb(processes: list[psutil.Process]) -> float:
    total = 0
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            total += process.memory_info().rss
    return total / 2**20
