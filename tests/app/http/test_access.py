"""API keys, and what the logs may hold."""

import json
from contextlib import nullcontext

import pytest
from starlette.datastructures import Headers

from app.http.access import Sites
from app.http.problems import ApiError
from app.settings import ApiSettings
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


@pytest.mark.parametrize("host", ["localhost:1", "app.localhost", "LOCALHOST.", "127.0.0.2", "[::1]:8000"])
def test_without_keys_local_names_and_addresses_are_answered(client, host):
    assert client.get("/v1/jobs", headers={"Host": host}).status_code == 200


@pytest.mark.parametrize("host", ["other.example", "localhost.other.example", "127.0.0.1.other.example:8000", "[", ""])
def test_without_keys_other_names_are_refused(client, keyed_server, host):
    for path in ("/v1/jobs", "/"):
        refusal = problem(client.get(path, headers={"Host": host}), 403, "host_not_allowed")
        assert "--allowed-hosts" in refusal["detail"]
    with keyed_server.client(KEYS[0]) as keyed:
        assert keyed.get("/v1/jobs", headers={"Host": host}).status_code == 200


@pytest.mark.parametrize("origin", ["http://other.example", "null", "http://127.0.0.1:1", "http://localhost"])
def test_without_keys_a_write_from_another_origin_is_refused(server, client, origin):
    job_id = submit(client, Origin=server.url)
    for method, path in (("POST", "/v1/jobs"), ("DELETE", f"/v1/jobs/{job_id}")):
        refusal = problem(client.request(method, path, json=quick(), headers={"Origin": origin}), 403, "cross_site")
        assert "--cors-origins" in refusal["detail"]


@pytest.mark.parametrize(
    ("settings", "answered"),
    [
        ({"allow_anonymous": True}, True),
        ({"allow_anonymous": True, "allowed_hosts": "api"}, False),
        ({"allowed_hosts": "api,*.example.org"}, True),
        ({"allowed_hosts": "api", "api_keys": "one"}, True),
    ],
)
def test_which_servers_answer_to_a_name_and_its_pages(settings, answered):
    sites = Sites(ApiSettings(**settings))
    with nullcontext() if answered else pytest.raises(ApiError):
        sites.check_host(Headers({"host": "graphs.example.org"}))
    with nullcontext() if answered else pytest.raises(ApiError):
        sites.check_origin("POST", Headers({"host": "127.0.0.1:8000", "origin": "https://graphs.example.org"}))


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
