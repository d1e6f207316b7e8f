"""`known_edges` and `forbidden_edges` over HTTP."""

from itertools import combinations

from tests.support.jobs import problem, signals


def test_each_method_says_whether_it_takes_them_and_refuses_if_not(client):
    methods = client.get("/v1/methods").json()["methods"]
    assert {method["takes_constraints"] for method in methods} == {True, False}
    for method in methods:
        request = {"signals": signals(40, 5).tolist(), "method": method["id"], "known_edges": [["0", "1"]]}
        reply = client.post("/v1/validate", json=request)
        if method["takes_constraints"]:
            assert reply.status_code == 200
        else:
            problem(reply, 422, "constraints_not_supported")


def test_long_lists_are_taken_up_to_their_own_limit(client):
    pairs = [[str(a), str(b)] for a, b in combinations(range(200), 2)]
    request = {"signals": signals(10, 200).tolist(), "method": "glasso"}
    assert client.post("/v1/validate", json=request | {"forbidden_edges": pairs}).status_code == 200
    reply = client.post("/v1/validate", json=request | {"forbidden_edges": pairs * 11})
    assert "200000" in problem(reply, 422, "too_many_values")["detail"]
