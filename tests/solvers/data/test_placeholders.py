"""Rows and cells that are not the measurements that they seem, and those that only look so."""

import numpy as np
import pytest

from solvers import Request, inspect, parse_options
from solvers.data.flaws.placeholders import find_held
from tests.solvers.data.support import blanked, noise, notice, slow, solve
from tests.support.signals import chain, chain_edges, edge_set

ROWS = np.arange(600)


def ratings(signals, points=5):
    return np.clip(np.rint(signals * points / 4 + (points + 1) / 2), 1, points)


def skipping(signals, value):
    gates = noise(7, (600, 2)) > 0.2
    return blanked(signals, np.c_[np.zeros((600, 2), bool), gates.repeat(3, axis=1)], value)


def down(signals, value=0):
    return blanked(blanked(signals, (slice(50, 110), slice(0, None, 2)), value), (slice(300, 380), slice(5)), value)


def held(signals, periods):
    return np.take_along_axis(signals, ROWS[:, None] // periods * periods, axis=0)


# Each makes a table out of signals, and names the warning.
FLAWS = {
    "copies, shuffled": (lambda x: x[np.random.default_rng(0).integers(150, size=600)], "repeated_rows"),
    "copies of ratings": (lambda x: np.tile(ratings(x[:200], 7), (3, 1)), "repeated_rows"),
    "skipped as 0": (lambda x: skipping(ratings(x), 0), "filler_values"),
    "skipped as 6": (lambda x: skipping(ratings(x), 6), "filler_values"),
    "outage": (lambda x: down(20 + 3 * x), "filler_values"),
    "outage within the range": (lambda x: skipping(5 + 3 * x, 0), "filler_values"),
    "held together": (lambda x: held(x, np.array([4, 4, 4, 4, 4, 4, 1, 1])), "held_values"),
    "held at several rates": (lambda x: held(x.round(2), np.array([1, 2, 2, 6, 6, 3, 3, 1])), "held_values"),
    "stuck": (lambda x: blanked(x, (slice(100, 300), [1, 6]), x[99, [1, 6]]), "held_values"),
    "degrees": (lambda x: np.rint(35 * x + 20 * np.arange(-4, 4)) % 360, "wrapped_angles"),
    "radians": (lambda x: (0.6 * x + 6.1) % (2 * np.pi) - np.pi, "wrapped_angles"),
    "headings that circle": (lambda x: 15 * x.cumsum(axis=0) % 360, "wrapped_angles"),
    "a code within wide columns": (
        lambda x: blanked(np.where(np.arange(8) < 4, 900 * x, 20 + x), noise(3) > np.repeat([0.5, 2], 4), -999),
        "missing_codes",
    ),
    "a code as often within columns as beyond them": (
        lambda x: blanked(np.rint(np.where(np.arange(8) < 4, 200 * x, 5 + x)), noise(3) > 1.3, -99),
        "missing_codes",
    ),
}
every_flaw = pytest.mark.parametrize(("flaw", "code"), FLAWS.values(), ids=FLAWS)


@every_flaw
def test_it_is_mended_and_the_result_can_be_sent_back(flaw, code):
    signals = flaw(chain(8, 600))
    result = solve(signals)
    assert notice(result, code)
    assert len(edge_set(result) ^ chain_edges()) <= 1
    again = solve(signals, method=result.method, params=result.params, preprocess=result.preprocess)
    assert np.array_equal(again.gso, result.gso)


@every_flaw
def test_a_released_method_only_warns_and_its_remedy_mends(flaw, code):
    signals = flaw(chain(8, 600))
    result = solve(signals, method="correlation", params={"threshold": 0})
    assert np.allclose(result.gso + np.eye(8), np.corrcoef(signals.T))
    (option, value), *_ = notice(result, code).remedy.fields["preprocess"].items()
    mended = solve(signals, method="correlation", preprocess={option: value, "missing": "pairwise"})
    assert getattr(mended.preprocess, option) == value
    assert not np.allclose(mended.gso[0], result.gso[0]) or not np.allclose(mended.gso[2], result.gso[2])


def test_a_code_may_stand_once_in_each_column():
    assert notice(solve(blanked(chain(), np.eye(400, 8, dtype=bool), -999)), "missing_codes").rows == list(range(8))


def test_a_sensor_is_also_held_at_its_extremes():
    signals = held(chain(8, 600), np.array([6] * 4 + [1] * 4))
    assert np.array_equal(find_held(signals)[1:], np.diff(signals, axis=0) == 0)


INNOCENT = {
    "yes and no": lambda x: 1.0 * (x > 0.5),
    "three short answers": lambda x: ratings(x[:, :3], 3),
    "ratings": lambda x: ratings(x) - 1,
    "rain": lambda x: np.maximum(slow(x + 2 * x[:, :1]) - 1, 0).round(1),
    "rare counts": lambda x: np.floor(np.exp(1.5 * x - 2)),
    "a coarse slow series": lambda x: np.rint(slow(x, 0.995) / 2),
    "a setting": lambda x: np.c_[held(x[:, :1], 20), x[:, 1:]],
    "days of the year": lambda x: np.c_[ROWS % 365 + 1, x],
    "a slow sensor that saturates": lambda x: np.minimum(np.c_[ROWS] / 4 + x, 100),
    "a long tail up to 360": lambda x: np.exp(2 * x) * 355 / np.exp(2 * x).max(axis=0),
    "a floor of detection": lambda x: np.maximum(x, -0.3),
}


@pytest.mark.parametrize("make", INNOCENT.values(), ids=INNOCENT)
def test_true_values_are_left_alone(make):
    warnings = inspect(Request("signals", make(chain(8, 600)), parse_options({}))).warnings
    assert not {each.code for each in warnings} & {code for _, code in FLAWS.values()}


@pytest.mark.parametrize(("method", "rows"), [("regression", 600), ("correlation", 30_000)])
def test_the_worst_spike_is_named_first(method, rows):
    signals = chain(8, rows)
    signals[20:400:20, 2] += 9
    signals[-77, 5] = 60
    found = notice(solve(signals, method=method, preprocess={"transform": "none"}), "outliers")
    assert (found.rows[0], found.nodes[0]) == (rows - 77, "5")
    assert f"are: {rows - 77} ('5')" in found.message
