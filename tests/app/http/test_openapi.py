"""The OpenAPI document, and whether the server keeps to it."""

import re
import subprocess
import sys
from pathlib import Path

import jsonschema_rs
import pytest

from solvers import METHODS
from tests.support.jobs import quick, solved
from tests.support.servers import KEYS


@pytest.fixture
def document(client):
    return client.get("/openapi.json").json()


def validator(document, name):
    return jsonschema_rs.Draft202012Validator(document | {"$ref": f"#/components/schemas/{name}"})


def test_each_family_has_an_example_that_works(client, document):
    examples = document["paths"]["/v1/jobs"]["post"]["requestBody"]["content"]["application/json"]["examples"]
    assert examples.keys() == {method.family for method in METHODS.values()}
    for example in examples.values():
        validator(document, "JobRequest").validate(example["value"])
        job = solved(client, example["value"])
        validator(document, "Job").validate(job)
        assert job["result"]["edges"]


def test_params_are_typed_by_method(client, document):
    requests = validator(document, "JobRequest")
    assert requests.is_valid(quick(params={"alpha": 1}))
    assert not requests.is_valid(quick(params={"alpha": "much"}))
    assert not requests.is_valid(quick(method="correlation", params={"alpha": 1}))

    listed = {method["id"]: method for method in client.get("/v1/methods").json()["methods"]}
    assert list(listed) == list(METHODS)
    assert listed["gsm"]["engines"] == ["native", "cvxpy"]
    assert "alpha" in listed["gsm"]["params"]["properties"]


def test_the_docs_load_from_this_server_alone(server, client):
    addresses = re.findall(r'(?:src|href)="([^"]+)"', client.get("/docs").text)
    assert len(addresses) >= 2
    for address in addresses:
        assert address.startswith(server.url) or re.match("/[^/]", address)
        assert client.get(address).status_code == 200


def test_generated_requests_meet_no_server_error_and_no_reply_off_the_schema(keyed_server, tmp_path):
    checks = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"
    command = [
        *(Path(sys.executable).with_name("schemathesis"), "run", f"{keyed_server.url}/openapi.json"),
        *("--header", f"X-API-Key: {KEYS[1]}", "--checks", f"{checks},response_headers_conformance"),
        *("--seed", "0", "--max-examples", "20", "--generation-database", "none", "--suppress-health-check", "all"),
        *("--phases", "examples,fuzzing,stateful", "--no-color"),
    ]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=300, check=False)
    assert run.returncode == 0, run.stdout[-6000:]
