"""The caller in the chaos benchmark: its jobs, its receiver of webhooks, and its checks against the library."""

import threading
from collections import Counter, deque
from collections.abc import Container
from contextlib import ExitStack, suppress
from functools import cache, partial
from typing import Any

import httpx
import numpy as np
import standardwebhooks

import solvers
from benchmarks.service.figures import WAIT, body, signals
from benchmarks.service.harness import eventually
from benchmarks.service.receiver import SECRET, Delivery, Receiver

BATCH = 50
# A restart on a busy machine, with a long log to replay.
PATIENCE_S = 300
# Each batch starts with one job of each kind, large enough to be split into shares.
STUDIES: dict[str, dict[str, Any]] = {
    "refits": {"method": "gst", "resamples": 40},
    "tuned": {"method": "gst", "tune": True},
    "compared": {"method": "gst", "compare": True, "groups": sorted("abcdefgh" * 100)},
}
# Studies are costly to check, so their data repeats.
_STUDY_SEEDS = 3
# The receiver fails every so many deliveries.
_FAILS_EVERY = 10


class Caller(ExitStack):
    """A careful one: it repeats a request after any error, and makes room by collecting its oldest job."""

    def __init__(self, client: httpx.Client, unreplicated: Container[str]) -> None:
        super().__init__()
        self._client = client
        self._unreplicated = unreplicated
        self._lock = threading.Lock()
        self._receiver = self.enter_context(Receiver(self._receive))
        self._told: Counter[tuple[str, str]] = Counter()
        self.kept: deque[tuple[int, str]] = deque()
        self.counts: Counter[str] = Counter()

    @property
    def repeats(self) -> int:
        return self._told.total() - len(self._told)

    def submit(self, number: int) -> str:
        fields = _request(*_kind_and_seed(number))
        content = body(fields.pop("signals"), webhook=self._receiver.url, **fields)
        reply = self._ask("POST", "/v1/jobs", content=content, headers={"Idempotency-Key": str(number)})
        return str(reply.raise_for_status().json()["id"])

    def collect_all(self) -> None:
        while self.kept:
            self._collect()
        # A failover brings back the jobs whose deletion the replica had not received.
        for job in self._ask("GET", "/v1/jobs?limit=1000").json()["jobs"]:
            self.finished(job["id"])
            self._ask("DELETE", f"/v1/jobs/{job['id']}")

    def _collect(self) -> None:
        """Checks the oldest job and its webhook, and deletes it."""
        with self._lock:
            if not self.kept:
                return
            number, job_id = self.kept.popleft()
        job = self.finished(job_id)
        if job.get("code") == "job_not_found" and job_id in self._unreplicated:
            self.kept.append((number, self.submit(number)))
            self.counts["sent again"] += 1
            return
        with suppress(TimeoutError):
            eventually(lambda: "code" in job or self._told[job_id, job["status"]], PATIENCE_S)
        self._ask("DELETE", f"/v1/jobs/{job_id}")
        kind, seed = _kind_and_seed(number)
        with self._lock:
            self.counts["right"] += job["status"] == "succeeded" and _is_right(job["result"], kind, seed)
            self.counts["told"] += (job_id, job["status"]) in self._told
            self.counts[f"interrupted {kind}"] += job.get("attempts", 0) > 1

    def finished(self, job_id: str) -> Any:
        ask = partial(self._ask, "GET", f"/v1/jobs/{job_id}", headers=WAIT)
        return eventually(lambda: None if (found := ask().json()).get("done") is False else found, PATIENCE_S)

    def _receive(self, delivery: Delivery) -> int:
        if len(self._receiver.deliveries) % _FAILS_EVERY == 0:
            return 503
        job = standardwebhooks.Webhook(SECRET).verify(delivery.body, delivery.headers)
        self._told[job["id"], job["status"]] += 1
        return 200

    def _ask(self, method: str, path: str, **options: Any) -> httpx.Response:
        def answer() -> httpx.Response | None:
            with suppress(httpx.TransportError):
                reply = self._client.request(method, path, **options)
                if reply.status_code != 503:
                    return reply
                if reply.json()["code"] == "broker_full":
                    self._collect()
            return None

        return eventually(answer, PATIENCE_S)


def _kind_and_seed(number: int) -> tuple[str, int]:
    batch, place = divmod(number, BATCH)
    return (list(STUDIES)[place], batch % _STUDY_SEEDS) if place < len(STUDIES) else ("plain", number)


def _request(kind: str, seed: int) -> dict[str, Any]:
    if kind == "plain":
        return {"signals": signals(50, 60, seed), "method": "gsm_lr"}
    if kind == "compared":  # Only groups that differ are fitted one by one.
        groups = [np.roll(signals(100, 30, seed + group), group, axis=1) for group in range(8)]
        return {"signals": np.vstack(groups), **STUDIES[kind]}
    return {"signals": signals(400, 10, seed), **STUDIES[kind]}


def _learn(kind: str, seed: int) -> solvers.Result:
    return solvers.learn(**_request(kind, seed), cores=1)


_learn_once = cache(_learn)


def _is_right(result: dict[str, Any], kind: str, seed: int) -> bool:
    expected = (_learn if kind == "plain" else _learn_once)(kind, seed)
    studied = expected.model_dump(mode="json", include={"edges", "params", "groups", "differences"})
    is_same = kind == "plain" or all(result[name] == value for name, value in studied.items())
    return is_same and np.allclose(result["gso"], np.asarray(expected.gso), atol=1e-8)
