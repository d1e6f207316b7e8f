"""1,000 jobs through `hiddengraph serve`, while its processes are killed 20 times."""

import random
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from pathlib import Path

import httpx
import numpy as np

import solvers
from benchmarks.service.figures import Figure, body, get, metric, signals
from benchmarks.service.harness import PARTS, Server, eventually, free_port
from solvers.arrays import Array

_JOBS = 1000
_KILLS = 20


def measure(folder: Path) -> Iterator[Figure]:
    began, port, batch = time.perf_counter(), free_port(), _JOBS // _KILLS
    victims = [(*PARTS, None)[index % (len(PARTS) + 1)] for index in range(_KILLS)]
    rng = random.Random(0)
    rng.shuffle(victims)
    ids: list[str] = []
    server = Server("serve", folder, port=port)
    try:
        with server.client() as client, ThreadPoolExecutor(8) as pool:
            for victim in victims:
                seeds = range(len(ids), len(ids) + batch)
                submissions = [pool.submit(eventually, partial(_submit, client, seed)) for seed in seeds]
                submissions[rng.randrange(batch // 4, 3 * batch // 4)].result()
                if victim:
                    rng.choice(eventually(partial(server.parts, victim))).kill()
                else:
                    server.close()
                    server = Server("serve", folder, port=port)
                ids += [submission.result() for submission in submissions]
                eventually(partial(_has_caught_up, client))
            yield from _audit(client, ids)
    finally:
        server.close()
    yield Figure("Whole run, s", time.perf_counter() - began)


def _data(seed: int) -> Array:
    return signals(50, 60, seed)


def _submit(client: httpx.Client, seed: int) -> str | None:
    """As a careful caller would: with a key, so that it is safe to repeat after any error."""
    with suppress(httpx.TransportError):
        reply = client.post("/v1/jobs", content=body(_data(seed)), headers={"Idempotency-Key": str(seed)})
        if reply.status_code != 503:
            return str(reply.raise_for_status().json()["id"])
    return None


def _has_caught_up(client: httpx.Client) -> bool:
    with suppress(httpx.TransportError):
        return client.get("/readyz").is_success and metric(client, "hiddengraph_queue_depth") < 10
    return False


def _audit(client: httpx.Client, ids: list[str]) -> Iterator[Figure]:
    right = repeated = 0
    for seed, job_id in enumerate(ids):
        job = get(client, job_id, wait=True)
        expected = solvers.learn(_data(seed), method="gsm_lr").gso
        right += job["status"] == "succeeded" and np.allclose(job["result"]["gso"], expected, atol=1e-8)
        repeated += job["attempts"] > 1
    stored = metric(client, "hiddengraph_jobs_finished_total", status="succeeded")
    yield Figure(f"Of {_JOBS} jobs over {_KILLS} kills: lost, failed or wrong", _JOBS - right, at_most=0)
    yield Figure("Jobs created", metric(client, "hiddengraph_jobs_submitted_total"), _JOBS, _JOBS)
    yield Figure("Results stored", stored, _JOBS, _JOBS)
    yield Figure("Jobs that a kill interrupted", repeated, at_least=1)
