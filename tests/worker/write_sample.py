"""python -m tests.worker.write_sample

Writes the sample of today's format to stored/: the content of a broker with a job in every state.
"""

import base64
import hashlib
import json
import tempfile
from pathlib import Path
from unittest.mock import patch

import anyio

from app.http.submission import Submission, parse_submission, prepare
from app.settings import ApiSettings
from benchmarks.service.redis_server import RedisServer
from solvers import Notice
from tests.support.jobs import signals
from tests.support.store import claimed, create
from worker import tasks
from worker.codec import decode_result, result_json
from worker.parts import FORMAT
from worker.record import Failure, needs
from worker.store import JobStore

FOLDER = Path(__file__).parent / "stored"
TWO_CENTURIES_S = 200 * 365 * 86400
SHARES = 3

# A path, whose nodes come in another order in each third of the rows.
_orders = ([0, 1, 2, 3], [0, 2, 1, 3], [1, 0, 3, 2])
_signals = [row for seed, order in enumerate(_orders) for row in signals(80, 4, seed)[:, order].round(2).tolist()]
PLAIN = {"method": "gsm_lr", "nodes": list("abcé"), "signals": _signals[:6]}
SERIES = {"method": "glasso", "signals": _signals}
STUDIES = {
    "split": PLAIN | {"resamples": 6},
    "tuning": SERIES | {"tune": True},
    "comparing": SERIES | {"compare": True, "groups": sorted("xyz" * 80)},
    "changing": SERIES | {"changes": True},
}


def submit(store, request, notices=(), **terms):
    parsed = parse_submission(json.dumps(request).encode(), ApiSettings())
    parts, fingerprint = anyio.run(prepare, Submission(parsed.request, notices), ApiSettings())
    terms |= {"owner": "anonymous", "time_limit_s": 3600, "retention_s": TWO_CENTURIES_S, "reservation": 100_000}
    return create(store, input=parts, fingerprint=fingerprint, **terms).id


def perform(store, lease):
    shares = store.get(lease.job_id, "anonymous").shares
    given = [store.input(lease.job_id), *(store.work(lease.job_id, task) for task in needs(lease.task, shares))]
    with patch.object(tasks, "_count_shares", lambda _, fits, __: min(fits, SHARES)):
        return store.deliver(lease, tasks.perform(lease.task, shares, given, lambda *_: None))


def finish(store, request, **terms):
    job_id = submit(store, request, **terms)
    while perform(store, claimed(store)).status != "succeeded":
        pass
    return job_id


def fill(store):
    jobs = {
        "succeeded": finish(store, PLAIN, idempotency_key="sample"),
        "low_rank": finish(store, SERIES | {"method": "lvgl"}),
        "studied": finish(store, STUDIES["comparing"] | STUDIES["tuning"], webhook="http://receiver.invalid/done"),
        "failed": submit(store, PLAIN),
    }
    store.fail(claimed(store), Failure(code="time_limit", detail="The solve passed its time limit."))
    jobs["canceled"] = store.cancel(submit(store, PLAIN), "anonymous").id
    # The leases that are left are short, so that they have run out when the sample is opened.
    jobs["running"] = submit(store, PLAIN)
    claimed(store, 1)
    for name, request in STUDIES.items():  # Each is left with its first share done, and the others running.
        jobs[name] = submit(store, request)
        shares = perform(store, claimed(store)).made_ready
        first, *_ = [claimed(store, 1) for _ in range(shares)]
        perform(store, first)
    jobs["queued"] = submit(store, PLAIN, (Notice(code="column_set_aside", message="The column 'id' was set aside."),))
    return jobs


def dump(client, key):
    match kind := client.type(key).decode():
        case "hash":
            value = {name.decode(): as_text(each) for name, each in client.hgetall(key).items()}
        case "zset":
            value = {name.decode(): int(score) for name, score in client.zrange(key, 0, -1, withscores=True)}
        case _:
            value = client.get(key).decode()
    return {"type": kind, "value": value}


def as_text(value):
    try:
        return value.decode()
    except UnicodeDecodeError:
        return {"base64": base64.b64encode(value).decode()}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, RedisServer(Path(folder)) as redis:
        store = JobStore(redis.url)
        jobs = fill(store)
        plain = json.loads(result_json(store.result(jobs["succeeded"])))
        content = {
            "request": PLAIN,
            "idempotency_key": "sample",
            "jobs": jobs,
            "gso": plain["gso"],
            "edges": plain["edges"],
            "k_sha256": hashlib.sha256(decode_result(store.result(jobs["low_rank"])).k).hexdigest(),
            "keys": {key.decode(): dump(redis.client, key) for key in sorted(redis.client.keys())},
        }
    (FOLDER / f"format-{FORMAT}.json").write_text(json.dumps(content, indent=1, ensure_ascii=False) + "\n", "utf-8")
