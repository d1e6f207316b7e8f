"""Small series whose leaders and hidden driver are known."""

import numpy as np

FOLLOWERS = ["mouth", "middle", "=spring", "apart"]


def river(samples=300):
    """Each of the first two nodes follows the next by a step, so the leader of an edge is its target."""
    series = np.random.default_rng(0).normal(size=(samples, len(FOLLOWERS)))
    for node in (1, 0):
        series[1:, node] += 1.2 * series[:-1, node + 1]
    return series


def driven(samples=200, nodes=12):
    """A table with a date in each row, and the one signal that drives all of its nodes."""
    rng = np.random.default_rng(0)
    driver = rng.normal(size=samples)
    values = (driver[:, None] + 0.7 * rng.normal(size=(samples, nodes))).round(3)
    dates = np.datetime_as_string(np.datetime64("2024-01-01") + np.arange(samples)).tolist()
    rows = [
        ["date", *(f"s{node}" for node in range(nodes))],
        *([d, *row] for d, row in zip(dates, values, strict=True)),
    ]
    return "".join(",".join(map(str, row)) + "\n" for row in rows), dates, driver
