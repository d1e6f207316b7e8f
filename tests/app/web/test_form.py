"""Errors stand at their fields, and the form keeps what was typed."""

import io
import re

import pandas as pd
from playwright.sync_api import expect

from app.intake import FileOptions
from solvers import Options, Preprocess
from tests.app.intake.tables import NAMES, VALUES, rows, text
from tests.support.page import choose, job_of, learn, run, unfold
from tests.support.series import river


def error_at(page, name):
    return page.locator(f"[name='{name}'] + .field-error")


def test_the_form_has_every_field_of_a_request(page):
    page.goto("/")
    expect(page.locator("#params [name]").first).to_be_attached()
    names = set(page.eval_on_selector_all("#request [name]", "all => all.map(field => field.name)"))
    assert {name.partition(".")[0] for name in names} >= {*Options.model_fields, *FileOptions.model_fields} - {"groups"}
    assert names >= {f"preprocess.{name}" for name in Preprocess.model_fields}


def test_a_slip_is_named_at_its_field_and_the_button_stays_still(page):
    page.set_viewport_size({"width": 1280, "height": 800})
    page.goto("/")
    place = page.locator("#run").bounding_box()
    choose(page, text(rows()))
    page.select_option("#method", "gsm_lr")
    unfold(page, "Change how it is read", "Parameters", "Edges that you know")
    page.fill("[name='params.alpha']", "-1")
    unfold(page, "Parameters")
    learn(page)
    expect(error_at(page, "params.alpha")).to_have_text(re.compile("^Must be (above|at least) 0"))
    expect(error_at(page, "params.alpha")).to_be_in_viewport(ratio=1)
    expect(page.locator("[name='params.alpha']")).to_be_focused()
    expect(page.locator("#welcome")).to_be_visible()

    page.fill("[name='params.alpha']", "")
    for typed, complaint in (
        ("Portland Boise", "Line 1 needs two names with a comma between them."),
        (f"{NAMES[0]}, {NAMES[1]}\n\n{NAMES[0]}, nobody", "Line 3: “Must be linked” names 'nobody'"),
    ):
        page.fill("[name=known_edges]", typed)
        learn(page)
        expect(error_at(page, "known_edges")).to_contain_text(complaint)
    page.fill("[name=known_edges]", "")
    page.check("#resample")
    page.fill("[name=resamples]", "")
    learn(page)
    expect(page.locator(".field-error")).to_have_text("Give the number of refits, such as 100.")
    assert page.locator("#run").bounding_box() == place
    expect(page.locator("#run")).to_be_in_viewport(ratio=1)


def test_advice_is_in_the_forms_words(page):
    page.goto("/")
    dates = [f"2024-01-{day:02}" for day in range(1, 13)]
    choose(page, text([["", *dates], *([name, *row] for name, row in zip(NAMES, VALUES.T, strict=True))]))
    expect(error_at(page, "layout")).to_contain_text("set “Each row is” to “A node”")
    page.select_option("[name=layout]", label="A node")
    expect(page.locator("#reading .names li")).to_have_text(NAMES)
    expect(page.locator(".field-error")).to_have_count(0)


def test_a_workbooks_sheets_are_offered(page):
    stream = io.BytesIO()
    with pd.ExcelWriter(stream) as book:
        for name in ("May", "June, late"):
            pd.DataFrame(VALUES, columns=NAMES).to_excel(book, sheet_name=name, index=False)
    page.goto("/")
    choose(page, stream.getvalue(), "months.xlsx")
    expect(error_at(page, "sheet")).to_contain_text("More than one sheet")
    expect(page.locator("[name=sheet] option")).to_have_text(["Find out", "May", "June, late"])


def test_a_file_that_changed_on_disk_is_said_to(page, tmp_path):
    file = tmp_path / "table.csv"
    page.goto("/")
    for change in (file.unlink, lambda: file.write_text(2 * text(rows()))):
        file.write_text(text(rows()))
        page.set_input_files("#file", file)
        expect(page.locator(".field-error")).to_have_count(0)
        expect(page.locator("#reading .names")).to_be_visible()
        change()
        learn(page)
        expect(page.locator("#drop + .field-error")).to_contain_text("has changed or moved")


def test_settings_reach_the_solve_outlive_a_reload_and_leave_with_their_file(page, client):
    names = ["a, b", 'say "c"', "d", "e"]
    content = text([['"a, b"', '"say ""c"""', "d", "e", "f"], *(row[[0, 1, 2, 3, 3]] for row in river().round(3))])
    page.goto("/")
    choose(page, content)
    page.select_option("#method", "regression")
    unfold(page, "Change how it is read", "Parameters", "Preparing the data", "Edges that you know")
    steps = {"transform": "rank", "outliers": "keep", "time": "none", "batches": "keep", "dependent": "keep"}
    for name, value in steps.items():
        page.select_option(f"[name='preprocess.{name}']", value)
    typed = {
        "columns": '"a, b", "say ""c""", C:D',
        "preprocess.missing_codes": "-999, 99",
        "params.max_hidden": "0",
        "known_edges": '"a, b", e\n\nsay "c"\te',
        "forbidden_edges": "d, e",
    }
    for name, value in typed.items():
        page.fill(f"[name='{name}']", value)
    page.select_option("#method", "gsm")
    page.reload()
    choose(page, content)
    run(page, "regression")
    result = job_of(page, client)["result"]
    assert (result["nodes"], result["params"]["max_hidden"]) == (names, 0)
    assert result["preprocess"].items() >= steps.items()
    assert set(result["preprocess"]["missing_codes"]) == {-999, 99}
    assert {edge["source"] for edge in result["edges"] if edge["target"] == "e"} == set(names[:2])
    expect(page.locator("#mending summary")).to_contain_text("6 set")
    expect(page.locator("#stale")).to_be_hidden()

    choose(page, text(rows()), "other.csv")
    expect(page.locator("#reading .names li")).to_have_text(NAMES)
    expect(page.locator("[name='preprocess.transform']")).to_have_value("")
    expect(page.locator("#stale")).to_contain_text("is from table.csv")
    page.get_by_role("button", name="Use them here").click()
    expect(page.locator("[name=forbidden_edges]")).to_have_value("d, e")


def test_a_warnings_button_applies_its_remedy_and_learns_again(page, client):
    values = river().round(3)
    values[::10, 0] = -999
    page.goto("/")
    choose(page, text([NAMES, *values]))
    run(page, "regression")
    warning = page.locator("#warnings li", has_text="-999")
    expect(warning).to_contain_text("set “Codes for a gap” to “none”")
    warning.get_by_role("button", name="Undo this").click()
    expect(page.locator("#recent .status")).to_have_text(["done", "done"])
    expect(page.locator("[name='preprocess.missing_codes']")).to_have_value("none")
    assert job_of(page, client)["result"]["preprocess"]["missing_codes"] == []
