"""Requests, and short ways to put them to a server."""

import json

from benchmarks.service.figures import WAIT, metric, signals, slow
from benchmarks.service.harness import eventually, frozen

__all__ = [
    "WAIT",
    "events",
    "finished",
    "frozen",
    "metric",
    "problem",
    "quick",
    "reaches",
    "signals",
    "slow",
    "solved",
    "submit",
]


def quick(**fields):
    return {"method": "gsm", "signals": signals().tolist(), **fields}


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
