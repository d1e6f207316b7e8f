import numpy as np
from scipy.signal import lfilter

import solvers


def solve(signals, times=None, label_columns=None, **options):
    """With what a file gives beside its numbers."""
    options = solvers.parse_options({"method": "regression"} | options)
    return solvers.solve(solvers.Request("signals", signals, options, None, times, label_columns or {}))


def notice(result, code):
    return next((each for each in result.warnings if each.code == code), None)


def noise(seed=0, shape=(600, 8)):
    return np.random.default_rng([seed, 1]).normal(size=shape)


def slow(signals, memory=0.8):
    return lfilter([1], [1, -memory], signals, axis=0)


def clock(count, unit="h", step=1):
    return np.datetime64("2024-03-04T00:00") + step * np.arange(count).astype(f"timedelta64[{unit}]")


def blanked(signals, cells, value=np.nan):
    signals = signals.copy()
    signals[cells] = value
    return signals
