"""The data that the page offers to try."""

from collections.abc import Callable
from functools import cache, partial
from itertools import compress
from pathlib import Path
from string import ascii_uppercase
from typing import Any

import numpy as np

from solvers.simulate import Instance, Scenario, draw

# A draw on which the default method does well: it shows what strong evidence looks like, not how often it comes.
SCENARIO = Scenario("polynomial", graph="small_world", nodes=20, hidden=1, samples=100_000)
SEED = 2
NAMES = list(ascii_uppercase[: SCENARIO.nodes - SCENARIO.hidden])
# A cosine over the days of 2025, lowest on 15 January. It is not fitted to the temperatures.
SEASON = -np.sqrt(2) * np.cos(2 * np.pi * (np.arange(365) - 14) / 365)


def _real(name: str) -> bytes:
    """A wheel has these files beside this module, and a checkout has them at its top."""
    here = Path(__file__)
    packaged = here.parent / "examples" / name
    return (packaged if packaged.exists() else here.parents[2] / "examples" / name).read_bytes()


@cache
def _simulation() -> Instance:
    return draw(SCENARIO, SEED)


def _simulated_covariance() -> bytes:
    rows = ([name, *map(repr, row)] for name, row in zip(NAMES, _simulation().covariance.tolist(), strict=True))
    return "".join(",".join(row) + "\n" for row in (["", *NAMES], *rows)).encode()


FILES: dict[str, Callable[[], bytes]] = {
    "temperatures.csv": partial(_real, "temperatures.csv"),
    "NOTICE": partial(_real, "NOTICE"),
    "simulated.csv": _simulated_covariance,
}


def catalogue() -> dict[str, Any]:
    """For each example, the options that it needs, and its true graph or a signal that it hides, if known."""
    simulation = _simulation()
    truth = {
        "edges": [[NAMES[a], NAMES[b]] for a, b in np.argwhere(np.triu(simulation.edges))],
        "hidden_neighbours": list(compress(NAMES, simulation.touches_hidden)),
    }
    return {
        "temperatures.csv": {
            "options": {},
            "truth": None,
            "known": {"name": "the season", "values": SEASON.round(3).tolist()},
        },
        "simulated.csv": {"options": {"kind": "covariance", "n_samples": simulation.n_samples}, "truth": truth},
    }
