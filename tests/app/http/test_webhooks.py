"""Webhooks, from a real server to a receiver on loopback."""

import asyncio
import json
import re
import socket
import threading
from datetime import UTC, datetime, timedelta
from pathlib import Path

import httpx
import pytest
import standardwebhooks

import hiddengraph_client as hc
from app.http.receivers import check_receiver
from app.settings import ApiSettings
from benchmarks.service.harness import Server, eventually, free_port
from benchmarks.service.receiver import SECRET, Receiver
from solvers import InputError
from tests.support.jobs import frozen, metric, problem, quick, signals, slow, solved, submit

NEXT_SECRET = "whsec_" + "A" * 32


@pytest.fixture(scope="module")
def hooked(tmp_path_factory):
    settings = {"webhook_hosts": "127.0.0.1", "webhook_secret": f"{SECRET},{NEXT_SECRET}", "webhook_attempts": 3}
    with Server("serve", tmp_path_factory.mktemp("hooked"), workers=1, threads=1, **settings) as running:
        yield running


@pytest.fixture
def api(hooked):
    with hooked.client() as client:
        yield client


def settled(api, job_id):
    def probe():
        webhook = api.get(f"/v1/jobs/{job_id}").json()["webhook"]
        return webhook if webhook["status"] != "pending" else None

    return eventually(probe)


def test_a_job_in_any_final_state_is_posted_signed_and_without_its_result(hooked, api):
    with Receiver() as receiver, hc.Client(hooked.url) as client:
        url = f"{receiver.url}/done?token=private"
        table = "\n".join(",".join(map(str, row)) for row in signals()).encode()
        ids = {"succeeded": client.learn(table, method="gsm", webhook=url).job_id}
        with frozen(hooked.part("solver")):
            ids["failed"] = submit(api, slow(time_limit_s=0.05, webhook=url))
            ids["canceled"] = client.cancel(submit(api, quick(webhook=url))).id
            shown = {status: settled(api, job_id) for status, job_id in ids.items()}

    jobs = [hc.verify_webhook(each.body, each.headers, SECRET) for each in receiver.deliveries]
    assert sorted((job.status, job.id, job.result) for job in jobs) == sorted((*pair, None) for pair in ids.items())
    for each in receiver.deliveries:
        posted = standardwebhooks.Webhook(NEXT_SECRET).verify(each.body, each.headers)
        assert posted == api.get(f"/v1/jobs/{posted['id']}").json() | {"result": None, "webhook": posted["webhook"]}
        assert each.path == "/done?token=private"
    delivered = {"url": url, "status": "delivered", "attempts": 1, "error": None, "next_attempt_at": None}
    assert list(shown.values()) == [delivered] * 3
    assert "private" not in hooked.log_path.read_text()
    assert SECRET not in str(hooked.part("worker").environ())


def test_retries_back_off_to_a_limit_and_no_reply_is_followed_or_kept(api):
    answers = {"/flaky": iter([500, 503, 204]), "/redirects": iter([307, 302, 308]), "/gone": iter([410])}
    with Receiver(lambda delivery: next(answers[delivery.path])) as receiver:
        urls = [*(receiver.url + path for path in answers), f"http://127.0.0.1:{free_port()}"]
        ids = [submit(api, quick(webhook=url)) for url in urls]
        shown = [settled(api, job_id) for job_id in ids]

    assert [(webhook["status"], webhook["attempts"], webhook["error"]) for webhook in shown] == [
        ("delivered", 3, None),
        ("failed", 3, "http_308"),
        ("failed", 1, "http_410"),
        ("failed", 3, "connection_failed"),
    ]
    assert len(receiver.deliveries) == 7
    first, second, third = flaky = [each for each in receiver.deliveries if each.path == "/flaky"]
    assert len({(each.headers["webhook-id"], each.body) for each in flaky}) == 1
    assert len({each.headers["webhook-id"] for each in receiver.deliveries}) == 3
    assert second.arrived_at - first.arrived_at >= 1
    assert third.arrived_at - second.arrived_at >= 2
    assert "private" not in api.get("/v1/jobs").text.replace("token=private", "") + str(third.headers)
    assert metric(api, "hiddengraph_webhooks_pending") == 0


def test_a_receiver_that_hangs_holds_up_no_solve_and_no_other_receiver(api):
    released = threading.Event()
    with Receiver(lambda _: released.wait(60) and 200) as hanging, Receiver() as prompt:
        try:
            ids = [solved(api, quick(webhook=hanging.url))["id"] for _ in range(18)]
            assert settled(api, submit(api, quick(webhook=prompt.url)))["status"] == "delivered"
            assert len({each.body for each in hanging.deliveries}) >= 16
        finally:
            released.set()
        assert {settled(api, job_id)["status"] for job_id in ids} == {"delivered"}


def test_the_manuals_receiver_takes_a_real_delivery(api, monkeypatch):
    monkeypatch.setenv("HIDDENGRAPH_WEBHOOK_SECRET", SECRET)
    page, example = Path(__file__).parents[3] / "docs/how-to/webhooks.md", {}
    exec(re.search(r"```py\n(.*?)```", page.read_text(), re.DOTALL)[1], example)
    app = httpx.AsyncClient(transport=httpx.ASGITransport(example["app"]), base_url="http://receiver.example")

    def post(path, **parts):
        return asyncio.run(app.post(path, **parts))

    with Receiver(lambda each: post(each.path, content=each.body, headers=each.headers).status_code) as receiver:
        job_id = submit(api, quick(webhook=f"{receiver.url}/done"))
        assert settled(api, job_id)["status"] == "delivered"
    assert example["finished"] == {job_id: "succeeded"}
    assert post("/done", content=b"{}").status_code == 401


def test_openapi_describes_the_field_and_the_delivery(api):
    document = api.get("/openapi.json").json()
    post = document["webhooks"]["jobDone"]["post"]
    assert post["requestBody"]["content"]["application/json"]["schema"] == {"$ref": "#/components/schemas/Job"}
    assert "webhook" in document["components"]["schemas"]["GsmRequest"]["properties"]


def test_a_url_is_refused_at_submission_and_there_is_no_default_host(api, client):
    for route in ("/v1/jobs", "/v1/validate"):
        for server, words in ((api, "hooks.invalid:443"), (client, "are off")):
            refusal = problem(
                server.post(route, json=quick(webhook="https://hooks.invalid/")), 422, "webhook_not_allowed"
            )
            assert words in refusal["detail"]
            assert refusal["errors"][0]["pointer"] == "/webhook"


HOSTS = "Hooks.Example., *.apps.example, ports.example:8443, 192.0.2.7, 2001:DB8:0::1, [2001:db8::2]:80"


@pytest.mark.parametrize(
    ("url", "code"),
    [
        ("https://hooks.example/a?b=c@d#e", None),
        ("HTTP://HOOKS.example.:81", None),
        ("https://a.b.apps.example", None),
        ("https://ports.example:8443/", None),
        ("http://192.0.2.7:9/", None),
        ("http://[2001:db8::0:1]:9/", None),
        ("http://[2001:db8::2]/", None),
        ("https://[2001:db8::2]/", "webhook_not_allowed"),
        ("https://ports.example/", "webhook_not_allowed"),
        ("https://apps.example/", "webhook_not_allowed"),
        ("https://otherapps.example/", "webhook_not_allowed"),
        ("https://hooks.example.invalid/", "webhook_not_allowed"),
        ("https://other.invalid/hooks.example", "webhook_not_allowed"),
        ("https://other.invalid#.apps.example", "webhook_not_allowed"),
        ("http://192.0.2.70/", "webhook_not_allowed"),
        ("https://hooks.example@other.invalid/", "invalid_request"),
        ("https://user:word@hooks.example/", "invalid_request"),
        ("https://other.invalid\\.apps.example/", "invalid_request"),
        ("https://hooks.example/a\r\nb: c", "invalid_request"),
        ("https://hooks.example:99999/", "invalid_request"),
        ("https://hooks.example:a/", "invalid_request"),
        ("https://xn--.apps.example/", "invalid_request"),
        ("ftp://hooks.example/", "invalid_request"),
        ("hooks.example", "invalid_request"),
        ("", "invalid_request"),
    ],
)
def test_only_listed_hosts_pass_and_none_is_looked_up(url, code, monkeypatch):
    settings = ApiSettings(webhook_hosts=HOSTS, webhook_secret=SECRET)
    for name in ("getaddrinfo", "socket"):
        monkeypatch.delattr(socket, name)
    try:
        check_receiver(url, settings)
    except InputError as error:
        refused = error.code
    else:
        refused = None
    assert refused == code


@pytest.mark.parametrize("half", [{"webhook_hosts": "hooks.example"}, {"webhook_secret": SECRET}])
def test_it_takes_both_settings(half):
    with pytest.raises(InputError, match="are off"):
        check_receiver("https://hooks.example", ApiSettings(**half))


@pytest.mark.parametrize(
    "setting",
    [
        *({"webhook_hosts": hosts} for hosts in ("*", "https://hooks.example", "hooks.example/path")),
        *({"webhook_secret": secret} for secret in ("whsec_", "whsec_c2hvcnQ=", SECRET[6:], f"{SECRET}!")),
    ],
)
def test_a_bad_setting_is_refused(setting):
    with pytest.raises(ValueError, match="give "):
        ApiSettings(**setting)


def test_the_client_refuses_what_is_forged_changed_or_old():
    def headers(secret=SECRET, age_s=0):
        sent_at = datetime.now(UTC) - timedelta(seconds=age_s)
        signature = standardwebhooks.Webhook(secret).sign("msg_1", sent_at, body)
        return {
            "Webhook-Id": "msg_1",
            "Webhook-Timestamp": str(int(sent_at.timestamp())),
            "Webhook-Signature": signature,
        }

    progress, created_at = {"fraction": 1, "stage": "é"}, "2026-01-01T00:00:00Z"
    job = {"id": "1", "status": "canceled", "done": True, "progress": progress, "attempts": 0, "created_at": created_at}
    body = json.dumps(job, ensure_ascii=False)
    assert hc.verify_webhook(body, headers(), SECRET).id == "1"
    for content, given, code in [
        (body + " ", headers(), "bad_signature"),
        (body, headers(NEXT_SECRET), "bad_signature"),
        (body, headers() | {"Webhook-Id": "msg_2"}, "bad_signature"),
        (body, headers() | {"Webhook-Signature": "v1,é"}, "bad_signature"),
        (body, {}, "bad_signature"),
        (body, headers(age_s=400), "stale_webhook"),
        (body, headers(age_s=-400), "stale_webhook"),
    ]:
        with pytest.raises(hc.WebhookError, match=code):
            hc.verify_webhook(content, given, SECRET)
