"""A date or time column orders the rows."""

import numpy as np
import pytest

from solvers import InputError, Request, parse_options
from solvers.data.reading import read_dataset
from tests.solvers.data.support import blanked, clock, noise, notice, slow, solve
from tests.support.signals import chain, chain_edges, edge_set


def led(count=600):
    """Each node follows the one before it by a row."""
    signals = noise(shape=(count, 8))
    for node in range(1, 8):
        signals[1:, node] += 0.8 * signals[:-1, node - 1]
    return signals


@pytest.mark.parametrize("order", [np.arange(600)[::-1], np.random.default_rng(0).permutation(600)])
@pytest.mark.parametrize("times", [clock(600, "D"), np.arange(600.0)], ids=["dates", "counter"])
def test_rows_in_any_order_give_the_same_leaders(order, times):
    result = solve(led()[order], times[order], method="lagged")
    assert {(edge.leader, edge.target) for edge in result.edges} == chain_edges()
    assert notice(result, "unsorted_rows").remedy.fields == {"preprocess": {"order": "sent"}}


def test_sparse_columns_do_not_lead():
    signals = np.c_[led(), blanked(noise(1, (600, 4)), noise(2, (600, 4)) < 2.3)]
    assert edge_set(solve(signals, method="lagged")) == chain_edges()


def test_the_order_can_be_overruled():
    result = solve(led()[::-1], clock(600)[::-1], method="lagged", preprocess={"order": "sent"})
    assert {(edge.source, edge.leader) for edge in result.edges} == chain_edges()


def test_times_that_restart_do_not_shuffle_a_series():
    result = solve(slow(chain(8, 600)), np.arange(600.0) % 100)
    assert (result.preprocess.order, result.preprocess.time) == ("sent", "prewhiten")


def test_no_row_follows_a_long_break_but_one_follows_a_weekend():
    days = np.busday_offset("2024-01-01", np.r_[0:100, 200:300])
    dataset = read_dataset(Request("signals", noise(shape=(200, 4)), parse_options({}), times=days), "robust")
    assert np.flatnonzero(dataset.rows.as_sent(1.0 * dataset.follows) == 0).tolist() == [0, 100]


def test_results_for_each_row_keep_the_order_sent():
    signals = noise(shape=(3000, 12)) + noise(1, (3000, 1))
    signals[7, 3] = 40
    order = np.r_[np.arange(3000)[::-1], 100:200]
    options = {"hidden_signals": True, "preprocess": {"outliers": "drop", "repeats": "drop"}}
    plain, mixed = solve(signals, **options), solve(signals[order], clock(3000)[order], **options)
    assert plain.hidden.count
    np.testing.assert_array_equal(np.array(mixed.hidden.signals, float), np.array(plain.hidden.signals, float)[order])
    assert notice(mixed, "outliers").rows[0] == 2992
    assert notice(mixed, "repeated_rows").rows == list(range(3000, 3100))


def profile(times, period, shape=(8,)):
    """Each node is high in a stretch of its own."""
    phases = (times - times[0]) / np.timedelta64(period, "h") + np.random.default_rng(2).random(shape)[:, None]
    return 3.0 * (phases.T % 1 < 0.35)


PROFILES = {
    "hourly": (clock(700), 24, "daily", lambda x: x),
    "by the minute": (clock(2200, "m", 2), 24, "daily", lambda x: x),
    "with jitter": (clock(700) + (9 * noise(shape=700)).astype("timedelta64[s]"), 24, "daily", lambda x: x),
    "on walks": (clock(700), 24, "daily", lambda x: x.cumsum(axis=0)),
    "weekdays": (clock(500, "D"), 168, "weekly", lambda x: x),
    "hours of the week": (clock(1400), 168, "weekly", slow),
}


@pytest.mark.parametrize(("times", "hours", "period", "pace"), PROFILES.values(), ids=PROFILES)
def test_a_profile_is_taken_out(times, hours, period, pace):
    result = solve(pace(chain(8, len(times))) + profile(times, hours), times)
    assert (result.preprocess.profile, edge_set(result)) == (period, chain_edges())


@pytest.mark.parametrize(("rows", "period"), [(7, "weekly"), (24, "daily"), (96, "daily")])
@pytest.mark.parametrize("counted", [False, True], ids=["in order", "counted, with rows missing"])
def test_a_profile_shows_without_dates(rows, period, counted):
    kept = np.flatnonzero(np.arange(900) % 50 >= 3 * counted)
    signals, times = (slow(chain(8, 900), 0.5) + profile(clock(900), rows))[kept], 1.0 * kept if counted else None
    result = solve(signals, times)
    assert (result.preprocess.profile, edge_set(result)) == (period, chain_edges())
    assert f"every {rows} rows" in notice(result, "periodic_profile").message
    assert solve(signals, times, preprocess=result.preprocess).edges == result.edges


@pytest.mark.parametrize("gaps", [False, True])
def test_a_trend_does_not_bend_a_profile(gaps):
    clean = blanked(chain(8, 700) + np.arange(700)[:, None] / 4, gaps & (noise(shape=(700, 8)) > 1.9))
    dataset = read_dataset(
        Request("signals", clean + profile(clock(700), 24), parse_options({}), times=clock(700)), "robust"
    )
    assert dataset.steps.profile == "daily"
    assert np.nanstd(dataset.mended.values - clean, axis=0).max() < 0.4


def test_a_series_may_resume_at_another_level_after_a_long_break():
    campaigns = np.arange(600) // 120
    signals, times = slow(chain(8, 600)) + 3 * noise(shape=(5, 8))[campaigns], np.arange(600.0) + 900 * campaigns
    signals[360:] += 20
    result = solve(signals, times)
    assert (result.preprocess.time, edge_set(result)) == ("prewhiten", chain_edges())
    rows = notice(result, "batch_shift").rows
    assert (rows[0], sorted(rows)) == (360, [120, 240, 360, 480])
    assert solve(signals, times, preprocess=result.preprocess).edges == result.edges


@pytest.mark.parametrize("memory", [0.0, 0.9, 0.99, 1.0])
@pytest.mark.parametrize("times", [clock(900), None], ids=["dated", "undated"])
def test_a_series_with_no_profile_is_given_none(memory, times):
    for seed in range(3):
        request = Request("signals", slow(chain(8, 900, seed), memory), parse_options({}), times=times)
        assert read_dataset(request, "robust").steps.profile == "none"


def test_a_profile_that_does_not_show_needs_dates():
    with pytest.raises(InputError) as refusal:
        solve(chain(), preprocess={"profile": "daily"})
    assert refusal.value.pointer == "/preprocess/profile"


def test_a_row_with_no_time_stays_among_its_neighbours():
    result = solve(led(), blanked(clock(600), slice(5, None, 50), "NaT"), method="lagged")
    assert (result.preprocess.order, edge_set(result)) == ("sent", chain_edges())
