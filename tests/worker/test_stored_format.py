"""Every release must open what earlier ones stored.

Each file in stored/ is the content of a broker with a job in every state. `write_sample.py` adds one for a new
format; never edit one that was released.
"""

import base64
import hashlib
import io
import json
from pathlib import Path

import numpy as np
import pytest

from benchmarks.service.harness import eventually
from benchmarks.service.redis_server import RedisServer
from solvers import Options, Request, SolveError
from tests.support.jobs import finished, metric, submit
from worker.codec import decode_input, decode_result, encode_input, result_json
from worker.parts import FORMAT
from worker.scripts import RECORD_BYTES


def restore(client, keys):
    for key, entry in keys.items():
        match entry["type"], entry["value"]:
            case "hash", fields:
                for name, value in fields.items():
                    client.hset(key, name, value if isinstance(value, str) else base64.b64decode(value["base64"]))
            case "zset", scores:
                client.zadd(key, scores)
            case "list", items:
                client.rpush(key, *items)
            case _, value:
                client.set(key, value)


@pytest.mark.parametrize("version", range(1, FORMAT + 1))
def test_a_stored_sample_is_served_and_its_open_jobs_finish(version, start, tmp_path):
    sample = json.loads((Path(__file__).parent / "stored" / f"format-{version}.json").read_text(encoding="utf-8"))
    ids = sample["jobs"]
    with RedisServer(tmp_path) as redis:
        restore(redis.client, sample["keys"])
        with start(redis_url=redis.url).client() as client:
            jobs = {state: finished(client, job_id) for state, job_id in ids.items()}
            assert [job["id"] for job in client.get("/v1/jobs").json()["jobs"]] == list(ids.values())[::-1]
            assert (
                submit(client, sample["request"], **{"Idempotency-Key": sample["idempotency_key"]}) == ids["succeeded"]
            )
            for job_id in (job["id"] for job in jobs.values() if job["result"]):
                for name in ("csv", "graphml", "svg"):
                    assert client.get(f"/v1/jobs/{job_id}/result?format={name}").status_code == 200
            arrays = client.get(f"/v1/jobs/{ids['succeeded']}/result?format=npz").content
            assert metric(client, "hiddengraph_broker_memory_largest_share_bytes") > len(ids) * RECORD_BYTES
            for job_id in ids.values():
                client.delete(f"/v1/jobs/{job_id}")
        lasting = {b"hiddengraph:stats", b"hiddengraph:workers"}
        eventually(lambda: set(redis.client.keys("hiddengraph:*")) == lasting)

    assert jobs["succeeded"]["result"]["edges"] == sample["edges"]
    assert jobs["succeeded"]["result"]["gso"] == np.load(io.BytesIO(arrays))["gso"].tolist() == sample["gso"]
    assert jobs["failed"]["error"]["code"] == "time_limit"
    assert jobs["canceled"]["status"] == "canceled"
    assert (jobs["running"]["status"], jobs["running"]["attempts"]) == ("succeeded", 2)
    assert jobs["queued"]["result"]["nodes"] == sample["request"]["nodes"]
    assert jobs["queued"]["result"]["warnings"][0]["code"] == "column_set_aside"
    if version > 1:
        assert jobs["split"]["result"]["diagnostics"]["resampling"]["refits"] == 6
        assert hashlib.sha256(np.array(jobs["low_rank"]["result"]["k"])).hexdigest() == sample["k_sha256"]
    if version > 2:
        assert jobs["studied"]["webhook"]["status"] == "pending"
        for state in ("studied", "tuning"):
            assert len(jobs[state]["result"]["diagnostics"]["candidates"]) > 1
        for state in ("studied", "comparing"):
            assert [group["name"] for group in jobs[state]["result"]["groups"]] == ["x", "y", "z"]
        assert jobs["changing"]["result"]["changes"]


@pytest.mark.parametrize("read", [decode_input, decode_result, result_json])
def test_a_later_format_is_refused_and_not_misread(read):
    with pytest.raises(SolveError, match="Upgrade"):
        read({"format": b"%d" % (FORMAT + 1)})


@pytest.mark.parametrize("times", [np.array(["2024-03-01T06", "NaT"], "datetime64[ms]"), np.array([1.0, np.nan])])
def test_an_input_keeps_the_group_time_and_labels_of_each_row(times):
    sent = Request("signals", np.eye(2), Options(groups=[7, "b"]), None, times, {"site": ["x", "y"]})
    stored, _ = decode_input(encode_input(sent))
    assert (stored.options.groups, stored.label_columns) == (["7", "b"], {"site": ["x", "y"]})
    np.testing.assert_array_equal(stored.times, times, strict=True)
