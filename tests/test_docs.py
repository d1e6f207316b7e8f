"""The manual's examples run, and its links lead somewhere."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", ROOT / "examples/README.md", *sorted(ROOT.glob("docs/**/*.md"))]


def name(page):
    return str(page.relative_to(ROOT))


def links(page):
    """The file and the heading of each link within the project."""
    found = re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text())
    return [((page.parent / path if path else page).resolve(), anchor) for path, anchor in found]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


def block(page, language, start=""):
    return next(text for text in blocks(page, language) if text.startswith(start))


@pytest.fixture
def run(tmp_path):
    """Runs a command in a folder that looks like a clone, so that what it writes stays out of the real one."""
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    (tmp_path / ".venv").symlink_to(sys.prefix)
    env = {**os.environ, "PYTHONPATH": os.pathsep.join(map(str, (ROOT, ROOT / "client")))}
    return lambda *command: subprocess.check_output(command, cwd=tmp_path, env=env, text=True)


def test_the_readmes_request_joins_neighbouring_stations(run, server):
    job = json.loads(run("sh", "-c", block("README.md", "sh", "curl").replace("http://127.0.0.1:8000", server.url)))
    edges = [{edge["source"], edge["target"]} for edge in job["result"]["edges"]]
    assert {"Sacramento", "Fresno"} in edges
    assert {"Sacramento", "New York"} not in edges


def test_the_api_pages_request(run, server):
    job = json.loads(
        run("sh", "-c", block("docs/reference/http.md", "sh", "curl").replace("http://127.0.0.1:8000", server.url))
    )
    assert job["status"] == "succeeded"


def test_the_readmes_command_draws_the_graph(run, tmp_path):
    run("sh", "-c", block("README.md", "sh", ".venv/bin/hiddengraph learn"))
    assert "Sacramento" in (tmp_path / "graph.svg").read_text()


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")], ids=name)
def test_python_examples_run_and_print_edges(run, page, server):
    script = "\n".join(blocks(page, "python")).replace("http://127.0.0.1:8000", server.url)
    assert "source=" in run(sys.executable, "-c", script)


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_lead_to_files_and_headings(page):
    for target, anchor in links(page):
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in {re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings}, target


def test_an_index_leads_to_every_page():
    listed = {target for index in PAGES if index.name == "README.md" for target, _ in links(index)}
    assert {page.resolve() for page in ROOT.glob("docs/**/*.md")} - listed == set()


def test_the_source_names_only_pages_that_exist():
    sources = [
        path for package in ("app", "benchmarks", "solvers", "worker") for path in (ROOT / package).rglob("*.py")
    ]
    named = {page for path in sources for page in re.findall(r"docs/[\w/-]+\.md", path.read_text())}
    assert named
    assert [page for page in named if not (ROOT / page).exists()] == []
