"""Limits on a server that sets them low."""

import contextlib
import json
import socket
import urllib.error
import urllib.request
from urllib.parse import urlsplit

import numpy as np
import pytest

from app.http.submission import check_size
from app.settings import Limits
from solvers import InputError
from tests.support.jobs import problem, quick, signals, solved
from tests.support.servers import KEYS


@pytest.fixture
def client(keyed_server):
    with keyed_server.client(KEYS[0]) as connected:
        yield connected


@pytest.mark.parametrize(
    ("fields", "code", "limit"),
    [
        ({"signals": signals(60, 51).tolist()}, "too_many_nodes", "50"),
        ({"signals": signals(2001, 2).tolist()}, "too_many_samples", "2000"),
        ({"signals": signals(1001, 40).round(2).tolist()}, "too_many_cells", "40000"),
        ({"signals": [[]] * 100_000}, "too_many_cells", "40000"),
        ({"nodes": ["n"] * 20_000}, "too_many_values", "50"),
        ({"time_limit_s": 31}, "invalid_request", "30"),
    ],
)
def test_a_request_past_a_limit_is_told_the_limit(client, fields, code, limit):
    assert limit in problem(client.post("/v1/jobs", json=quick(**fields)), 422, code)["detail"]


@pytest.mark.parametrize("shape", [(800, 50), (2000, 20)])
def test_a_request_at_the_limits_is_served(client, shape):
    job = solved(client, quick(signals=signals(*shape).round(3).tolist(), time_limit_s=30))
    assert (job["result"]["n_samples"], len(job["result"]["nodes"])) == shape


@pytest.mark.parametrize(("depth", "code"), [(16, "invalid_params"), (17, "too_deep"), (20_000, "too_deep")])
def test_nesting_is_limited(client, depth, code):
    body = json.dumps(quick(params={"alpha": "@"})).replace('"@"', "[" * (depth - 2) + "]" * (depth - 2))
    problem(client.post("/v1/jobs", content=body), 422, code)


@pytest.mark.parametrize(
    "sent",
    [b"Content-Length: 999999999999\r\n\r\n", b"Transfer-Encoding: chunked\r\n\r\n200000\r\n" + b" " * (2**20 + 1)],
    ids=["declared", "chunked"],
)
def test_a_large_body_is_refused_before_it_has_all_arrived(keyed_server, sent):
    address = urlsplit(keyed_server.url)
    with socket.create_connection((address.hostname, address.port), timeout=30) as connection:
        connection.sendall(f"POST /v1/jobs HTTP/1.1\r\nHost: test\r\nX-API-Key: {KEYS[0]}\r\n".encode() + sent)
        assert connection.recv(100).startswith(b"HTTP/1.1 413")


def test_a_client_that_reads_only_after_sending_still_sees_the_413(keyed_server):
    request = urllib.request.Request(f"{keyed_server.url}/v1/jobs", b" " * 30 * 2**20, {"X-API-Key": KEYS[0]})
    with pytest.raises(urllib.error.HTTPError) as refused:
        urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request, timeout=30)
    assert refused.value.code == 413
    assert "1 MB" in json.load(refused.value)["detail"]


def test_the_methods_state_the_servers_limit(client):
    assert max(method["max_nodes"] for method in client.get("/v1/methods").json()["methods"]) == 50


@pytest.mark.parametrize(
    ("shape", "fields", "code"),
    [
        ((50, 4), {}, None),
        ((51, 2), {}, "too_many_samples"),
        ((2, 51), {"layout": "nodes_by_samples"}, "too_many_samples"),
        ((41, 5), {}, "too_many_cells"),
    ],
)
def test_signals_are_counted_before_they_are_parsed(shape, fields, code):
    sent = {"nodes": ["signals", "[,["], "signals": np.ones(shape).tolist(), "groups": ["a"] * 500, **fields}
    with pytest.raises(InputError) if code else contextlib.nullcontext() as caught:
        check_size(json.dumps(sent, indent=1).encode(), Limits(max_samples=50, max_cells=200))
    assert (caught and caught.value.code) == code
