"""Prometheus metrics. Those of jobs are counted in the broker, so every API process reports the whole service."""

from collections.abc import Iterator
from itertools import accumulate

from prometheus_client import CollectorRegistry, Gauge, Histogram, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily, Metric
from prometheus_client.registry import Collector

from app.http.traffic import Traffic
from worker.scripts import BUCKETS
from worker.store import Usage


class Metrics:
    def __init__(self, traffic: Traffic) -> None:
        self._registry = CollectorRegistry()
        meaning = "Bytes of large requests and replies that this API process is carrying."
        Gauge("hiddengraph_http_bytes_in_flight", meaning, registry=self._registry).set_function(
            lambda: traffic.in_flight
        )
        self._requests = Histogram(
            "hiddengraph_http_request_seconds",
            "Time until this API process began its response, waiting included.",
            ["method", "route", "status"],
            buckets=(0.005, 0.025, 0.1, 0.5, 2.5, 10, 60),
            registry=self._registry,
        )

    def observe_request(self, method: str, route: str, status: int, seconds: float) -> None:
        self._requests.labels(method, route, status).observe(seconds)

    def render(self, usage: Usage | None) -> bytes:
        """`usage` is None if the broker is down."""
        return generate_latest(self._registry) + generate_latest(_JobMetrics(usage))


class _JobMetrics(Collector):
    def __init__(self, usage: Usage | None) -> None:
        self._usage = usage

    def collect(self) -> Iterator[Metric]:
        usage = self._usage
        yield GaugeMetricFamily("hiddengraph_broker_up", "Whether the broker answers.", int(usage is not None))
        if usage is None:
            return
        counters = usage.counters
        gauges = {
            "queue_depth": ("Jobs that wait for a worker.", usage.queued),
            "jobs_running": ("Jobs that have started and not ended.", usage.running),
            "slots_busy": ("Tasks that hold a lease. A job with refits can have several.", usage.busy_slots),
            "webhooks_pending": ("Finished jobs whose webhook is yet to be delivered.", usage.pending_webhooks),
            "workers": ("Workers that were heard from lately.", usage.workers),
            "broker_memory_used_bytes": ("What the broker holds.", usage.used_bytes),
            "broker_memory_reserved_bytes": ("What is set aside for the results of open jobs.", usage.reserved_bytes),
            "broker_memory_capacity_bytes": ("What jobs may fill. 0 if there is no limit.", usage.capacity_bytes),
            "broker_memory_largest_share_bytes": ("The most that one API key has.", usage.largest_share_bytes),
            "broker_fullness": ("Used and reserved memory, as a share of the capacity.", usage.fullness),
            "broker_full": ("Whether even the smallest job would be refused.", int(usage.full)),
        }
        for name, (meaning, value) in gauges.items():
            yield GaugeMetricFamily(f"hiddengraph_{name}", meaning, value)
        yield CounterMetricFamily("hiddengraph_jobs_submitted", "Jobs accepted.", counters.get("submitted", 0))
        yield CounterMetricFamily("hiddengraph_jobs_requeued", "Attempts cut short.", counters.get("requeued", 0))
        finished = CounterMetricFamily("hiddengraph_jobs_finished", "Jobs by outcome.", labels=["status"])
        for status in ("succeeded", "failed", "canceled"):
            finished.add_metric([status], counters.get(f"finished:{status}", 0))
        yield finished
        attempts = CounterMetricFamily("hiddengraph_webhook_attempts", "By the status after each.", labels=["status"])
        for status in ("delivered", "pending", "failed"):
            attempts.add_metric([status], counters.get(f"webhooks:{status}", 0))
        yield attempts
        yield _histogram("wait", "From acceptance to the first attempt.", counters)
        yield _histogram("run", "From the start of the last attempt to its outcome.", counters)


def _histogram(name: str, meaning: str, counters: dict[str, float]) -> Metric:
    bounds = [*BUCKETS, "+Inf"]
    counts = accumulate(counters.get(f"{name}:{bound}", 0) for bound in bounds)
    buckets = list(zip(bounds, counts, strict=True))
    return HistogramMetricFamily(f"hiddengraph_job_{name}_seconds", meaning, buckets, counters.get(f"{name}:sum", 0))
