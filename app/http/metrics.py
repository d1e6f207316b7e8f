"""Prometheus metrics. Those of jobs are counted in the broker, so every API process reports the whole service."""

from collections.abc import Iterator
from itertools import accumulate

from prometheus_client import CollectorRegistry, Histogram, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily, Metric
from prometheus_client.registry import Collector

from worker.store import BUCKETS, Census


class Metrics:
    def __init__(self) -> None:
        self._registry = CollectorRegistry()
        self._requests = Histogram(
            "hiddengraph_http_request_seconds",
            "Time until this API process began its response, waiting included.",
            ["method", "route", "status"],
            buckets=(0.005, 0.025, 0.1, 0.5, 2.5, 10, 60),
            registry=self._registry,
        )

    def observe_request(self, method: str, route: str, status: int, seconds: float) -> None:
        self._requests.labels(method, route, status).observe(seconds)

    def render(self, census: Census | None) -> bytes:
        """With no census, the broker is down."""
        return generate_latest(self._registry) + generate_latest(_JobMetrics(census))


class _JobMetrics(Collector):
    def __init__(self, census: Census | None) -> None:
        self._census = census

    def collect(self) -> Iterator[Metric]:
        census = self._census
        yield GaugeMetricFamily("hiddengraph_broker_up", "Whether the broker answers.", int(census is not None))
        if census is None:
            return
        counters = census.counters
        yield GaugeMetricFamily("hiddengraph_queue_depth", "Jobs that wait for a worker.", census.queued)
        yield GaugeMetricFamily("hiddengraph_jobs_running", "Jobs that hold a lease.", census.running)
        yield GaugeMetricFamily("hiddengraph_workers", "Workers that were heard from lately.", census.workers)
        yield CounterMetricFamily("hiddengraph_jobs_submitted", "Jobs accepted.", counters.get("submitted", 0))
        yield CounterMetricFamily("hiddengraph_jobs_requeued", "Attempts cut short.", counters.get("requeued", 0))
        finished = CounterMetricFamily("hiddengraph_jobs_finished", "Jobs by outcome.", labels=["status"])
        for status in ("succeeded", "failed", "canceled"):
            finished.add_metric([status], counters.get(f"finished:{status}", 0))
        yield finished
        yield _histogram("wait", "From acceptance to the first attempt.", counters)
        yield _histogram("run", "From the start of the last attempt to its outcome.", counters)


def _histogram(name: str, meaning: str, counters: dict[str, float]) -> Metric:
    bounds = [*BUCKETS, "+Inf"]
    counts = accumulate(counters.get(f"{name}:{bound}", 0) for bound in bounds)
    buckets = list(zip(bounds, counts, strict=True))
    return HistogramMetricFamily(f"hiddengraph_job_{name}_seconds", meaning, buckets, counters.get(f"{name}:sum", 0))
