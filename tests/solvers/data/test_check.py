"""`check` is what the service runs before it accepts a job."""

import numpy as np
import pytest

import solvers


def request(signals, **options):
    return solvers.Request("signals", signals, solvers.parse_options(options))


@pytest.fixture
def signals():
    return np.random.default_rng(0).normal(size=(200, 6))


@pytest.mark.parametrize(
    "options",
    [
        {"method": "nonesuch"},
        {"n_samples": 7},
        {"preprocess": {"transform": "log"}},
        {"method": "lagged", "preprocess": {"time": "difference"}, "params": {"lags": 1}, "layout": "nodes_by_samples"},
        {"known_edges": [["0", "5"]]},
    ],
)
def test_it_refuses_as_a_solve_does(signals, options):
    signals[:, 5] = 1.0
    with pytest.raises(solvers.InputError) as early:
        solvers.check(request(signals, **options))
    with pytest.raises(solvers.InputError) as late:
        solvers.solve(request(signals, **options))
    assert (early.value.code, early.value.detail) == (late.value.code, late.value.detail)


@pytest.mark.parametrize("method", ["auto", "gsm_lr"])
def test_it_leaves_the_search_for_flaws_to_the_solve(signals, method, monkeypatch):
    def search(*_):
        raise LookupError

    for name in ("mending.find_spikes", "shifts.find_batches", "shifts.advised_filter"):
        monkeypatch.setattr(f"solvers.data.{name}", search)
    solvers.check(request(signals, method=method))
    with pytest.raises(LookupError):
        solvers.inspect(request(signals, method=method))
