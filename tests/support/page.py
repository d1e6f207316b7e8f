"""Short ways to work the page."""

import re
from pathlib import Path
from tempfile import TemporaryDirectory
from xml.etree import ElementTree

import numpy as np
from playwright.sync_api import expect

from benchmarks.service.harness import eventually
from tests.support.jobs import solved

DOWNLOADS = TemporaryDirectory(prefix="downloads-")


def choose(page, content, name="table.csv"):
    page.set_input_files(
        "#file",
        {"name": name, "mimeType": "text/csv", "buffer": content if isinstance(content, bytes) else content.encode()},
    )


def unfold(page, *summaries):
    for summary in summaries:
        page.locator("summary", has_text=summary).click()


def learn(page):
    page.get_by_role("button", name="Learn the graph").click()


def run(page, method=None):
    before = job_id(page)
    if method:
        page.select_option("#method", method)
    learn(page)
    expect(page).to_have_url(re.compile(f"job=(?!{before})"))
    expect(page.locator("#result")).to_be_visible()


def show(page, client, request):
    """Solves a request elsewhere, opens its link, and returns its result."""
    job = solved(client, request)
    page.goto(f"/?job={job['id']}")
    expect(page.locator("#result")).to_be_visible()
    return job["result"]


def job_id(page):
    return page.url.partition("job=")[2] or None


def job_of(page, client):
    return client.get(f"/v1/jobs/{job_id(page)}").json()


def centres(page, within="#graph"):
    """Shape (nodes, 2): where the nodes are on the screen."""
    script = "all => all.map(node => [node.cx.baseVal.value, node.cy.baseVal.value])"
    return np.array(page.eval_on_selector_all(f"{within} circle", script))


def cells(page, within):
    """The text of a table's body, row by row."""
    script = "all => all.map(row => [...row.cells].map(cell => cell.textContent))"
    return page.eval_on_selector_all(f"{within} tbody tr", script)


def downloaded(page, label):
    """Watches the folder, since Playwright has no event for a blob that Firefox saves."""
    before = set(Path(DOWNLOADS.name).iterdir())
    page.get_by_role("button", name=label).click()

    def saved():
        files = set(Path(DOWNLOADS.name).iterdir()) - before
        unfinished = any(file.suffix in (".part", ".crdownload") for file in files)
        return len(files) == 1 and not unfinished and files.pop().read_text(encoding="utf-8-sig")

    return eventually(saved)


def assert_the_file_is_the_screen(page, cut):
    """At this position of the slider, the SVG has the screen's nodes and lines, but for a shift and one scale."""
    page.locator("#cut").fill(str(cut))
    picture = ElementTree.fromstring(downloaded(page, "Picture"))
    nodes = picture.find("*[@id='nodes']")
    assert [node[0].text for node in nodes] == page.locator("#graph circle").all_text_contents()
    saved, shown = np.array([[node.get("cx"), node.get("cy")] for node in nodes], dtype=float), centres(page)
    scale = np.ptp(shown, axis=0).max() / np.ptp(saved, axis=0).max()
    np.testing.assert_allclose(scale * (saved - saved[0]), shown - shown[0], atol=0.5)
    ends = ["x1", "y1", "x2", "y2"]
    script = "(all, ends) => all.map(line => ends.map(end => line.getAttribute(end)))"

    def joined(lines, points):
        tips = np.array(lines, dtype=float).reshape(-1, 2, 1, 2)
        return sorted(np.linalg.norm(tips - points, axis=3).argmin(axis=2).tolist())

    in_file = [[line.get(end) for end in ends] for line in picture.find("*[@id='edges']")]
    assert joined(in_file, saved) == joined(page.eval_on_selector_all("#graph line.edge", script, ends), shown)
