"""The verdict, probabilities, hidden causes, tuning, groups and changes on the page."""

import json

import numpy as np
from playwright.sync_api import expect

from solvers.simulate.rewiring import rewired_precisions, sample
from tests.app.intake.tables import text
from tests.support.page import (
    assert_the_file_is_the_screen,
    cells,
    centres,
    choose,
    downloaded,
    job_of,
    run,
    show,
    unfold,
)
from tests.support.signals import chain, traits


def pair(edge):
    return f"{edge['source']} \N{EN DASH} {edge['target']}"


def test_the_verdict_comes_first_and_the_cut_runs_on_probability(page, client):
    signals = chain(n_samples=40, tie=0.5).tolist()
    result = show(page, client, {"method": "trained", "signals": signals, "params": {"degree": 1}})
    quality, verdict = result["quality"], page.locator("#result > :first-child")
    expect(verdict).to_contain_text(f"{quality['verdict'].capitalize()} quality.")
    expect(verdict).to_contain_text(f"{quality['expected_f']:.2f}")
    assert verdict.locator("li").count() == len(quality["reasons"]) > 0
    expect(page.locator("#measure")).to_have_value("probability")

    for count in (2, len(result["edges"]) + 2):
        assert_the_file_is_the_screen(page, cut=count)
        cut = json.loads(downloaded(page, "JSON"))
        edges = sorted(cut["edges"], key=lambda edge: -edge["probability"])
        rows = cells(page, "#edges")
        assert len(rows) == count
        assert [row[1] for row in rows] == [f"{edge['probability']:.2f}" for edge in edges]
        expect(page.locator("#cut-quality")).to_have_text(f"expected F {cut['quality']['expected_f']:.2f}")
    # These two pairs were never fitted, so they have no weight.
    assert [(row[0].endswith("added by the cut"), row[-1]) for row in rows[-2:]] == [(True, "\N{EN DASH}")] * 2


def test_hidden_causes_have_signed_numbers_and_can_be_found(page, client):
    request = {"method": "regression", "signals": traits([6, 6], 400).signals.tolist()}
    hidden = show(page, client, request)["hidden"]
    loadings, correlations = cells(page, "#causes .scroll:first-child"), cells(page, "#causes .scroll:last-child")
    for rows, expected in ((loadings, hidden["loadings"]), (correlations, hidden["correlations"])):
        ordered = sorted(rows, key=lambda row: int(row[0].split()[-1]))
        shown = [[float(cell.replace("\N{MINUS SIGN}", "-")) for cell in row[1:]] for row in ordered]
        np.testing.assert_allclose(shown, expected, atol=0.0051)
    negative = [link for link in hidden["links"] if link["weight"] < 0]
    assert page.locator("#graph .hidden-link.negative").count() == len(negative) > 0
    assert page.locator("#causes .heat.negative").count() >= len(negative)
    assert len(downloaded(page, "Loadings").splitlines()) == 1 + 12

    page.fill("#find", "hidden 1")
    linked = [link["node"] for link in hidden["links"] if link["hidden"] == 1]
    expect(page.locator("#picked li span:first-child")).to_have_text(linked)


def test_tuning_lists_what_it_tried_and_a_setting_can_be_used(page, client):
    page.goto("/")
    choose(page, text(chain(6).round(3).tolist()))
    page.select_option("#method", "gsm")
    page.get_by_label("Tune what I leave open").check()
    unfold(page, "Parameters")
    page.fill("[name='params.degree']", "2, 4")
    run(page)
    tuned = job_of(page, client)["result"]
    tried = tuned["diagnostics"]["candidates"]
    assert {candidate["params"]["degree"] for candidate in tried} == {2, 4}
    shown = [(row[0].split()[0], int(row[1])) for row in cells(page, "#tuning")]
    assert shown == [(f"{candidate['expected_f']:.2f}", candidate["n_edges"]) for candidate in tried]

    page.locator("#tuning").get_by_role("button", name="Use").first.click()
    expect(page.locator("#recent .status")).to_have_text(["done", "done"])
    expect(page.locator("#tuning")).to_be_hidden()
    assert list(map(pair, job_of(page, client)["result"]["edges"])) == list(map(pair, tuned["edges"]))


def test_groups_stand_side_by_side_and_a_change_on_a_time_line(page, client):
    rng = np.random.default_rng(0)
    signals = sample(rewired_precisions(8, 2, 2, rng), 1500, rng).round(3)
    sites = np.repeat(["<b>north</b>", "south"], 1500)
    page.goto("/")
    choose(page, text([["site", *"abcdefgh"], *([site, *row] for site, row in zip(sites, signals, strict=True))]))
    unfold(page, "Groups and changes")
    page.select_option("[name=group_by]", label="site")
    page.get_by_label("Compare the groups").check()
    run(page, "regression")
    result = job_of(page, client)["result"]
    expect(page.locator("#groups figure h3")).to_have_text(["<b>north</b>", "south"])
    differing = set(map(pair, result["differences"]))
    assert {row[0] for row in cells(page, "#groups")} == differing
    north, south = (set(map(pair, group["edges"])) for group in result["groups"])
    for figure, own, other in zip(page.locator("#groups figure").all(), (north, south), (south, north), strict=True):
        counts = [figure.locator(f"line.{kind}").count() for kind in ("edge", "differs", "absent")]
        assert counts == [len(own), len(own - other), len(differing - own)]
        assert min(counts) > 0
        assert figure.locator("svg").bounding_box()["width"] < figure.bounding_box()["width"]
    np.testing.assert_allclose(centres(page, "figure:first-child"), centres(page, "figure:last-child"), atol=0.5)

    page.select_option("[name=group_by]", label="No groups")
    page.get_by_label("Compare the groups").uncheck()
    page.get_by_label("Find when the graph changes").check()
    run(page)
    (change,) = job_of(page, client)["result"]["changes"]
    expect(page.locator("#groups")).to_be_hidden()
    expect(page.locator("#changes li")).to_contain_text(f"From row {change['row']:,}")
    expect(page.locator("#changes li")).to_contain_text(f"Added: {', '.join(map(pair, change['added']))}")
    line, mark = page.locator(".timeline").bounding_box(), page.locator(".timeline button").bounding_box()
    assert abs((mark["x"] + mark["width"] / 2 - line["x"]) / line["width"] - change["row"] / 3000) < 0.01
