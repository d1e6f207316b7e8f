"""A table of 50,000 nodes through a server with default settings, and what other callers feel of it."""

import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import httpx
import numpy as np

from benchmarks.service.figures import Figure, body, get, memory_mb, post, seconds, signals
from benchmarks.service.harness import Server
from solvers.arrays import Array

SAMPLES, DRIVERS = 400, 5
_POLL_S = 0.2
_PATIENCE_S = 1800


def measure(folder: Path, nodes: int = 50_000) -> Iterator[Figure]:
    table, truth = _tree_with_drivers(nodes)
    path = folder / "table.npy"
    np.save(path, table)
    name = f"{nodes:,} nodes by {SAMPLES} samples"
    with Server("serve", folder) as server, server.client() as client, server.client() as other:
        probes: dict[str, Callable[[], object]] = {
            "/readyz": lambda: other.get("/readyz").raise_for_status(),
            "small job": lambda: post(other, body(signals()), wait=True)["result"]["edges"],
        }
        for probe in probes.values():
            probe()
        waits: dict[str, list[float]] = {probe: [] for probe in probes}
        peak_all = peak_solver = 0.0
        with ThreadPoolExecutor(1) as pool:
            large = pool.submit(_solve_and_export, client, path)
            while not large.done():
                for probe_name, probe in probes.items():
                    waits[probe_name].append(1000 * seconds(probe))
                peak_all = max(peak_all, memory_mb(server.family()))
                peak_solver = max([peak_solver, *(memory_mb([solver]) for solver in server.parts("solver"))])
                time.sleep(_POLL_S)
        result, steps = large.result()
        steps["the solver's CPU time"] = max(sum(solver.cpu_times()[:2]) for solver in server.parts("solver"))
        steps["refusing `gsm`, sending included"] = seconds(partial(_upload, client, path, '{"method": "gsm"}', 422))
    found = {frozenset((int(edge["source"]), int(edge["target"]))) for edge in result["edges"]}
    yield from (Figure(f"{name}: {step}, s", taken) for step, taken in steps.items())
    yield Figure(f"{name}: F", 2 * len(found & truth) / (len(found) + len(truth)), at_least=0.9)
    yield Figure(f"{name}: hidden nodes, of {DRIVERS}", result["hidden"]["count"], at_least=DRIVERS)
    yield Figure(f"{name}: the solver's peak memory, MB", peak_solver)
    yield Figure(f"{name}: peak memory of all processes, MB", peak_all)
    for probe_name, times in waits.items():
        yield Figure(f"Meanwhile, {probe_name}: median of {len(times)}, ms", float(np.median(times)))
        yield Figure(f"Meanwhile, {probe_name}: slowest, ms", max(times), at_most=2000)


def _tree_with_drivers(nodes: int) -> tuple[Array, set[frozenset[int]]]:
    """Each node follows an earlier one, and each driver reaches a fifth of them."""
    rng = np.random.default_rng(0)
    values, parents = rng.normal(size=(nodes, SAMPLES)), rng.integers(np.arange(1, nodes)).tolist()
    for child, parent in enumerate(parents, 1):
        values[child] = 0.6 * values[parent] + 0.8 * values[child]
    loads = rng.uniform(0.4, 0.8, (nodes, DRIVERS)) * (rng.random((nodes, DRIVERS)) < 0.2)
    values += loads @ rng.normal(size=(DRIVERS, SAMPLES))
    return values.T, set(map(frozenset, enumerate(parents, 1)))


def _upload(client: httpx.Client, path: Path, options: str, status: int) -> Any:
    with path.open("rb") as file:
        reply = client.post("/v1/jobs/upload", files={"file": file}, data={"options": options}, timeout=_PATIENCE_S)
    if reply.status_code != status:
        raise RuntimeError(f"the upload got {reply.status_code}: {reply.text}")
    return reply.json()


def _solve_and_export(client: httpx.Client, path: Path) -> tuple[dict[str, Any], dict[str, float]]:
    """The result, and the seconds that each step took."""
    began = time.perf_counter()
    job = _upload(client, path, '{"hidden_signals": true}', 202)
    steps = {"until accepted": time.perf_counter() - began}
    while not job["done"] and time.perf_counter() - began < _PATIENCE_S:
        job = get(client, job["id"], wait=True)
    if job["status"] != "succeeded":
        raise RuntimeError(f"the job is {job['status']}: {job['error']}")
    steps["until solved"] = time.perf_counter() - began
    for query in ("csv", "graphml", "npz", "svg", "svg&node=77"):
        reply = client.get(f"/v1/jobs/{job['id']}/result?format={query}").raise_for_status()
        steps[f"format={query}"] = reply.elapsed.total_seconds()
    return job["result"], steps
