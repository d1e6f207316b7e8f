"""The client's types agree with the server's OpenAPI document. The server may know more than the client does."""

import pytest
from pydantic import TypeAdapter

from app.intake import FileOptions
from hiddengraph_client import fields, models


def forms(schema, definitions):
    """The plain schemas that it is a choice of."""
    if "$ref" in schema:
        return forms(definitions[schema["$ref"].rpartition("/")[2]], definitions)
    choices = schema.get("anyOf") or schema.get("oneOf")
    return [form for choice in choices for form in forms(choice, definitions)] if choices else [schema]


def misfits(sent, taken, path, *, by_client):
    """Where something that fits `sent` would not fit `taken`. Each is a schema and its definitions."""
    found = []
    for form in forms(*sent):
        if by_client and form.get("type") == "null":  # The server reads it as a field that was left out.
            continue
        kinds = {form.get("type"), *["number"] * (form.get("type") == "integer")}
        alike = [other for other in forms(*taken) if other.get("type") in {None, *kinds} or "type" not in form]
        each = [_misfits((form, sent[1]), (other, taken[1]), path, by_client) for other in alike]
        found += min(each, key=len, default=[f"{path}: {form.get('type')} is not taken"])
    return found


def _misfits(sent, taken, path, by_client):
    (ours, our_definitions), (theirs, their_definitions) = sent, taken

    def within(inner, other, name):
        return misfits((inner, our_definitions), (other, their_definitions), f"{path}.{name}", by_client=by_client)

    # A `str` in a request, such as a method's name, is for the server to judge.
    found = [
        f"{path}: {value} is not taken" for value in ours.get("enum", ()) if value not in theirs.get("enum", [value])
    ]
    for part in ("items", "additionalProperties"):
        if isinstance(ours.get(part), dict) and isinstance(theirs.get(part), dict):
            found += within(ours[part], theirs[part], part)
    given, known = ours.get("properties", {}), theirs.get("properties", {})
    for name in (given if by_client else known).keys() - {"job_id"}:
        if name in given and name in known:
            found += within(given[name], known[name], name)
        else:
            found.append(f"{path}.{name}: the server has no such field")
    if not by_client:
        found += [
            f"{path}.{name}: may be absent" for name in {*theirs.get("required", ())} - {*ours.get("required", ())}
        ]
    return found


def schema_of(kind):
    schema = TypeAdapter(kind).json_schema()
    return schema, schema.get("$defs", {})


@pytest.fixture(scope="module")
def document(server):
    with server.client() as client:
        return client.get("/openapi.json").json()


def reply_of(document, method, path):
    schema = document["paths"][path][method]["responses"]["200"]["content"]["application/json"]["schema"]
    return schema, document["components"]["schemas"]


@pytest.mark.parametrize(
    ("method", "path", "model"),
    [
        ("post", "/v1/jobs", models.Job),
        ("post", "/v1/jobs/upload", models.Job),
        ("post", "/v1/validate", models.Inspection),
        ("post", "/v1/validate/upload", models.Inspection),
        ("get", "/v1/jobs", models.JobList),
        ("get", "/v1/jobs/{id}", models.Job),
        ("get", "/v1/jobs/{id}/result", models.Result),
        ("post", "/v1/jobs/{id}/cancel", models.Job),
        ("get", "/v1/methods", models.MethodList),
    ],
)
def test_the_client_takes_every_reply(document, method, path, model):
    assert misfits(reply_of(document, method, path), schema_of(model), model.__name__, by_client=False) == []


def test_the_server_takes_every_field(document):
    request = {"$ref": "/JobRequest"}, document["components"]["schemas"]
    assert misfits(schema_of(fields.RequestFields), request, "request", by_client=True) == []
    assert misfits(schema_of(fields.FileFields), schema_of(FileOptions), "options", by_client=True) == []
    parameters = document["paths"]["/v1/jobs/{id}/result"]["get"]["parameters"]
    query = {"type": "object", "properties": {parameter["name"]: parameter["schema"] for parameter in parameters}}
    assert misfits(schema_of(fields.View), (query, {}), "query", by_client=True) == []


def test_a_mismatch_is_found(document):
    class Wrong(models.Job):
        attempts: str
        finished_at: str
        colour: str = ""

    found = misfits(reply_of(document, "get", "/v1/jobs/{id}"), schema_of(Wrong), "Job", by_client=False)
    assert sorted(found) == [
        "Job.attempts: integer is not taken",
        "Job.colour: the server has no such field",
        "Job.finished_at: null is not taken",
    ]
