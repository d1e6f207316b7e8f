"""Both clients, against real servers."""

import asyncio
import inspect
import io
import pickle
import socket
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from email.utils import formatdate

import httpx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import hiddengraph_client as hc
import solvers
from benchmarks.service.harness import eventually, free_port
from tests.support.jobs import frozen, slow
from tests.support.servers import KEYS

NAMES = ["# of calls", "b,c", "Zürich", "7"]
VALUES = np.random.default_rng(0).normal(size=(40, 4)).cumsum(axis=1)
FRAME = pd.DataFrame(VALUES, columns=NAMES)
EXPECTED = solvers.learn(VALUES, nodes=NAMES, method="gsm")


class Awaited:
    """`AsyncClient` behind the face of `Client`."""

    def __init__(self, *arguments, **options):
        self.runner, self.client = asyncio.Runner(), hc.AsyncClient(*arguments, **options)

    def __getattr__(self, name):
        return lambda *arguments, **options: self.runner.run(getattr(self.client, name)(*arguments, **options))

    def follow(self, *arguments, **options):
        states = self.client.follow(*arguments, **options)

        async def step():
            return await anext(states, None)

        return iter(lambda: self.runner.run(step()), None)

    def close(self):
        self.aclose()
        self.runner.close()


@pytest.fixture(params=[hc.Client, Awaited])
def connect(request):
    """`intercept` stands where a proxy would: it sees each reply, and may raise or return another."""
    opened = []

    def connect(url, *arguments, intercept=None, **options):
        if intercept:
            real = httpx.HTTPTransport()
            transport = httpx.MockTransport(lambda sent: intercept(sent, _whole(real.handle_request(sent))))
            options["http"] = (httpx.Client if request.param is hc.Client else httpx.AsyncClient)(transport=transport)
        opened.append(request.param(url, *arguments, **options))
        return opened[-1]

    yield connect
    for client in opened:
        client.close()


def _whole(reply):
    return httpx.Response(reply.status_code, headers=reply.headers, content=reply.read())


def test_both_clients_have_the_same_methods():
    def methods(client):
        public = (name for name in vars(client) if not name.startswith("_") and "close" not in name)
        return {name: inspect.signature(getattr(client, name)).parameters for name in public}

    assert methods(hc.Client) == methods(hc.AsyncClient)


DATED = FRAME.set_index(pd.date_range("2024", periods=40))
FORMS = {
    "rows": (VALUES.tolist(), {"nodes": NAMES}),
    "array": (VALUES.T, {"nodes": np.array(NAMES), "layout": "nodes_by_samples"}),
    "pandas": (FRAME, {}),
    "pandas, dated": (DATED, {}),
    "pandas, indexed by numbers": (FRAME.set_index(pd.Index(np.arange(40) * 7 % 41, name="who")), {}),
    "pandas, fields": (pd.concat({"Close": DATED, "Open": DATED + 1}, axis=1), {"columns": ["Close"]}),
    "polars": (pl.from_pandas(FRAME), {}),
    "pyarrow": (pa.table(FRAME), {}),
    "mapping": (dict(zip(NAMES, VALUES.T.tolist(), strict=True)), {}),
    "bytes": (DATED.to_csv().encode(), {}),
}


@pytest.mark.parametrize(("data", "fields"), FORMS.values(), ids=FORMS)
def test_every_form_of_data_gives_the_librarys_graph(server, data, fields):
    with hc.Client(server.url) as client:
        result = client.learn(data, method="gsm", **fields)
    assert result.nodes == NAMES
    np.testing.assert_allclose(result.gso, EXPECTED.gso, atol=1e-9)


def test_a_large_array_travels_as_npy_and_is_taken_as_it_is(server):
    values = np.random.default_rng(0).normal(size=(30_000, 4)).astype(np.float32)
    values[:, 0] = np.arange(30_000) / 10_000
    values = np.ma.masked_greater(np.asfortranarray(values), 3.5)
    paths = []
    with httpx.Client(event_hooks={"request": [lambda sent: paths.append(sent.url.path)]}) as http:
        result = hc.Client(server.url, http=http).learn(values, method="correlation")
    assert paths[0] == "/v1/jobs/upload"
    np.testing.assert_allclose(result.gso, solvers.learn(values, method="correlation").gso)


def test_a_jobs_life(server, connect, tmp_path):
    client = connect(server.url + "/")
    DATED.to_csv(tmp_path / "table.csv")
    assert client.validate(io.StringIO(DATED.to_csv())).nodes == NAMES
    seen = []
    result = client.learn(tmp_path / "table.csv", method="gsm", progress=lambda *state: seen.append(state))
    assert (seen[-1][0], result.warnings[0].code) == (1, "columns_set_aside")
    assert client.export(result, "svg").startswith(b"<svg")
    assert client.result(result, threshold=1e9).edges == []
    with pytest.warns(UserWarning, match="min_confidnce"):
        client.export(result, "csv", min_confidnce=0.9)
    (listed,) = client.jobs("succeeded", limit=1)
    assert client.wait(listed) == result
    assert "gsm" in [method.id for method in client.methods()]
    client.delete(result)
    with pytest.raises(hc.NotFoundError) as caught:
        client.job(result)
    assert (caught.value.code, caught.value.job_id) == ("job_not_found", result.job_id)
    with pytest.raises(hc.NotFoundError):
        list(client.follow(result))


def test_the_newer_fields_and_sending_a_result_back(server, connect):
    client = connect(server.url)
    known = {"known_edges": {(NAMES[0], NAMES[3])}, "forbidden_edges": [NAMES[:2]]}
    first = client.learn(FRAME, method="gsm", resamples=3, preprocess={"transform": "rank"}, **known)
    pairs = {(edge.source, edge.target): edge.confidence for edge in first.edges}
    assert pairs[NAMES[0], NAMES[3]] == 1
    assert tuple(NAMES[:2]) not in pairs
    assert first.preprocess.transform == "rank"
    sure = client.result(first, min_confidence=1, matrices=False)
    assert (sure.gso, sure.edges) == (None, [edge for edge in first.edges if edge.confidence == 1])
    again = client.learn(FRAME, method=first.method, params=first.params, preprocess=first.preprocess, **known)
    np.testing.assert_allclose(again.gso, first.gso)
    assert client.learn(covariance=FRAME.cov(), n_samples=40, method="gsm", matrices=False).gso is None


def test_a_tuned_upload_and_sending_its_winner_back(server):
    with hc.Client(server.url) as client:
        tuned = client.learn(FRAME, method="gsm", tune={"degree": np.array([1, 2])})
        won, *lost = tuned.diagnostics.candidates
        assert {candidate.params["degree"] for candidate in lost} == {1, 2}
        assert won.expected_f == pytest.approx(tuned.quality.expected_f)
        again = client.learn(FRAME, method=won.method, params=won.params, preprocess=won.preprocess, edges=won.edges)
        assert again.edges == [edge.model_copy(update={"probability": None}) for edge in tuned.edges]


def test_hidden_signals_come_with_a_frames_dates(server):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.normal(size=(200, 8)) + rng.normal(size=(200, 1)), pd.date_range("2024", periods=200))
    with hc.Client(server.url) as client:
        result = client.learn(frame, method="lvgl", hidden_signals=True)
        assert (len(result.hidden.signals), result.hidden.row_labels[0]) == (200, "2024-01-01")
        assert b"2024-01-01" in client.export(result, "signals")


def test_timeout_cancel_and_failure(server, connect):
    client = connect(server.url)
    client.learn(VALUES, method="gsm")
    with frozen(*server.parts("solver")):
        job = client.submit(VALUES, method="gsm")
        for options in ({}, {"progress": print}):
            with pytest.raises(hc.WaitTimeoutError, match=job.id):
                client.wait(job, timeout=0.3, **options)
        with pytest.raises(hc.NoResultError, match="result_not_ready"):
            client.export(job, "csv")
        assert client.cancel(job).status == "canceled"
    with pytest.raises(hc.JobCanceledError):
        client.wait(job.id)
    with pytest.raises(hc.JobFailedError) as caught:
        client.learn(**slow(time_limit_s=0.05))
    assert caught.value.code == "time_limit"


def test_refusals_carry_the_problem(keyed_server, connect):
    with pytest.raises(hc.AccessError, match="unauthorized"):
        connect(keyed_server.url).learn(VALUES)
    client = connect(keyed_server.url, KEYS[0])
    with pytest.raises(hc.InputError) as caught:
        client.learn([[1, 2], [3]])
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.code, error.status, error.pointer) == ("ragged_rows", 422, "/signals/1")
    with pytest.raises(hc.InputError, match="body_too_large"):
        client.submit(b"1,2\n" * 2**20)


def test_a_lost_reply_makes_no_second_job(server, connect):
    ids = []

    def lose_every_other(sent, reply):
        ids.append(reply.json().get("id") if reply.content else None)
        if len(ids) % 2:
            raise httpx.ReadError("reset")
        return reply

    client = connect(server.url, intercept=lose_every_other)
    job = client.submit(FRAME, method="gsm")
    assert ids == [job.id, job.id]
    client.delete(job)
    assert connect(server.url).submit(FRAME, method="gsm").id != job.id


@pytest.mark.parametrize("header", [lambda: "7", lambda: formatdate(time.time() + 8, usegmt=True)])
def test_retry_after_is_honoured(server, connect, monkeypatch, header):
    pauses, sleep = [], asyncio.sleep
    monkeypatch.setattr("hiddengraph_client.blocking.time", type("Clock", (), {"sleep": pauses.append}))
    monkeypatch.setattr(asyncio, "sleep", lambda seconds: pauses.append(seconds) or sleep(0))

    def busy_once(sent, reply):
        return reply if pauses else httpx.Response(503, headers={"Retry-After": header()}, text="<html>Busy")

    with pytest.raises(hc.UnavailableError, match="http_503"):
        connect(server.url, intercept=busy_once, retry_for=3).methods()
    assert connect(server.url, intercept=busy_once).methods()
    assert len(pauses) == 1
    assert 6.5 < pauses[0] < 10


@contextmanager
def stalling_server(opening, drip):
    """Sends the opening to each caller, and then the drip ten times a second, for half a minute at most."""

    def stall(connection):
        with suppress(OSError), connection:
            connection.sendall(opening)
            for _ in range(300):
                if ended.wait(0.1):
                    break
                connection.sendall(drip)

    def accept():
        with suppress(OSError):
            while True:
                threading.Thread(target=stall, args=(listener.accept()[0],), daemon=True).start()

    ended = threading.Event()
    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=accept, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{listener.getsockname()[1]}"
        finally:
            ended.set()
            listener.shutdown(socket.SHUT_RDWR)


@pytest.mark.parametrize(
    ("opening", "drip"), [(b"", b""), (b"HTTP/1.1 200 OK\r\nA: ", b"a"), (b"HTTP/1.1 200 OK\r\n\r\n", b" ")]
)
def test_a_timeout_bounds_a_request_that_is_never_answered(connect, monkeypatch, opening, drip):
    monkeypatch.setattr("hiddengraph_client.calls.GRACE_S", 0.1)
    with stalling_server(opening, drip) as url:
        client = connect(url)
        for options in ({}, {"progress": print}):
            with pytest.raises(hc.WaitTimeoutError) as caught:
                client.wait("some-job", timeout=0.1, **options)
            assert caught.value.job_id == "some-job"
        with pytest.raises(hc.WaitTimeoutError) as caught:
            client.learn(VALUES, timeout=0.1)
        assert caught.value.idempotency_key


def test_open_streams_do_not_exhaust_the_pool_and_a_full_pool_is_named(server, connect, monkeypatch):
    monkeypatch.setattr("hiddengraph_client.calls.CONNECT_S", 2)
    client = connect(server.url, retry_for=0)
    with frozen(*server.parts("solver")), ExitStack() as stack:
        job = client.submit(VALUES, method="gsm")
        streams = [client.follow(job) for _ in range(101)]
        assert [next(stream).id for stream in streams] == [job.id] * 101
        assert client.cancel(job).done
        assert all(list(stream)[-1].done for stream in streams)

        monkeypatch.setattr("hiddengraph_client.calls.CONNECT_S", 0.05)
        http = stack.enter_context(httpx.Client(limits=httpx.Limits(max_connections=1)))
        stack.enter_context(http.stream("GET", f"{server.url}/healthz"))
        with pytest.raises(hc.UnavailableError, match="no_free_connection"):
            hc.Client(server.url, retry_for=0, http=http).methods()


def test_an_absent_server(connect):
    with pytest.raises(hc.UnavailableError, match="connection_failed") as caught:
        connect(f"http://127.0.0.1:{free_port()}", retry_for=0.3).learn(VALUES)
    assert caught.value.idempotency_key
    with pytest.raises(hc.HiddengraphError, match="bad_address"):
        connect("127.0.0.1").methods()


def test_unknown_fields_and_values_are_kept(server, connect):
    def from_a_later_server(sent, reply):
        job = reply.json()
        if result := job["result"]:
            result.update(gso=None, novel=1, gso_type="hypergraph")
            result["edges"][0]["lag"] = 2
        return httpx.Response(200, json={**job, "queue": "fast"})

    result = connect(server.url, intercept=from_a_later_server).learn(VALUES, method="gsm")
    assert (result.gso, result.novel, result.gso_type, result.edges[0].lag) == (None, 1, "hypergraph", 2)


def test_waiting_following_and_submitting_outlast_a_restart(start):
    port = free_port()
    server = start(port=port, lease_s=3)
    with hc.Client(server.url, retry_for=120) as client, ThreadPoolExecutor() as pool:

        async def follow(job):
            async with hc.AsyncClient(server.url, retry_for=120) as other:
                async for state in other.follow(job):
                    statuses.append(state.status)

        client.learn(VALUES, method="gsm")
        statuses, stages = [], []
        with frozen(*server.parts("solver")):
            job = client.submit(FRAME, method="gsm")
            waits = [
                pool.submit(client.wait, job),
                pool.submit(client.wait, job, progress=lambda _, stage: stages.append(stage)),
            ]
            followed = pool.submit(asyncio.run, follow(job))
            eventually(lambda: "running" in statuses and stages)
            server.close()
        waits.append(pool.submit(client.learn, FRAME, method="gsm"))
        start(port=port, lease_s=3)
        for wait in waits:
            np.testing.assert_allclose(wait.result(120).gso, EXPECTED.gso, atol=1e-9)
        followed.result(120)
        assert statuses[-1] == "succeeded"
        assert len(client.jobs()) == 3
