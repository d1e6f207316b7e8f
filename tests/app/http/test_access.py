"""API keys, and what the logs may hold."""

import json

import pytest

from benchmarks.service.harness import eventually
from tests.support.jobs import problem, quick, solved, submit
from tests.support.servers import KEYS


@pytest.mark.parametrize(
    "headers", [{}, {"X-API-Key": KEYS[0][:-1]}, {"Authorization": f"Basic {KEYS[0]}"}, {"X-API-Key": "é".encode()}]
)
def test_every_versioned_route_needs_a_key(keyed_server, headers):
    with keyed_server.client() as client:
        paths = client.get("/openapi.json").json()["paths"]
        routes = [(method, path) for path in paths for method in paths[path] if path.startswith("/v1/")]
        assert len(routes) >= 9
        for method, path in routes:
            reply = client.request(method, path, headers=headers)
            problem(reply, 401, "unauthorized")
            assert reply.headers["www-authenticate"] == "Bearer"


@pytest.mark.parametrize("path", ["/healthz", "/readyz", "/metrics", "/docs", "/openapi.json"])
def test_probes_and_docs_need_none(keyed_server, path):
    with keyed_server.client() as client:
        assert client.get(path).status_code == 200


def test_a_key_sees_only_its_own_jobs(keyed_server):
    with keyed_server.client(KEYS[0]) as first, keyed_server.client() as second:
        second.headers["X-API-Key"] = KEYS[1]
        job_id = submit(first, **{"Idempotency-Key": "shared"})
        assert submit(second, **{"Idempotency-Key": "shared"}) != job_id
        for method, suffix in [
            ("GET", ""),
            ("GET", "/result"),
            ("GET", "/events"),
            ("POST", "/cancel"),
            ("DELETE", ""),
        ]:
            problem(second.request(method, f"/v1/jobs/{job_id}{suffix}"), 404)
        assert job_id not in second.get("/v1/jobs").text
        assert job_id in first.get("/v1/jobs").text


def test_a_page_of_another_site_cannot_submit(client):
    problem(client.post("/v1/jobs", json=quick(), headers={"Sec-Fetch-Site": "cross-site"}), 403, "cross_site")
    assert submit(client, **{"Sec-Fetch-Site": "same-origin"})


def test_logs_are_json_with_the_job_id_and_neither_data_nor_keys(keyed_server):
    request = quick(nodes=[f"patient-{index}" for index in range(6)])
    request["signals"][0][0] = 1.23456789
    with keyed_server.client(KEYS[0]) as client:
        client.post("/v1/jobs", json=request | {"patient-7": 1})
        client.get(f"/v1/jobs/patient-8?key={KEYS[1]}")
        job_id = solved(client, request)["id"]
    for event in ("job_submitted", "job_started", "job_ended", "request"):
        eventually(lambda event=event: keyed_server.events(event, job_id=job_id))

    logged = keyed_server.log_path.read_text()
    assert all({"time", "level", "role", "event"} <= json.loads(line).keys() for line in logged.splitlines())
    assert not [secret for secret in ("patient", "1.23456", *KEYS) if secret in logged]
    stored = b"".join(path.read_bytes() for path in keyed_server.data_dir.rglob("*") if path.is_file())
    assert job_id.encode() in stored
    assert KEYS[0].encode() not in stored
