"""Jobs through `hiddengraph serve`, which loses a process in every batch, on a broker that holds only half of them."""

import random
import threading
import time
from collections import Counter, deque
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any

import httpx
import numpy as np

import solvers
from benchmarks.service.figures import WAIT, Figure, body, metric, signals
from benchmarks.service.harness import PARTS, Server, eventually, free_port

_BATCH = 50
# One job in each batch has refits. These are dear to check, so they repeat.
_REFIT_SEEDS = 5
_BROKER_MB_PER_JOB = 0.005
_READINGS = ("fullness", "memory_used_bytes")
_NEARLY_FULL = 0.9
# A restart on a busy machine, with a long log to replay.
_PATIENCE_S = 300


def measure(folder: Path, kills: int = 200) -> Iterator[Figure]:
    began, jobs = time.perf_counter(), kills * _BATCH
    victims = [(*PARTS, None)[index % (len(PARTS) + 1)] for index in range(kills)]
    rng = random.Random(0)
    rng.shuffle(victims)
    memory_mb = max(round(jobs * _BROKER_MB_PER_JOB), 8)
    start = partial(Server, "serve", folder, port=free_port(), workers=2, threads=1, broker_memory_mb=memory_mb)
    server, readings = start(), []
    try:
        with server.client() as client, ThreadPoolExecutor(8) as pool:
            caller = _Caller(client)
            for batch, victim in enumerate(victims):
                numbers = range(batch * _BATCH, (batch + 1) * _BATCH)
                submissions = [pool.submit(caller.submit, number) for number in numbers]
                submissions[rng.randrange(_BATCH // 4, 3 * _BATCH // 4)].result()
                readings.append([metric(client, f"hiddengraph_broker_{name}") for name in _READINGS])
                if victim:
                    rng.choice(eventually(partial(server.parts, victim), _PATIENCE_S)).kill()
                else:
                    server.close()
                    server = start()
                caller.kept += zip(numbers, [submission.result() for submission in submissions], strict=True)
                eventually(partial(_has_caught_up, client), _PATIENCE_S)
            while caller.kept:
                caller.collect()
            fullness, used = np.transpose(readings)
            yield from _audit(client, caller.counts, jobs, kills)
            yield Figure("Kills with the broker over 90% full", (fullness > _NEARLY_FULL).sum(), at_least=1)
            yield Figure(f"Most memory used at a kill, MB of {memory_mb}", used.max() / 2**20, at_most=memory_mb)
    finally:
        server.close()
    yield Figure("Whole run, s", time.perf_counter() - began)


class _Caller:
    """A careful one: it repeats a request after any error, and makes room by collecting its oldest job."""

    def __init__(self, client: httpx.Client) -> None:
        self._client = client
        self._lock = threading.Lock()
        self.kept: deque[tuple[int, str]] = deque()
        self.counts: Counter[str] = Counter()

    def submit(self, number: int) -> str:
        fields = _request(_seed(number))
        content, headers = body(fields.pop("signals"), **fields), {"Idempotency-Key": str(number)}
        return str(self._ask("POST", "/v1/jobs", content=content, headers=headers).raise_for_status().json()["id"])

    def collect(self) -> None:
        """Checks the oldest job against the library, and deletes it."""
        with self._lock:
            if not self.kept:
                return
            number, job_id = self.kept.popleft()
        ask = partial(self._ask, "GET", f"/v1/jobs/{job_id}", headers=WAIT)
        job = eventually(lambda: None if (found := ask().json()).get("done") is False else found, _PATIENCE_S)
        self._ask("DELETE", f"/v1/jobs/{job_id}")
        kind = "refits" if _seed(number) < 0 else "plain"
        with self._lock:
            self.counts["right"] += job["status"] == "succeeded" and _is_right(job["result"], _seed(number))
            self.counts[f"interrupted {kind}"] += job.get("attempts", 0) > 1

    def _ask(self, method: str, path: str, **options: Any) -> httpx.Response:
        def answer() -> httpx.Response | None:
            with suppress(httpx.TransportError):
                reply = self._client.request(method, path, **options)
                if reply.status_code != 503:
                    return reply
                if reply.json()["code"] == "broker_full":
                    self.collect()
            return None

        return eventually(answer, _PATIENCE_S)


def _seed(number: int) -> int:
    """Negative for a job with refits."""
    batch, place = divmod(number, _BATCH)
    return number if place else -1 - batch % _REFIT_SEEDS


def _request(seed: int) -> dict[str, Any]:
    if seed < 0:
        return {"signals": signals(200, 10, -seed), "method": "gst", "resamples": 40}
    return {"signals": signals(50, 60, seed), "method": "gsm_lr"}


@cache
def _with_refits(seed: int) -> solvers.Result:
    return solvers.learn(**_request(seed), cores=1)


def _is_right(result: dict[str, Any], seed: int) -> bool:
    expected = _with_refits(seed) if seed < 0 else solvers.learn(**_request(seed))
    confidences = [edge["confidence"] for edge in result["edges"]]
    is_close = np.allclose(result["gso"], np.asarray(expected.gso), atol=1e-8)
    return is_close and confidences == [edge.confidence for edge in expected.edges]


def _has_caught_up(client: httpx.Client) -> bool:
    with suppress(httpx.TransportError):
        return client.get("/readyz").is_success and metric(client, "hiddengraph_queue_depth") < 10
    return False


def _audit(client: httpx.Client, counts: Counter[str], jobs: int, kills: int) -> Iterator[Figure]:
    stored = metric(client, "hiddengraph_jobs_finished_total", status="succeeded")
    left = sum(metric(client, f"hiddengraph_broker_memory_{name}_bytes") for name in ("reserved", "largest_share"))
    yield Figure(f"Of {jobs} jobs over {kills} kills: lost, failed or wrong", jobs - counts["right"], at_most=0)
    yield Figure("Jobs created", metric(client, "hiddengraph_jobs_submitted_total"), jobs, jobs)
    yield Figure("Results stored", stored, jobs, jobs)
    yield Figure("Jobs without refits that were interrupted", counts["interrupted plain"])
    yield Figure(f"Of {kills} jobs with refits, those interrupted", counts["interrupted refits"], at_least=1)
    yield Figure("Bytes still charged once all are deleted", left, at_most=0)
