"""Files as people bring them, sent with no options. Each gives its clean twin's graph, or without one no graph."""

from pathlib import Path

import pandas as pd
import pytest

from solvers import learn
from tests.support.signals import warning

CASES = Path(__file__).parent / "cases"
WARNINGS = {
    "newest_first": "unsorted_rows",
    "shuffled_dates": "unsorted_rows",
    "duplicated_rows": "repeated_rows",
    "diary_people": "groups_found",
    "panel_waves": "groups_found",
    "stacked_runs": "groups_found",
    "habitat_zeros": "label_explains_data",
    "nearly_empty_columns": "many_missing",
    "short_overlap": "many_missing",
    "daily_profiles": "periodic_profile",
    "held_sensors": "held_values",
    "code_beside_wide_columns": "missing_codes",
    "outage_zeros": "filler_values",
    "skip_zeros": "filler_values",
    "wind_degrees": "wrapped_angles",
}


def links(result):
    return {(edge.source, edge.target, edge.leader) for edge in result.edges}


@pytest.mark.parametrize(("name", "code"), WARNINGS.items())
def test_a_file_is_read_as_its_owner_means_it(name, code):
    result, clean = learn(pd.read_csv(CASES / f"{name}.csv")), CASES / f"{name}.clean.csv"
    assert warning(result, code)
    expected = links(learn(pd.read_csv(clean))) if clean.exists() else set()
    assert len(expected) >= 8 * clean.exists()
    assert len(links(result) ^ expected) <= 2
