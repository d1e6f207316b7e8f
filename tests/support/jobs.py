"""Requests, and short ways to put them to a server."""

import json
from contextlib import contextmanager, suppress

import numpy as np
import psutil
from prometheus_client.parser import text_string_to_metric_families

from benchmarks.service.harness import eventually
from solvers import METHODS

WAIT = {"Prefer": "wait=60"}


def signals(samples=40, nodes=6, seed=0):
    """Each node is a step from the one before it, so the graph is a path."""
    return np.random.default_rng(seed).normal(size=(samples, nodes)).cumsum(axis=1)


def quick(**fields):
    return {"method": "gsm", "signals": signals().tolist(), **fields}


def slow(**fields):
    """A solve that spends many seconds inside a conic solver's C code."""
    nodes = METHODS["gsm_lr"].engines["cvxpy"]
    return {"method": "gsm_lr", "engine": "cvxpy", "signals": signals(2 * nodes, nodes).tolist(), **fields}


def submit(client, request=None, **headers):
    reply = client.post("/v1/jobs", json=request or quick(), headers=headers)
    assert reply.status_code == 202, reply.text
    return reply.json()["id"]


def finished(client, job_id):
    job = client.get(f"/v1/jobs/{job_id}", headers=WAIT).json()
    assert job["done"], job
    return job


def solved(client, request=None):
    reply = client.post("/v1/jobs", json=request or quick(), headers=WAIT)
    assert reply.status_code == 200, reply.text
    assert reply.json()["status"] == "succeeded", reply.text
    return reply.json()


def reaches(client, job_id, status, attempts=None):
    def probe():
        job = client.get(f"/v1/jobs/{job_id}").json()
        return job if job["status"] == status and attempts in (None, job["attempts"]) else None

    return eventually(probe)


def problem(reply, status, code=None):
    """The reply's problem, once it is checked to be one."""
    assert reply.status_code == status, reply.text
    assert reply.headers["content-type"] == "application/problem+json"
    body = reply.json()
    assert body["status"] == status
    assert body["title"]
    assert body["detail"]
    assert code in (None, body["code"]), body
    return body


def events(lines):
    return (json.loads(line.removeprefix("data:")) for line in lines if line.startswith("data:"))


def metric(client, name, **labels):
    families = text_string_to_metric_families(client.get("/metrics").text)
    samples = [sample for family in families for sample in family.samples]
    return sum(sample.value for sample in samples if sample.name == name and labels.items() <= sample.labels.items())


@contextmanager
def frozen(*processes):
    """A frozen solver process keeps its job running for as long as a test needs, and at no cost."""
    for process in processes:
        process.suspend()
    try:
        yield processes[0]
    finally:
        for process in processes:
            with suppress(psutil.NoSuchProcess):
                process.resume()
