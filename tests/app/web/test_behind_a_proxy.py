"""The documented nginx configuration, with TLS and a path, in front of a server that has no keys."""

import re
import socket
import ssl
import subprocess
from pathlib import Path
from types import SimpleNamespace

import httpx
import pytest
from playwright.sync_api import expect

from benchmarks.service.harness import Server, eventually, free_port
from tests.app.intake.tables import rows, text
from tests.support.jobs import events, frozen, quick, submit
from tests.support.page import choose, learn
from tests.support.servers import program
from tests.support.tls import private_ca

(LOCATION,) = re.findall(r"```nginx\n(.*?)```", (Path(__file__).parents[3] / "docs/how-to/access.md").read_text(), re.S)
CONFIGURATION = """
daemon off; master_process off; pid nginx.pid; events {{}}
http {{
    access_log off;
    client_body_temp_path .; proxy_temp_path .; fastcgi_temp_path .; uwsgi_temp_path .; scgi_temp_path .;
    server {{
        listen 127.0.0.1:{port} ssl; ssl_certificate {certificate}; ssl_certificate_key {key};
        location = /elsewhere {{ default_type text/html; return 200 "<title>Another site</title>"; }}
        {location}
    }}
}}
"""


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder, port = tmp_path_factory.mktemp("proxy"), free_port()
    authority, certificate, key = private_ca(folder)
    friend = f"https://127.0.0.1:{port}"
    with Server("serve", folder, workers=1, threads=1, root_path="/graphs", cors_origins=friend) as server:
        location = LOCATION.replace("http://127.0.0.1:8000", server.url.removesuffix("/graphs"))
        (folder / "nginx.conf").write_text(
            CONFIGURATION.format(port=port, certificate=certificate, key=key, location=location)
        )
        with subprocess.Popen([program("nginx"), "-p", folder, "-c", "nginx.conf", "-e", "error.log"]) as nginx:
            try:
                eventually(lambda: is_listening(port))
                url = f"https://localhost:{port}/graphs"
                yield SimpleNamespace(server=server, url=url, friend=friend, authority=authority)
            finally:
                nginx.terminate()


@pytest.fixture
def client(site):
    trust = ssl.create_default_context(cafile=site.authority)
    with httpx.Client(base_url=site.url, verify=trust, timeout=30, trust_env=False) as connected:
        yield connected


@pytest.fixture
def page(browser):
    context = browser.new_context(ignore_https_errors=True)
    yield context.new_page()
    context.close()


def test_location_and_redirects_keep_the_scheme_the_host_and_the_path(site, client):
    accepted = client.post("/v1/jobs", json=quick())
    assert accepted.url.join(accepted.headers["location"]) == f"{site.url}/v1/jobs/{accepted.json()['id']}"
    assert client.get("/v1/jobs/?limit=1", follow_redirects=True).url == f"{site.url}/v1/jobs?limit=1"
    assert client.get("/openapi.json").json()["servers"] == [{"url": "/graphs"}]


def test_a_proxy_may_pass_the_root_path_on(site):
    with site.server.client() as direct:
        assert direct.base_url.path == "/graphs/"
        assert direct.get("/v1/methods").status_code == 200
        assert direct.get(site.server.url).headers["location"] == "/graphs/"


def test_an_event_arrives_while_its_job_still_runs(site, client):
    solver = site.server.part("solver")
    with frozen(solver), client.stream("GET", f"/v1/jobs/{submit(client)}/events") as stream:
        states = events(stream.iter_lines())
        assert not next(states)["done"]
        solver.resume()
        assert list(states)[-1]["status"] == "succeeded"


def test_the_page_follows_a_job_and_asks_for_nothing_outside_its_path(site, page):
    asked, failed = [], []
    page.on("request", lambda request: asked.append(request.url))
    page.on("response", lambda response: response.ok or failed.append(response.url))
    page.goto(f"{site.url}/")
    choose(page, text(rows()))
    with frozen(site.server.part("solver")):
        learn(page)
        expect(page.locator("#stage")).to_have_text(re.compile(r"Running: .*\(\d+%\)"))
    expect(page.locator("#result")).to_be_visible()
    assert page.url.startswith(f"{site.url}/?job=")
    page.get_by_role("link", name="API docs").click()
    expect(page.get_by_text("/v1/validate/upload").first).to_be_visible()
    assert [url for url in asked if url.startswith("http") and not url.startswith(f"{site.url}/")] == failed == []


def test_only_a_listed_origin_can_call_from_a_browser(site, page):
    call = """async ([url, request]) => {
        const headers = { "Content-Type": "application/json", Prefer: "wait=60" };
        const reply = await fetch(url, { method: "POST", headers, body: JSON.stringify(request) }).catch(() => null);
        return reply && [reply.status, reply.headers.has("Location")];
    }"""
    jobs = f"{site.url}/v1/jobs"
    page.goto(f"{site.friend}/elsewhere")
    assert page.evaluate(call, [jobs, quick()]) == [200, True]
    assert page.evaluate(call, [jobs, {}]) == [422, False]
    page.goto(site.url.replace("/graphs", "/elsewhere"))
    assert page.evaluate(call, [f"{site.friend}/graphs/v1/jobs", quick()]) is None
