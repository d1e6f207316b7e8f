"""Leaders, confidence, hidden signals and large graphs on the page."""

import io
import json
from pathlib import Path

import networkx as nx
import numpy as np
from playwright.sync_api import expect

from benchmarks.service.redis_server import RedisServer
from tests.app.intake.tables import text
from tests.support.page import assert_the_file_is_the_screen, centres, choose, downloaded, job_of, run
from tests.support.series import FOLLOWERS, driven, river
from tests.worker.test_stored_format import restore


def opacities(page):
    return [float(line.get_attribute("opacity")) for line in page.locator("#graph line.edge").all()]


def test_an_arrow_points_at_each_node_that_follows(page):
    page.goto("/")
    choose(page, text([FOLLOWERS, *river().round(3)]))
    run(page, "lagged")
    expect(page.locator("#graph .arrow")).to_have_count(2)
    tips = page.eval_on_selector_all("#graph .arrow", "all => all.map(a => [a.getCTM().e, a.getCTM().f])")
    assert {FOLLOWERS[np.hypot(*(centres(page) - tip).T).argmin()] for tip in tips} == {"mouth", "middle"}
    expect(page.locator("#edges")).to_contain_text("middle leads mouth by 1 row")
    expect(page.locator("#diagnostics")).to_contain_text("longest lag tried")


def test_confidence_fades_edges_and_cuts_them(page, client):
    signals = np.random.default_rng(0).normal(size=(60, 10))
    signals[:, 1] += 3 * signals[:, 0]
    page.goto("/")
    choose(page, text(signals.round(3).tolist()))
    page.check("#resample")
    page.fill("[name=resamples]", "20")
    run(page, "gsm")
    edges = job_of(page, client)["result"]["edges"]
    shares = [edge["confidence"] for edge in sorted(edges, key=lambda edge: -edge["strength"])][::-1]
    faded = opacities(page)
    assert np.corrcoef(faded, shares)[0, 1] > 0.95

    levels = sorted(set(shares), reverse=True)
    expect(page.locator("#cut")).to_have_attribute("max", str(len(levels)))
    page.locator("#cut").fill("2")
    sure = [edge for edge in edges if edge["confidence"] >= levels[1]]
    expect(page.locator("#graph line.edge")).to_have_count(len(sure))
    assert json.loads(downloaded(page, "JSON"))["edges"] == sure != edges
    expect(page.locator("#curl")).to_contain_text("min_confidence=")


def test_signals_run_forward_in_time_and_break_at_a_gap(page):
    header, *lines = driven()[0].splitlines()
    lines[100] = ",".join(lines[100].split(",")[:2]) + "," * (header.count(",") - 1)
    page.goto("/")
    choose(page, "\n".join([header, *reversed(lines)]))
    run(page, "regression")
    ticks = page.locator("#plots text", has_text="2024")
    expect(ticks).to_have_text([f"2024-0{month}" for month in range(1, 8)])
    assert page.get_attribute("#plots path.signal", "d").count("M") == 2


def test_a_large_graph_shows_a_part_and_any_neighbourhood(page, client):
    signals = np.random.default_rng(0).normal(size=(80, 3002))
    signals[:, 1::2] += 2 * signals[:, ::2]
    stream = io.BytesIO()
    np.save(stream, signals)
    page.goto("/")
    choose(page, stream.getvalue(), "wide.npy")
    run(page, "regression")
    observed = page.locator("#graph circle:not(.hidden-node)")
    expect(observed).to_have_count(300)
    result = job_of(page, client)["result"]
    assert "gso" not in result
    graph = nx.Graph((edge["source"], edge["target"]) for edge in result["edges"])
    far = min(set(graph) - set(observed.all_text_contents()))
    page.fill("#find", far)
    near = sorted(nx.ego_graph(graph, far, 2), key=int)
    expect(observed).to_have_text(near)
    assert f"Shown: {far} and {len(near) - 1} around it" in downloaded(page, "Picture")
    assert_the_file_is_the_screen(page, cut=1)
    page.get_by_role("button", name="Back to the strongest part").click()
    expect(observed).to_have_count(300)


def test_a_job_of_format_1_shows(page, start, tmp_path):
    sample = json.loads((Path(__file__).parents[2] / "worker/stored/format-1.json").read_text(encoding="utf-8"))
    with RedisServer(tmp_path) as redis:
        restore(redis.client, sample["keys"])
        page.goto(f"{start('api', redis_url=redis.url).url}/?job={sample['jobs']['succeeded']}")
        expect(page.locator("#graph line.edge")).to_have_count(len(sample["edges"]))
        page.locator("#cut").fill("1")
        expect(page.locator("#graph line.edge")).to_have_count(1)
        assert len(downloaded(page, "Edges (CSV)").splitlines()) == 1 + 1
