"""What people really send, as the HTTP routes answer it."""

import codecs
import json

import numpy as np
import pytest

from benchmarks.service.harness import eventually, is_alive
from tests.support.jobs import WAIT, problem, quick, signals, solved

ROWS = [[1, 2, 3], [2, 2, 5], [4, 1, 1], [0, 3, 3]]


def covariance(matrix, **fields):
    return {"method": "gsm", "covariance": np.asarray(matrix).tolist(), **fields}


def pairs(result):
    return {frozenset((edge["source"], edge["target"])) for edge in result["edges"]}


REFUSED = {
    "no matrix": ({"method": "gsm"}, "/signals"),
    "two matrices": (quick(covariance=[[1, 0], [0, 1]]), "/covariance"),
    "unknown field": (quick(signal=1), "/signal"),
    "unknown method": (quick(method="best"), "/method"),
    "unknown parameter": (quick(params={"alfa": 1}), "/params/alfa"),
    "bad parameter": (quick(params={"alpha": -1}), "/params/alpha"),
    "bad nested option": (quick(preprocess={"scale": "log"}), "/preprocess/scale"),
    "no time": (quick(time_limit_s=0), "/time_limit_s"),
    "endless time": (quick(time_limit_s=float("inf")), "/time_limit_s"),
    "bad switch": (quick(matrices="some"), "/matrices"),
    "flat list": (quick(signals=[1, 2, 3]), "/signals/0"),
    "no rows": (quick(signals=[]), "/signals"),
    "empty rows": (quick(signals=[[], []]), "/signals"),
    "ragged": (quick(signals=[*ROWS, [1, 2]]), "/signals/4"),
    "text": (quick(signals=[*ROWS, [1, "2", 3]]), "/signals/4/1"),
    "boolean": (quick(signals=[*ROWS, [1, 2, True]]), "/signals/4/2"),
    "infinity": (quick(signals=[*ROWS, [float("inf"), 2, 3]]), "/signals/4/0"),
    "huge integer": (quick(signals=[*ROWS, [10**400, 2, 3]]), "/signals"),
    "one node": (quick(signals=[[1], [2], [4]]), "/signals"),
    "one sample": (quick(signals=ROWS[:1]), "/signals"),
    "repeated name": (quick(signals=ROWS, nodes=["a", "b", "a"]), "/nodes/2"),
    "endless name": (quick(signals=ROWS, nodes=["a", "b" * 5000, "c"]), "/nodes/1"),
    "names of the other axis": (quick(signals=ROWS, nodes=list("abcd")), "/layout"),
    "asymmetric": (covariance([[2, 1], [0.2, 2]]), "/covariance"),
    "indefinite": (covariance([[1, 2], [2, 1]]), "/covariance"),
    "too many nodes for the engine": (quick(signals=signals(3, 1000).tolist(), engine="cvxpy"), "/signals"),
}


@pytest.mark.parametrize("route", ["/v1/jobs", "/v1/validate"])
@pytest.mark.parametrize("case", REFUSED)
def test_a_bad_request_is_refused_with_its_place(client, route, case):
    request, pointer = REFUSED[case]
    reply = client.post(route, content=json.dumps(request))
    assert problem(reply, 422)["errors"][0]["pointer"].startswith(pointer)
    assert len(reply.content) < 2000


@pytest.mark.parametrize(
    "body", [b"", b"{", b"a,b\n1,2", b'{"a": 1,}', b'{"nodes": ["\\ud800"]}', b"\xff\xfe{", b"\x80"]
)
def test_what_is_not_json_is_400(client, body):
    problem(client.post("/v1/jobs", content=body), 400, "invalid_json")


@pytest.mark.parametrize("body", [b"null", b"[[1, 2], [3, 4]]", b'"text"'])
def test_json_that_is_no_object_is_422(client, body):
    problem(client.post("/v1/jobs", content=body), 422, "invalid_request")


def test_a_file_is_pointed_to_the_upload_route(client):
    assert "/v1/jobs/upload" in problem(client.post("/v1/jobs", files={"file": b"1,2"}), 415)["detail"]


@pytest.mark.parametrize("encode", [lambda text: codecs.BOM_UTF8 + text.encode(), lambda text: text.encode("utf-16")])
def test_a_byte_order_mark_is_accepted(client, encode):
    request = quick(nodes=list("αβγδεζ"))
    reply = client.post("/v1/jobs", content=encode(json.dumps(request, ensure_ascii=False)), headers=WAIT)
    assert reply.json()["result"]["edges"] == solved(client, request)["result"]["edges"]


def test_null_means_left_out_and_nan_means_missing(client):
    absent = dict.fromkeys(("covariance", "params", "engine", "preprocess", "matrices", "time_limit_s", "seed"))
    assert solved(client, quick(**absent))["result"]["gso"] == solved(client)["result"]["gso"]

    request = quick()
    request["signals"][3][2] = float("nan")
    with_nan = client.post("/v1/jobs", content=json.dumps(request), headers=WAIT).json()["result"]
    request["signals"][3][2] = None
    assert with_nan["gso"] == solved(client, request)["result"]["gso"]
    assert with_nan["warnings"]


@pytest.mark.parametrize("factor", [1e-12, 1e12])
def test_the_unit_does_not_matter(client, factor):
    scaled = solved(client, quick(signals=(factor * signals()).tolist()))
    assert pairs(scaled["result"]) == pairs(solved(client)["result"])


def test_a_helper_process_keeps_the_place_of_a_refusal_and_is_replaced_when_killed(server, client):
    request = quick(signals=signals(20_000, 5).tolist())
    request["signals"][9000][4] = "n/a"
    first = problem(client.post("/v1/jobs", json=request), 422)
    assert first["errors"][0]["pointer"] == "/signals/9000/4"

    helpers = server.part("api").children()
    assert helpers
    for helper in helpers:
        helper.kill()
    eventually(lambda: not any(map(is_alive, helpers)))
    assert problem(client.post("/v1/jobs", json=request), 422) == first


@pytest.mark.parametrize(("query", "name"), [("limit=0", "limit"), ("status=done", "status"), ("cursor=x", "cursor")])
def test_a_bad_query_is_named(client, query, name):
    assert problem(client.get(f"/v1/jobs?{query}"), 422)["errors"][0]["pointer"] == f"/{name}"


def test_unknown_routes_and_methods_are_problems_too(client):
    problem(client.get("/v2/jobs"), 404, "not_found")
    reply = client.put("/v1/validate")
    problem(reply, 405, "method_not_allowed")
    assert reply.headers["allow"] == "POST"


def test_every_bad_field_is_named_with_its_pointer(client):
    bad = {
        "time_limit_s": -1,
        "seed": -1,
        "edges": {"value": "x"},
        "colour": 1,
        "params": {"alpha": -1, "beta": 1e-200},
    }
    body = problem(client.post("/v1/jobs", json=quick(**bad)), 422, "invalid_request")
    found = {error["pointer"]: error["detail"] for error in body["errors"]}
    assert list(found) == ["/time_limit_s", "/edges/value", "/seed", "/colour", "/params/alpha", "/params/beta"]
    assert found["/params/alpha"] == "`params.alpha`: must be above 0."
    assert found["/params/beta"] == "`params.beta`: must be at least 1e-100."
    assert all(name in found["/colour"] for name in ("signals", "webhook", "method"))
    assert body["detail"] == " ".join(found.values())

    body = problem(client.get("/v1/jobs?limit=0&status=lost"), 422)
    assert {error["pointer"] for error in body["errors"]} == {"/limit", "/status"}


def test_an_uploads_refusal_lists_its_own_fields_too(client):
    options = json.dumps({"colums": ["a"], "sheet": [], "matrices": "maybe", "nodes": [1] * 1000})
    body = problem(client.post("/v1/jobs/upload", files={"file": b"1,2\n3,4"}, data={"options": options}), 422)
    assert [error["pointer"] for error in body["errors"]][:3] == ["/matrices", "/sheet", "/nodes/0"]
    assert len(body["errors"]) == 20
    body = problem(client.post("/v1/jobs/upload", files={"file": b"1,2"}, data={"options": '{"colums": 1}'}), 422)
    assert all(name in body["detail"] for name in ("columns", "matrices", "time_limit_s", "method"))
