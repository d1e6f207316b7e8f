"""What HTTP itself asks of a server."""

import pytest

from benchmarks.service.harness import eventually
from tests.support.jobs import frozen, problem, quick, solved, submit


def test_head_gives_the_headers_of_get(client):
    job = f"/v1/jobs/{solved(client)['id']}"
    for path in ("/", "/healthz", "/docs", "/static/main.js", job, f"{job}/result?format=csv", "/v1/jobs/none"):
        head, get = client.head(path), client.get(path)
        assert (head.status_code, head.content) == (get.status_code, b"")
        assert int(head.headers["content-length"]) == len(get.content)


def test_head_does_not_wait_for_an_event_stream(server, client):
    with frozen(server.part("solver")):
        job_id = submit(client)
        assert client.head(f"/v1/jobs/{job_id}/events").headers["content-type"].startswith("text/event-stream")
        assert not client.get(f"/v1/jobs/{job_id}").json()["done"]
    assert not server.events("internal_error")


@pytest.mark.parametrize(
    ("path", "allowed"),
    [("/v1/jobs", "GET, HEAD, POST"), ("/v1/jobs/1", "GET, HEAD, DELETE"), ("/v1/validate", "POST")],
)
def test_allow_names_every_method_of_the_path(client, path, allowed):
    reply = client.put(path)
    problem(reply, 405)
    assert reply.headers["allow"] == allowed


def test_a_second_prefer_line_counts(client):
    reply = client.post("/v1/jobs", json=quick(), headers=[("Prefer", "respond-async"), ("Prefer", "wait=60")])
    assert (reply.status_code, reply.json()["done"]) == (200, True)


def test_a_trailing_slash_redirects_without_naming_a_host(client):
    reply = client.post("/v1/jobs/?a=%20")
    assert (reply.status_code, reply.headers["location"]) == (307, "/v1/jobs?a=%20")
    problem(client.get("/nothing/"), 404)


def test_an_unknown_query_parameter_is_named_and_otherwise_ignored(server, client):
    address = f"/v1/jobs/{solved(client)['id']}/result?format=csv&min_strength=0"
    plain, misspelt = client.get(address), client.get(f"{address}&min_confidnce=0.9&id=1&a%0D%0Ab,%C3%A9=private")
    assert (misspelt.status_code, misspelt.content) == (200, plain.content)
    assert "ignored-parameters" not in plain.headers
    assert misspelt.headers["ignored-parameters"] == "min_confidnce, id, a%0D%0Ab%2C%C3%A9"
    assert eventually(lambda: server.events("ignored_parameters", names=["min_confidnce", "id", "a%0D%0Ab%2C%C3%A9"]))
    assert client.get("/v1/jobs?limit=1&stauts=failed").headers["ignored-parameters"] == "stauts"
