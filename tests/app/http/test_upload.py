import io
import json
import runpy
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

from tests.app.intake.tables import DATES, NAMES, VALUES, rows, saved, text, with_first_column, workbook
from tests.support.jobs import WAIT, problem, solved
from tests.support.servers import KEYS

EXAMPLES = Path(__file__).parents[3] / "examples"
DATED = text(with_first_column("date", DATES))


def send(client, data=DATED, path="/v1/jobs/upload", headers=WAIT, **options):
    form = {"options": json.dumps({"method": "gsm", **options})}
    return client.post(path, files={"file": ("table", data)}, data=form, headers=headers)


@pytest.mark.parametrize("data", [DATED, workbook(Data=with_first_column("date", DATES))], ids=["csv", "xlsx"])
def test_a_file_gives_the_graph_of_its_json_request_and_the_intakes_warnings(client, data):
    result = send(client, data).json()["result"]
    expected = solved(client, {"method": "gsm", "signals": VALUES.tolist(), "nodes": NAMES})["result"]
    assert result["edges"] == expected["edges"]
    assert result["warnings"][0]["code"] == "columns_set_aside"
    assert result["warnings"][1:] == expected["warnings"]


def test_validate_tells_how_a_file_is_read_and_creates_nothing(client):
    before = client.get("/v1/jobs").json()["jobs"][:1]
    reading = send(client, DATED.replace(",", ";").replace(".", ",").encode("utf-16"), "/v1/validate/upload").json()
    assert (reading["kind"], reading["nodes"], reading["n_samples"]) == ("signals", NAMES, 12)
    source = {"encoding": "utf-16", "separator": ";", "decimal": ",", "header_row": 1, "columns": list("BCDE")}
    assert source.items() <= reading["source"].items()
    assert [job["id"] for job in client.get("/v1/jobs").json()["jobs"][:1]] == [job["id"] for job in before]


def test_gaps_need_no_options_and_follow_preprocess_missing(client):
    table = rows()
    table[3][1], table[8][2] = "", "NA"
    assert "2 of 48 values are missing" in send(client, text(table)).json()["result"]["warnings"][0]["message"]
    problem(send(client, text(table), preprocess={"missing": "error"}), 422, "missing_values")


def test_job_options_and_idempotency_apply(client):
    headers = {**WAIT, "Idempotency-Key": "one-upload"}
    first, second = (send(client, headers=headers, matrices=False).json() for _ in range(2))
    assert first["id"] == second["id"]
    assert "gso" not in first["result"]
    problem(send(client, headers=headers), 422, "idempotency_key_reused")


def test_options_may_be_a_file_with_a_byte_order_mark(client):
    parts = {"file": ("table", DATED), "options": ("options.json", '{"method": "gsm"}'.encode("utf-8-sig"))}
    assert client.post("/v1/validate/upload", files=parts).json()["method"] == "gsm"


def test_exports_come_back_from_an_upload(client):
    job = send(client).json()
    graphml = client.get(f"/v1/jobs/{job['id']}/result", params={"format": "graphml"}).content
    assert list(nx.read_graphml(io.BytesIO(graphml))) == NAMES


FILE = {"file": ("table", DATED)}
BROKEN = {"content-type": "multipart/form-data; boundary=x"}


@pytest.mark.parametrize(
    ("request_", "status", "said"),
    [
        ({"json": {"signals": []}}, 415, "curl -F"),
        ({"content": b"nonsense", "headers": BROKEN}, 400, ""),
        ({"files": {"options": (None, "{}")}}, 422, "no file"),
        ({"files": [*FILE.items(), *FILE.items()]}, 422, "more than one"),
        ({"files": FILE, "data": {"method": "gsm"}}, 422, "inside `options`"),
        ({"files": FILE, "data": {"options": "{method: gsm}"}}, 422, "must be a JSON object"),
        ({"files": FILE, "data": {"options": '{"signals": [[1]]}'}}, 422, "signals"),
        ({"files": {"file": ("table", text([*rows(), [1, "x", 3, 4]]))}}, 422, "Row 14, column B"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_uploads_are_problems(client, request_, status, said):
    assert said in problem(client.post("/v1/jobs/upload", **request_), status)["detail"]


def test_uploads_need_the_key_and_keep_to_the_limits(keyed_server):
    with keyed_server.client() as stranger, keyed_server.client(KEYS[0]) as client:
        problem(send(stranger, path="/v1/validate/upload"), 401)
        problem(send(client, "1,2\n" * 300_000), 413, "body_too_large")
        problem(send(client, "1,2\n" * 30_000), 422, "too_many_cells")
        packed = saved(lambda stream: np.savez_compressed(stream, np.zeros((1000, 1000))))
        assert "Unpacked" in problem(send(client, packed), 413, "body_too_large")["detail"]


def test_the_two_example_files_give_one_graph_of_neighbours(client):
    request = json.loads((EXAMPLES / "temperatures.json").read_text())
    edges = send(client, (EXAMPLES / "temperatures.csv").read_bytes()).json()["result"]["edges"]
    assert edges == solved(client, {**request, "method": "gsm"})["result"]["edges"]
    pairs = [{edge["source"], edge["target"]} for edge in edges]
    assert {"New York", "Worcester"} in pairs
    assert {"New York", "Fresno"} not in pairs


def test_the_example_files_are_what_their_script_makes(tmp_path):
    runpy.run_path(str(EXAMPLES / "make_temperatures.py"))["main"](tmp_path)
    for name in ("temperatures.csv", "temperatures.json"):
        assert (tmp_path / name).read_text() == (EXAMPLES / name).read_text()


def test_an_upload_takes_the_fields_for_preprocessing_confidence_and_what_is_known(client):
    values = np.random.default_rng(0).normal(size=(80, 4)).cumsum(axis=1).round(2)
    values[5, 2] = -99
    fields = {
        "method": "gsm",
        "preprocess": {"missing_codes": [-99], "transform": "rank", "outliers": "drop", "time": "prewhiten"},
        "resamples": 4,
        "hidden_signals": True,
        "edges": {"rule": "confidence", "value": 0.5},
        "known_edges": [[NAMES[0], NAMES[3]]],
        "forbidden_edges": [NAMES[:2]],
    }
    form = {"files": {"file": ("table", text([NAMES, *values.tolist()]))}, "data": {"options": json.dumps(fields)}}
    uploaded = client.post("/v1/jobs/upload", headers=WAIT, **form).json()["result"]
    expected = solved(client, {"signals": values.tolist(), "nodes": NAMES, **fields})["result"]
    assert fields["preprocess"].items() <= uploaded["preprocess"].items()
    assert (uploaded["edges"], uploaded["hidden"]) == (expected["edges"], expected["hidden"])
