"""Switches off each heuristic of the stationary search in turn, and compares the graphs with the full search's."""

import math
import time
from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from unittest.mock import patch

import numpy as np

from benchmarks.markdown import print_header, print_row
from solvers import learn
from solvers.arrays import Mask, laplacian
from solvers.methods.stationary.whitened import tuning
from solvers.methods.stationary.whitened.starts import series
from solvers.simulate import Instance, Scenario, draw, f_score, found_edges

Switch = AbstractContextManager[object]

# Hard enough that the first start often fails, since an easy graph needs no heuristic.
SCENARIOS = (
    Scenario("polynomial", samples=300, hide="least_connected"),
    Scenario("polynomial", samples=6000, hide="most_connected"),
    Scenario("polynomial", hidden=2, samples=10_000),
    Scenario("polynomial", hidden=3),
    Scenario("polynomial", "geometric", samples=10_000, weighted=True),
    Scenario("polynomial", "scale_free", hidden=2, samples=10_000, weighted=True),
    Scenario("smooth", hidden=2, samples=10_000, weighted=True),
)


def _setting(**values: object) -> Switch:
    return patch.multiple(tuning, **values)  # type: ignore[call-overload, no-any-return]


def _styles(styles: Sequence[series.Start]) -> Switch:
    return patch.object(series, "STYLES", styles)


SWITCHES: dict[str, Switch] = {
    "damping": _setting(DAMPING=1.0),
    "heat": _styles([replace(style, heat=2 * tuning.SETTLED) for style in series.STYLES]),
    "inflation": _setting(MOST_INFLATION=1.0),
    "jitter": _setting(JITTER=0.0),
    "guide": _setting(GUIDED_ABOVE=math.inf),
    "relinking": _setting(STAGES=1, STEPS_PER_STAGE=tuning.STAGES * tuning.STEPS_PER_STAGE),
    "styles after the first": _styles(series.STYLES[:1]),
    "dropping hopeless drafts": _setting(HOPELESS_UNCERTAINTY=math.inf),
    "trial of uncertain drafts": _setting(MOST_NODES_FOR_TRIALS=0),
    "stopping on repeats": _setting(REPEATS_TO_STOP=math.inf),
}


@dataclass(frozen=True)
class Run:
    graphs: list[Mask]
    seconds: float


def ablate(seed: int, graphs: int, names: Sequence[str]) -> None:
    cases = [_case(scenario, [seed, index]) for scenario in SCENARIOS for index in range(graphs)]
    print_header("Switched off", f"Exact, of {len(cases)}", "Mean F", "Other graphs", "CPU time")
    full = _run(cases, nullcontext())
    for name in ("nothing", *names):
        run = _run(cases, SWITCHES[name]) if name in SWITCHES else full
        scores = np.array([f_score(case.edges, graph) for case, graph in zip(cases, run.graphs, strict=True)])
        changed = sum(not np.array_equal(*pair) for pair in zip(run.graphs, full.graphs, strict=True))
        print_row([name, (scores == 1).sum(), f"{scores.mean():.3f}", changed, f"{run.seconds / full.seconds:.2f}"])


def _case(scenario: Scenario, seed: list[int]) -> Instance:
    case = draw(scenario, seed)
    if scenario.model != "smooth":
        return case
    # Heat diffusion, so that the Laplacian starts are tried on something that no Markov model fits.
    values, vectors = np.linalg.eigh(laplacian(case.full_adjacency))
    case = replace(case, full_covariance=(vectors * np.exp(-values / 2)) @ vectors.T)
    return replace(case, covariance=np.cov(case.signals(scenario.samples or 0).T))


def _run(cases: list[Instance], switch: Switch) -> Run:
    began = time.process_time()
    with switch:
        results = [learn(covariance=c.covariance, n_samples=c.n_samples, method="whitened_hidden") for c in cases]
    return Run([found_edges(result) for result in results], time.process_time() - began)
