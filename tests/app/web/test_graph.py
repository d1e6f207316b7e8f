"""The cut, the picture, and reading a node."""

import json

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.support.jobs import quick, signals
from tests.support.page import assert_the_file_is_the_screen, centres, downloaded, job_id, show


def test_each_position_of_the_slider_is_another_graph_that_the_server_also_gives(page, client):
    known = {"known_edges": [["0", "5"], ["1", "4"]], "edges": {"rule": "top", "value": 5}}
    result = show(page, client, quick(method="glasso", params={"lambda_sparse": 0.01}, **known))
    counts = []
    for position in range(1, 1 + int(page.get_attribute("#cut", "max"))):
        page.locator("#cut").fill(str(position))
        query = page.url.partition("?")[2].rpartition("job=")[0]
        edges = client.get(f"/v1/jobs/{job_id(page)}/result?{query}").json()["edges"]
        listed = page.eval_on_selector_all("#edges td:first-child", "all => all.map(td => td.firstChild.data)")
        assert set(listed) == {f"{edge['source']} – {edge['target']}" for edge in edges} >= {"0 – 5", "1 – 4"}  # noqa: RUF001
        counts.append(len(edges))
    assert counts == sorted(set(counts))
    assert counts[0] < len(result["edges"]) < counts[-1]
    assert json.loads(downloaded(page, "JSON"))["edges"] == edges


@pytest.mark.parametrize("width", [360, 1360])
def test_150_nodes_can_be_read_and_saved_on_any_screen(page, client, width):
    names = [f"Building North air handler_{index} supply" for index in range(150)]
    page.set_viewport_size({"width": width, "height": 800})
    result = show(page, client, quick(signals=signals(60, 150).tolist(), nodes=names))
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert page.eval_on_selector("#edges", "box => box.scrollWidth <= box.clientWidth")
    script = "all => all.map(t => t.getBBox()).map(b => [b.x, b.y + 3, b.x + b.width, b.y + b.height - 3])"
    boxes = np.array(page.eval_on_selector_all("#graph text", script))
    overlaps = ((boxes[:, None, :2] < boxes[:, 2:]) & (boxes[:, None, 2:] > boxes[:, :2])).all(axis=2)
    assert overlaps.sum() == len(boxes) == len(set(page.locator("#graph text").all_text_contents())) > 5

    page.locator("#edges").get_by_role("button", name="Show more").click()
    page.locator("#edges").get_by_role("button", name="Weight").click(click_count=2)
    weights = [float(cell) for cell in page.locator("#edges td:last-child").all_text_contents()]
    assert (len(weights), weights) == (min(len(result["edges"]), 400), sorted(weights))

    page.fill("#find", "boiler")
    expect(page.locator("#found")).to_have_text("No node has a name like “boiler”.")
    page.fill("#find", "HANDLER 77 ")
    pairs = [{edge["source"], edge["target"]} for edge in result["edges"]]
    near = set().union(*(pair for pair in pairs if names[77] in pair))
    assert set(page.locator("#graph circle:not(.faded)").all_text_contents()) == near
    assert {chip.rpartition(" ")[0] for chip in page.locator("#picked li").all_text_contents()} == near - {names[77]}
    expect(page.locator("#edges tbody tr")).to_have_count(len(near) - 1)
    page.get_by_role("button", name="Zoom in").click(click_count=3)
    frame = page.locator("#graph").bounding_box()
    assert ((centres(page)[77] > 0) & (centres(page)[77] < [frame["width"], frame["height"]])).all()
    assert_the_file_is_the_screen(page, cut=10)


def test_the_page_follows_a_dark_theme(page, browser):
    if browser.browser_type.name == "firefox":
        pytest.skip("Playwright cannot switch this Firefox's theme")
    page.goto("/")
    script = "getComputedStyle(document.querySelector('.card')).backgroundColor.match(/\\d+/g).map(Number)"
    light = page.evaluate(script)
    page.emulate_media(color_scheme="dark")
    assert max(page.evaluate(script)) < 60 < 200 < min(light)
