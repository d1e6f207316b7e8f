"""Jobs with webhooks through `hiddengraph serve`, with a fault in every batch, on a broker that cannot hold them all.

It runs on the embedded broker, and then on a primary with a replica, where some of the faults are failovers.
"""

import random
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from functools import partial
from itertools import cycle, islice
from pathlib import Path
from typing import Any

import httpx
import numpy as np

from benchmarks.service.chaos_caller import BATCH, PATIENCE_S, STUDIES, Caller
from benchmarks.service.figures import Figure, metric
from benchmarks.service.harness import PARTS, Part, Server, eventually, free_port
from benchmarks.service.receiver import SETTINGS
from benchmarks.service.redis_server import RedisServer, ReplicatedRedis
from worker.broker import PREFIX

_BROKER_MB_PER_JOB = 0.005
_READINGS = ("fullness", "memory_used_bytes")
_NEARLY_FULL = 0.9
# With the default, most of the run would be spent waiting for dead workers' leases.
_LEASE_S = 8
# How long a primary that has lost its replica goes on taking writes before it dies.
_CUT_OFF_S = 0.3


def measure(folder: Path, faults: int = 200) -> Iterator[Figure]:
    for name, count in (("embedded", faults // 2), ("replicated", faults // 2)):
        (folder / name).mkdir()
        began = time.perf_counter()
        with _Service(folder / name, count, replicated=name == "replicated") as service:
            for figure in (*_run(service, count), Figure("s in all", time.perf_counter() - began)):
                yield Figure(f"{name}: {figure.name}", figure.value, figure.at_most, figure.at_least)


class _Service(ExitStack):
    """The servers, and what can befall them."""

    def __init__(self, folder: Path, batches: int, *, replicated: bool) -> None:
        super().__init__()
        self.memory_mb = max(round(batches * BATCH * _BROKER_MB_PER_JOB), 8)
        self.unreplicated: set[str] = set()
        """The jobs that a dead primary had, and its replica had not received."""
        self.faults: list[Callable[[], None]] = [self._restart]
        self.faults += [partial(self._kill, part) for part in PARTS if not (replicated and part == "broker")]
        settings: dict[str, Any] = {**SETTINGS, "broker_memory_mb": self.memory_mb, "lease_s": _LEASE_S}
        if replicated:
            options = ("--maxmemory", f"{self.memory_mb}mb", "--repl-backlog-size", "256kb")
            self._redis = self.enter_context(ReplicatedRedis(folder, None, *options))
            self.faults += (self._lose_primary, partial(self._redis.fail_over, address_lag_s=0.5)) * 2
            settings["redis_url"] = self._redis.url
        self._start = partial(Server, "serve", folder, port=free_port(), workers=2, threads=1, **settings)
        self.server = self._start()
        self.callback(lambda: self.server.close())

    def _kill(self, part: Part) -> None:
        random.choice(eventually(partial(self.server.parts, part), PATIENCE_S)).kill()

    def _restart(self) -> None:
        self.server.close()
        self.server = self._start()

    def _lose_primary(self) -> None:
        old, new = self._redis.primary, self._redis.replica
        new.client.replicaof("NO", "ONE")
        received = _job_ids(new)
        time.sleep(_CUT_OFF_S)
        old.kill()
        self._redis.swap()
        old.start("--replicaof", "127.0.0.1", str(free_port()))  # Read-only, with all that it had written.
        self.unreplicated |= _job_ids(old) - received
        self._redis.replicate()


def _job_ids(redis: RedisServer) -> set[str]:
    return {key.decode().rpartition(":")[2] for key in redis.client.scan_iter(f"{PREFIX}job:*", count=1000)}


def _run(service: _Service, batches: int) -> Iterator[Figure]:
    rng, faults, readings = random.Random(0), list(islice(cycle(service.faults), batches)), []
    rng.shuffle(faults)
    with (
        service.server.client() as client,
        Caller(client, service.unreplicated) as caller,
        ThreadPoolExecutor(8) as pool,
    ):
        for batch, fault in enumerate(faults):
            numbers = range(batch * BATCH, (batch + 1) * BATCH)
            submissions = [pool.submit(caller.submit, number) for number in numbers]
            if (
                batch % 2
            ):  # Shares run once the plain jobs are done, the oldest study's first. Aim at each kind in turn.
                for earlier in (submissions[-1], *submissions[: batch // 2 % len(STUDIES)]):
                    caller.finished(earlier.result())
            else:
                submissions[rng.randrange(BATCH // 4, 3 * BATCH // 4)].result()
            readings.append([metric(client, f"hiddengraph_broker_{name}") for name in _READINGS])
            fault()
            caller.kept += zip(numbers, [submission.result() for submission in submissions], strict=True)
            eventually(partial(_has_caught_up, client), PATIENCE_S)
        caller.collect_all()
        jobs, counts, (fullness, used) = batches * BATCH, caller.counts, np.transpose(readings)
        stored = metric(client, "hiddengraph_jobs_finished_total", status="succeeded")
        left = sum(metric(client, f"hiddengraph_broker_memory_{name}_bytes") for name in ("reserved", "largest_share"))
        yield Figure(f"of {jobs} jobs over {batches} faults, lost, failed or wrong", jobs - counts["right"], at_most=0)
        yield Figure("jobs whose signed webhook never came", jobs - counts["told"], at_most=0)
        yield Figure("jobs created", metric(client, "hiddengraph_jobs_submitted_total"), jobs, jobs)
        yield Figure("results stored", stored, jobs, jobs)
    yield Figure("jobs that no replica had received, and were sent again", counts["sent again"])
    yield Figure("webhooks that came again after a 200", caller.repeats)
    for kind in ("plain", *STUDIES):
        yield Figure(f"interrupted jobs, {kind}", counts[f"interrupted {kind}"])
    yield Figure("interrupted studies", sum(counts[f"interrupted {kind}"] for kind in STUDIES), at_least=1)
    yield Figure("bytes still charged once all are deleted", left, at_most=0)
    yield Figure("faults with the broker over 90% full", (fullness > _NEARLY_FULL).sum(), at_least=1)
    yield Figure(f"most memory used at a fault, MB of {service.memory_mb}", used.max() / 2**20, service.memory_mb)


def _has_caught_up(client: httpx.Client) -> bool:
    with suppress(httpx.TransportError):
        return client.get("/readyz").is_success and metric(client, "hiddengraph_queue_depth") < 10
    return False
