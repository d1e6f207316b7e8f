"""No job runs unseen, and a link keeps the place."""

import json
import os
import re
import subprocess

from playwright.sync_api import expect

from tests.app.intake.tables import rows, text
from tests.support.jobs import WAIT, frozen, signals
from tests.support.page import choose, job_of, learn


def test_learning_again_leaves_no_job_running_unseen(page, client, server):
    page.goto("/")
    choose(page, text(rows()))
    statuses = page.locator("#recent .status")
    with frozen(server.part("solver")):
        page.get_by_role("button", name="Learn the graph").dblclick()
        expect(page.locator("#stage")).to_have_text(re.compile(r"Running: .*\(\d+%\)"))
        learn(page)
        expect(statuses).to_have_text(["running"])
        page.route("**/cancel", lambda route: route.abort())
        page.get_by_role("button", name="Cancel").click()
        expect(page.locator("#cancel-problem")).to_contain_text("was not canceled")
        expect(page.locator("#stage")).not_to_have_text("Canceling")
        page.unroute("**/cancel")
        page.select_option("#method", "gsm")
        learn(page)
        expect(statuses.last).to_have_text("canceled")
    expect(page.locator("#cancel-problem")).to_be_hidden()
    expect(statuses).to_have_text(["done", "canceled"])
    expect(page.locator("#recent a").first).to_contain_text(re.compile("table.csv.*gsm"))
    page.locator("#recent a").last.click()
    expect(page.locator("#failure")).to_have_text("The job was canceled")
    assert job_of(page, client)["status"] == "canceled"

    page.goto("/?job=" + "0" * 32)
    expect(page.locator("#failure")).to_contain_text("cannot be shown")


def test_a_link_keeps_the_cut_and_the_node_and_its_curl_gives_the_same_graph(page, client, tmp_path):
    (tmp_path / "table.csv").write_text(text([list("abcdef"), *signals().round(3).tolist()]))
    options = {
        "method": "glasso",
        "columns": ["A:E"],
        "edges": {"rule": "top", "value": 4},
        "known_edges": [["a", "e"]],
        "forbidden_edges": [["d", "e"]],
        "seed": 3,
    }
    upload = {"files": {"file": (tmp_path / "table.csv").read_bytes()}, "data": {"options": json.dumps(options)}}
    job = client.post("/v1/jobs/upload", headers=WAIT, **upload).json()
    page.goto(f"/?job={job['id']}")
    expect(page.locator("#headline")).to_have_text("5 nodes, 4 edges")
    environment = os.environ | {"no_proxy": "127.0.0.1"}
    reply = subprocess.check_output(["sh", "-c", page.inner_text("#curl")], cwd=tmp_path, env=environment)
    again = json.loads(reply)["result"]
    assert (again["options"], again["edges"]) == (options, job["result"]["edges"])

    page.locator("#cut").fill("1")
    page.fill("#find", "e")
    page.reload()
    expect(page.locator("#headline")).to_have_text("5 nodes, 2 edges")
    expect(page.locator("#picked h3")).to_have_text("e")
