"""Made-up files, each after a form that people bring. NAME.clean.csv is the same data saved plainly."""

from pathlib import Path

import numpy as np
import pytest

from tests.app.intake.tables import assert_clean, messages, read, refused

CASES = Path(__file__).with_name("cases")
IN_ROWS = {"layout": "nodes_by_samples"}


def case(name):
    return (CASES / name).read_bytes()


@pytest.mark.parametrize(
    ("name", "options", "said"),
    [
        ("triangle_dash.csv", {}, "set to 1"),
        ("triangle_ragged.txt", {}, "mirrored"),
        ("nan_diagonal.csv", {}, "set to 1"),
        ("two_headers.csv", {"columns": ["Close"]}, ""),
        ("survey_three_headers.csv", {"columns": ["Q1:Q8"]}, "row 2, 3"),
        ("survey_three_headers.csv", {}, "'LocationLatitude'"),
        ("series_matrix.txt", IN_ROWS, ""),
        ("stacked_tables.csv", {}, "set `header_row` to its row of names: 199."),
        ("gene_length.tsv", IN_ROWS, "annotations in B ('Length')"),
        ("gene_annotation_zeros.csv", IN_ROWS, "labels in B ('gene_symbol')"),
        ("elapsed_seconds.csv", {}, "times in A ('Elapsed (s)')"),
        ("time_column.npy", {}, "times or ids in A"),
        ("star_missing.csv", {}, ""),
        ("likert_words.csv", {}, "'Strongly disagree' as 1, 'Disagree' as 2, 'Neutral' as 3"),
        ("likert_coded_labels.csv", {}, "'1 - Not at all' as 1"),
        ("yes_no.csv", {}, "'No' as 0, 'Yes' as 1"),
        ("units_in_cells.csv", {}, "°C' as"),
        ("below_limit.csv", {}, "half of the limit"),
        ("lists_in_cells.csv", {}, "B ('Starts'), C ('Ends')"),
        ("triangle_under_count.csv", {}, "gives 400 samples"),
    ],
)
def test_reads_as_its_clean_twin(name, options, said):
    reading, clean = read(case(name), **options), read(case(f"{Path(name).stem}.clean.csv")).request
    matrix = reading.request.matrix.T if options == IN_ROWS else reading.request.matrix
    assert (reading.request.kind, reading.request.options.nodes or clean.options.nodes) == (
        clean.kind,
        clean.options.nodes,
    )
    np.testing.assert_allclose(matrix, clean.matrix, atol=0.00501)  # Some twins have fewer digits.
    assert said in messages(reading)


@pytest.mark.parametrize(("name", "values"), [("long_ohlcv.csv", ["Open", "Low"]), ("two_headers.csv", [])])
def test_several_values_for_each_node_are_refused_until_one_is_picked(name, values):
    error = refused(case(name))
    assert (error.code, error.pointer) == ("ambiguous_values", "/columns")
    assert all(repr(value) in error.detail for value in ["Close", "Volume", *values])
    assert "layout" not in error.detail
    clean, reading = read(case("two_headers.clean.csv")).request, read(case(name), columns=["Close"])
    assert_clean(reading, clean.options.nodes, clean.matrix[: len(reading.request.matrix)])
    assert reading.request.row_labels[:2] == ["2021-03-01", "2021-03-02"]


def test_a_sites_second_monitor_is_averaged_with_its_first():
    reading, clean = read(case("long_twin_monitors.csv")), read(case("long_twin_monitors.clean.csv")).request
    assert reading.request.options.nodes == clean.options.nodes
    np.testing.assert_allclose(reading.request.matrix, clean.matrix, atol=0.5)
    assert "several rows for one B ('Site Name')" in messages(reading)


def test_a_count_above_a_covariance_is_taken_only_under_auto_and_only_if_none_is_given():
    for options, count in (({}, 400), ({"n_samples": 50}, 50), ({"method": "glasso"}, None)):
        assert read(case("triangle_under_count.csv"), **options).request.options.n_samples == count


def test_the_advised_header_row_picks_the_second_table():
    reading = read(case("stacked_tables.csv"), header_row=199)
    assert reading.request.row_labels == [str(year) for year in range(2000, 2016)]
    assert "row of names: 4." in messages(reading)


def test_numbered_taxa_get_the_hint_and_following_it_works():
    assert "set `layout` to `nodes_by_samples`" in messages(read(case("otu_numeric_ids.tsv")))
    reading = read(case("otu_numeric_ids.tsv"), **IN_ROWS)
    assert reading.request.options.nodes[:2] == ["173312", "290034"]
    assert messages(reading) == "Set aside 1 column: labels in BJ ('taxonomy')."


def test_r_data_is_refused_by_name():
    assert 'R data (.rda, .RData or .rds). In R, load it and run write.csv(x, "' in refused(case("r_data.rda")).detail
