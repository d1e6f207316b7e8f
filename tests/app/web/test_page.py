"""From a file to a graph, in a real browser against a real server."""

import json
import os
import re
import subprocess

import numpy as np
from playwright.sync_api import expect

from solvers import METHODS
from tests.app.intake.tables import rows, text
from tests.support.jobs import quick, solved
from tests.support.page import downloaded, job_of, run, unfold
from tests.support.servers import KEYS


def test_from_the_real_example_to_a_picture_a_download_and_a_link(page, client):
    page.goto("/")
    expect(page.locator("#method option")).to_have_count(len(METHODS))
    page.get_by_role("button", name="Temperatures").click()
    expect(page.locator("#reading")).to_contain_text("28 nodes, 365 samples")
    run(page)
    result = job_of(page, client)["result"]
    edges = page.locator("#graph line.edge")
    expect(edges).to_have_count(len(result["edges"]))
    expect(page.locator("#graph text", has_text="Tucson")).to_be_visible()
    expect(page.locator("#warnings")).to_contain_text("dates in A")
    expect(page.locator("#matrices canvas")).to_have_count(2 if np.any(result["k"]) else 1)

    caption = page.inner_text("#plots figure:first-child figcaption")
    assert float(re.search(r"the season \(dashed\): (-?\d\.\d+)", caption)[1]) ** 2 > 0.8

    page.select_option("#measure", "strength", force=True)
    page.locator("#cut").fill("7")
    expect(edges).to_have_count(7)
    assert len(downloaded(page, "Edges (CSV)").splitlines()) == 1 + 7
    strongest = sorted(result["edges"], key=lambda edge: -edge["strength"])[:7]
    assert json.loads(downloaded(page, "JSON"))["edges"] == [edge for edge in result["edges"] if edge in strongest]

    visitor = page.context.new_page()
    visitor.goto(page.url)
    expect(visitor.locator("#headline")).to_have_text("28 nodes, 7 edges")
    expect(visitor.locator("#plots path.signal")).to_have_count(result["hidden"]["count"])
    expect(visitor.locator("#plots figure").first).to_contain_text("2025-07")
    assert downloaded(visitor, "Hidden signals").splitlines()[1].startswith('"2025-01-01",')


def test_the_simulated_example_shows_its_hidden_node(page, client):
    page.goto("/")
    page.get_by_role("button", name="Simulated").click()
    expect(page.locator("#reading")).to_contain_text("A covariance")
    run(page)
    neighbours = client.get("/examples").json()["simulated.csv"]["truth"]["hidden_neighbours"]
    expect(page.locator("#evidence")).to_contain_text("Strong evidence of 1 hidden node")
    expect(page.locator("#graph circle.hidden-node")).to_have_count(1)
    expect(page.locator("#graph line.hidden-link")).to_have_count(len(neighbours))
    expect(page.locator("#truth")).to_contain_text("0 false ones")
    expect(page.locator("#matrices canvas")).to_have_count(2)


def test_a_dropped_file_with_parameters_and_the_same_request_as_curl(page, client, tmp_path):
    names = ["<img src=x onerror=alert(1)>", "it's", "`b`", "d"]
    content, filename = text([names, *rows()[1:]]), "Ann's $data; v2, final.csv"
    page.goto("/")
    transfer = page.evaluate_handle(
        "([text, name]) => { const t = new DataTransfer(); t.items.add(new File([text], name)); return t }",
        [content, filename],
    )
    page.dispatch_event("#drop", "drop", {"dataTransfer": transfer})
    expect(page.locator("#reading .names li")).to_have_text(names)
    page.select_option("#method", "gsm")
    unfold(page, "Parameters")
    page.fill("[name='params.degree']", "2")
    run(page)
    result = job_of(page, client)["result"]
    assert result["params"]["degree"] == 2
    expect(page.locator("#graph circle title")).to_have_text(names)
    expect(page.locator("main img[src=x]")).to_have_count(0)

    (tmp_path / filename).write_text(content)
    environment = os.environ | {"no_proxy": "127.0.0.1"}
    reply = subprocess.check_output(["sh", "-c", page.inner_text("#curl")], cwd=tmp_path, env=environment)
    assert json.loads(reply)["result"]["edges"] == result["edges"]


def test_a_server_with_keys(page, keyed_server):
    with keyed_server.client(KEYS[0]) as client:
        job = solved(client, quick(matrices=False))
    page.goto(f"{keyed_server.url}/?job={job['id']}")
    expect(page.locator("#failure")).to_contain_text("Enter it at the top of the page")
    unfold(page, "Edges that you know")
    page.fill("[name=known_edges]", "a, b")
    for key, note in (("wrong", "needs a key"), (KEYS[0], "does not know that key")):
        expect(page.locator("#key-note")).to_contain_text(note)
        page.fill("#key", key)
        page.press("#key", "Enter")
    expect(page.locator("#graph line.edge")).to_have_count(len(job["result"]["edges"]))
    assert downloaded(page, "Edges (CSV)").startswith("source,target,weight")
    expect(page.locator("[name=known_edges]")).to_have_value("a, b")
    assert KEYS[0] not in page.url + page.inner_text("#curl")


def test_only_the_pages_own_files_are_served(client):
    assert "default-src 'self'" in client.get("/").headers["content-security-policy"]
    assert "NOAA" in client.get("/examples/NOTICE").text
    for path in ("/static/..%2Fsamples.py", "/static/absent.js", "/examples/make_temperatures.py"):
        assert client.get(path).status_code == 404
