"""The bytes in flight."""

import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from urllib.parse import urlsplit

import anyio
import pytest
from fastapi import Request

from app.http import gate
from app.http.metrics import Metrics
from app.http.traffic import Traffic
from app.settings import ApiSettings
from benchmarks.service.figures import body
from benchmarks.service.harness import Server, eventually
from tests.support.jobs import metric, problem, signals, solved

MB = 2**20


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with Server("serve", tmp_path_factory.mktemp("traffic"), workers=1, threads=1, max_in_flight_mb=32) as running:
        yield running


def run(*call):
    with ThreadPoolExecutor(1) as pool:  # The browser tests keep a loop of their own in this thread.
        pool.submit(anyio.run, *call).result()


def in_flight(client):
    return metric(client, "hiddengraph_http_bytes_in_flight")


def connected(server, sent):
    connection = socket.socket()
    connection.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
    connection.connect(("127.0.0.1", urlsplit(server.url).port))
    connection.sendall(sent)
    return connection


def test_callers_who_do_not_read_are_counted_and_keep_nobody_waiting(server, client):
    job = solved(client, {"method": "gsm_lr", "signals": signals(20, 1000).tolist()})
    path = f"/v1/jobs/{job['id']}/result"
    size = len(client.get(path).content)
    with ExitStack() as stack:
        for _ in range(2):
            stack.enter_context(connected(server, f"GET {path} HTTP/1.1\r\nHost: localhost\r\n\r\n".encode()))
        eventually(lambda: in_flight(client) == 2 * size)
        assert client.get(path).json() == job["result"]
    eventually(lambda: in_flight(client) == 0)


def test_past_the_limit_a_large_request_is_503_and_a_small_one_is_served(server, client):
    large = body(signals(3000, 50))
    start = b"POST /v1/jobs HTTP/1.1\r\nHost: localhost\r\nContent-Length: %d\r\n\r\n" % (50 * MB)
    with connected(server, start + b" " * 40 * MB):
        eventually(lambda: in_flight(client) > 39 * MB)
        problem(client.post("/v1/jobs", content=large), 503, "overloaded")
        assert solved(client)
    eventually(lambda: in_flight(client) == 0)
    with ThreadPoolExecutor(6) as pool:
        replies = pool.map(lambda _: client.post("/v1/validate", content=large), range(6))
        assert {reply.status_code for reply in replies} == {200}


def test_few_bodies_of_a_size_are_in_memory_at_once_and_none_waits_for_a_far_larger_one():
    inside = []

    async def work(traffic, size):
        async with traffic.turn(size):
            inside.append(size)
            await anyio.sleep_forever()

    async def crowd():
        traffic = Traffic(MB)
        async with anyio.create_task_group() as group:
            for size in (200 * MB, 7 * MB, 1000) * 20:
                group.start_soon(work, traffic, size)
            await anyio.wait_all_tasks_blocked()
            group.cancel_scope.cancel()

    run(crowd)
    assert sorted(inside) == [1000] * 20 + [7 * MB] * 2 + [200 * MB]


@pytest.mark.parametrize(("stalls_in", "status"), [("sending", 408), ("reading", 200)])
def test_a_caller_who_stalls_gives_up_its_bytes(monkeypatch, stalls_in, status):
    monkeypatch.setattr(gate, "STALL_S", 0.05)
    monkeypatch.setattr(gate, "_DRAIN_S", 0.05)
    traffic, sent = Traffic(32 * MB), []
    arriving = [{"type": "http.request", "body": bytes(MB), "more_body": stalls_in == "sending"}]

    async def receive():
        return arriving.pop() if arriving else await anyio.sleep_forever()

    async def send(message):
        sent.append(message)
        if stalls_in == "reading" and message.get("body"):
            await anyio.sleep_forever()

    async def echo(scope, receive, send):
        reply = await traffic.reply((await Request(scope, receive).body(),), 200, None, "text/plain")
        await reply(scope, receive, send)

    scope = {
        "type": "http",
        "method": "POST",
        "path": "/",
        "query_string": b"",
        "headers": [(b"transfer-encoding", b"chunked")],
        "state": {},
    }
    run(gate.Gate(echo, ApiSettings(), Metrics(traffic), traffic), scope, receive, send)
    assert (sent[0]["status"], traffic.in_flight) == (status, 0)
