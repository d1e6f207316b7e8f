"""The job routes, through a real broker and worker."""

import io
import json
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta
from uuid import uuid4

import numpy as np
import pytest

import solvers
from tests.support.jobs import (
    WAIT,
    events,
    finished,
    frozen,
    metric,
    problem,
    quick,
    reaches,
    signals,
    slow,
    solved,
    submit,
)


@pytest.fixture
def stuck(server, client):
    """The id of a job that runs until the test ends, and so keeps later ones queued."""
    solved(client)
    with frozen(server.part("solver")):
        job_id = submit(client)
        reaches(client, job_id, "running")
        yield job_id


def test_a_job_is_accepted_and_gives_what_the_library_gives(client):
    reply = client.post("/v1/jobs", json=quick(nodes=list("abcdef")))
    assert reply.status_code == 202
    assert reply.headers["retry-after"] == "1"
    assert (reply.json()["status"], reply.json()["done"], reply.json()["result"]) == ("queued", False, None)

    job = client.get(reply.headers["location"], headers=WAIT).json()
    expected = solvers.learn(signals(), method="gsm", nodes=list("abcdef"))
    assert (job["status"], job["attempts"], job["error"], job["progress"]["fraction"]) == ("succeeded", 1, None, 1)
    np.testing.assert_allclose(job["result"]["gso"], expected.gso, atol=1e-9)
    assert job["result"].keys() == expected.model_dump().keys()
    created, started, ended, expires = (
        datetime.fromisoformat(job[f"{name}_at"]) for name in ("created", "started", "finished", "expires")
    )
    assert created < started < ended == expires - timedelta(days=7)
    assert client.get(f"/v1/jobs/{job['id']}/result").json() == job["result"]


def test_what_a_result_echoes_gives_the_same_graph_again(client):
    first = solved(client, quick(method="gsm_lr"))["result"]
    again = solved(client, quick(**{name: first[name] for name in ("method", "engine", "params", "preprocess")}))
    np.testing.assert_allclose(again["result"]["gso"], first["gso"], atol=1e-9)


def test_matrices_can_be_left_out_of_the_json_and_stay_in_the_files(client):
    job = solved(client, quick(matrices=False))
    address = f"/v1/jobs/{job['id']}/result"
    for result in (job["result"], client.get(address).json(), client.get(f"{address}?threshold=0").json()):
        assert result["edges"]
        assert not {"gso", "k"} & result.keys()
    assert np.load(io.BytesIO(client.get(f"{address}?format=npz").content))["gso"].shape == (6, 6)


def test_a_large_request_and_result_make_the_same_trip(client):
    data = signals(200, 400)
    job = solved(client, {"method": "correlation", "signals": data.tolist()})
    expected = solvers.learn(data, method="correlation").gso
    np.testing.assert_allclose(job["result"]["gso"], expected, atol=1e-9)
    stored = np.load(io.BytesIO(client.get(f"/v1/jobs/{job['id']}/result?format=npz").content))
    assert stored["gso"].tolist() == job["result"]["gso"]


def test_an_infeasible_problem_is_a_failed_job_that_says_what_to_change(client):
    job = finished(client, submit(client, quick(method="gst_nh", params={"epsilon": 1e-12})))
    assert (job["status"], job["attempts"], job["result"]) == ("failed", 1, None)
    assert (job["error"]["status"], job["error"]["code"]) == (422, "infeasible")
    assert "epsilon" in problem(client.get(f"/v1/jobs/{job['id']}/result"), 409, "no_result")["detail"]


def test_validate_says_what_a_request_means_and_creates_nothing(client):
    before = metric(client, "hiddengraph_jobs_submitted_total")
    meaning = client.post("/v1/validate", json=quick(layout="nodes_by_samples")).json()
    assert (len(meaning["nodes"]), meaning["n_samples"]) == (40, 6)
    assert meaning["warnings"]
    assert metric(client, "hiddengraph_jobs_submitted_total") == before


@pytest.mark.parametrize("prefer", ["wait=0.1", 'respond-async, wait="0"', "wait=soon", "wait=-1"])
def test_waiting_ends_with_the_job_as_it_stands(client, stuck, prefer):
    reply = client.post("/v1/jobs", json=quick(), headers={"Prefer": prefer})
    assert (reply.status_code, reply.json()["status"]) == (202, "queued")
    reply = client.get(f"/v1/jobs/{stuck}", headers={"Prefer": prefer})
    assert (reply.status_code, reply.json()["status"]) == (200, "running")


def test_cancel_is_repeatable_and_keeps_the_record(client, stuck):
    queued = submit(client)
    problem(client.get(f"/v1/jobs/{queued}/result"), 409, "result_not_ready")
    first, second = (client.post(f"/v1/jobs/{queued}/cancel").json() for _ in range(2))
    assert first == second == client.get(f"/v1/jobs/{queued}").json()
    assert (first["status"], first["done"], first["attempts"]) == ("canceled", True, 0)
    problem(client.get(f"/v1/jobs/{queued}/result"), 409, "no_result")


def test_deleting_a_running_job_ends_its_events_and_frees_its_slot(client, stuck):
    with client.stream("GET", f"/v1/jobs/{stuck}/events") as stream:
        told = events(stream.iter_lines())
        assert next(told)["status"] == "running"
        assert client.delete(f"/v1/jobs/{stuck}").status_code == 204
        assert not any(event["done"] for event in told)
    problem(client.get(f"/v1/jobs/{stuck}"), 404, "job_not_found")
    assert solved(client)["result"]["edges"]


@pytest.mark.parametrize(
    ("method", "suffix"), [("GET", ""), ("GET", "/result"), ("GET", "/events"), ("POST", "/cancel"), ("DELETE", "")]
)
@pytest.mark.parametrize("job_id", [uuid4().hex, "%00%ff:*"], ids=["unknown", "malformed"])
def test_an_unknown_id_is_404(client, method, suffix, job_id):
    problem(client.request(method, f"/v1/jobs/{job_id}{suffix}"), 404, "job_not_found")


def test_lists_are_newest_first_in_pages_and_by_status(client):
    ids = [solved(client)["id"] for _ in range(5)][::-1]
    first = client.get("/v1/jobs", params={"limit": 2, "status": "succeeded"}).json()
    newer = solved(client)["id"]
    second = client.get("/v1/jobs", params={"limit": 3, "cursor": first["next_cursor"]}).json()
    assert [job["id"] for job in first["jobs"] + second["jobs"]] == ids
    assert all(job["result"] is None for job in first["jobs"])
    assert newer not in client.get("/v1/jobs?status=failed").text
    assert client.get("/v1/jobs?limit=1000&status=running").json()["next_cursor"] is None


def test_events_tell_each_change_until_the_end(server, client):
    solved(client)
    with frozen(server.part("solver")) as solver:
        reaches(client, submit(client), "running")
        job_id = submit(client, slow(time_limit_s=0.7))
        with client.stream("GET", f"/v1/jobs/{job_id}/events") as stream:
            assert stream.headers["content-type"].startswith("text/event-stream")
            told = events(stream.iter_lines())
            assert next(told)["status"] == "queued"
            solver.resume()
            *running, last = told
    assert {event["status"] for event in running} == {"running"}
    assert any(event["progress"]["fraction"] > 0 for event in running)
    assert (last["status"], last["error"]["code"], last["result"]) == ("failed", "time_limit", None)
    assert list(events(client.get(f"/v1/jobs/{job_id}/events").text.splitlines())) == [last]


def test_concurrent_repeats_make_one_job(client):
    key, before = {"Idempotency-Key": uuid4().hex}, metric(client, "hiddengraph_jobs_submitted_total")
    with ThreadPoolExecutor(16) as pool:
        (job_id,) = set(pool.map(lambda _: submit(client, **key), range(32)))
    assert finished(client, job_id)["attempts"] == 1
    assert metric(client, "hiddengraph_jobs_submitted_total") == before + 1

    respelled = json.dumps(dict(reversed(quick().items())), indent=2)
    repeat = client.post("/v1/jobs", content=respelled, headers=key | WAIT)
    assert (repeat.status_code, repeat.json()) == (200, finished(client, job_id))


@pytest.mark.parametrize("change", [{"seed": 1}, {"matrices": False}, {"signals": signals(seed=1).tolist()}])
def test_a_key_with_another_request_is_refused(client, change):
    key = {"Idempotency-Key": uuid4().hex}
    submit(client, **key)
    problem(client.post("/v1/jobs", json=quick(**change), headers=key), 422, "idempotency_key_reused")


def test_metrics_count_depth_latency_and_outcomes(client, stuck):
    canceled = metric(client, "hiddengraph_jobs_finished_total", status="canceled")
    queued = submit(client)
    assert (metric(client, "hiddengraph_queue_depth"), metric(client, "hiddengraph_jobs_running")) == (1, 1)
    client.post(f"/v1/jobs/{queued}/cancel")
    assert metric(client, "hiddengraph_jobs_finished_total", status="canceled") == canceled + 1
    assert metric(client, "hiddengraph_workers") == 1
    assert metric(client, "hiddengraph_job_run_seconds_sum") > 0
    assert metric(client, "hiddengraph_job_wait_seconds_count") >= 2
    assert metric(client, "hiddengraph_http_request_seconds_count", route="/v1/jobs/{id}/cancel", status="200") >= 1
