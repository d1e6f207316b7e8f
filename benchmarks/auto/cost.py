"""The processor time of `auto` beside GGLasso's search, and its time and memory on large graphs."""

from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.auto.entrants import Input
from benchmarks.auto.labels import describe
from benchmarks.markdown import print_header, print_row
from benchmarks.rivals import gglasso_search
from benchmarks.speed.timing import timed
from solvers import learn
from solvers.simulate import Scenario, draw, f_score, found_edges

CUTOFF = 600.0
TEMPERATURES = Path(__file__).resolve().parents[2] / "examples" / "temperatures.csv"
SCENARIOS = (
    Scenario("polynomial", nodes=21, samples=6000),
    Scenario("polynomial", nodes=23, hidden=3, samples=100_000),
    Scenario("markov", nodes=21, samples=1000),
    Scenario("smooth", "geometric", nodes=21, samples=100),
    Scenario("polynomial", nodes=102, hidden=2, samples=100_000),
    Scenario("markov", nodes=102, hidden=2, samples=5000),
    Scenario("smooth", "geometric", nodes=102, hidden=2, samples=1000),
)
LARGE = (
    (Scenario("markov", nodes=501, samples=5000), "normal"),
    (Scenario("smooth", "geometric", nodes=1001, samples=5000), "normal"),
    (Scenario("smooth", "geometric", nodes=1001, samples=5000), "high"),
)


def measure_cost(seed: int, count: int) -> None:
    print_header("Input", "Inputs", "`auto`, s", "GGLasso, s", "Median ratio", "Worst ratio")
    gglasso_search(np.eye(3) + 1, 100)  # it compiles on its first call
    for scenario in SCENARIOS:
        cases = [draw(scenario, [seed, index]) for index in range(count if scenario.nodes < 50 else 3)]
        _compare(describe(scenario), [Input(case.covariance, case.n_samples) for case in cases])
    signals = np.genfromtxt(TEMPERATURES, delimiter=",", skip_header=1)[:, 1:]
    signals = signals[~np.isnan(signals).any(axis=1)]
    rng = np.random.default_rng(seed)
    subsets = [signals[:, rng.permutation(signals.shape[1])[:20]] for _ in range(count)]
    _compare("temperatures, 20 stations", [Input(np.cov(each.T), len(each)) for each in subsets])
    _compare("a random field that no model fits, 100 nodes", [_field(100, 2000, rng) for _ in range(3)])


def measure_large(seed: int) -> None:
    print_header("Input", "`effort`", "Winner", "F", "Seconds", "Peak MB")
    for scenario, effort in LARGE:
        case = draw(scenario, seed)
        run = timed(
            partial(learn, covariance=case.covariance, n_samples=case.n_samples, params={"effort": effort}), CUTOFF
        )
        outcome = (
            [f"`{run.value.method}`", f"{f_score(case.edges, found_edges(run.value)):.2f}"] if run.value else ["-"] * 2
        )
        print_row([describe(scenario), effort, *outcome, f"{run.seconds:.1f}", f"{run.peak_megabytes:.0f}"])


def _compare(label: str, inputs: list[Input]) -> None:
    ours = [timed(partial(learn, covariance=each.covariance, n_samples=each.n_samples), CUTOFF) for each in inputs]
    theirs = [timed(partial(gglasso_search, each.covariance, each.n_samples or 1), CUTOFF) for each in inputs]
    seconds = np.array([[run.seconds for run in ours], [run.seconds for run in theirs]])
    ratios = seconds[0] / seconds[1]
    figures = [*np.median(seconds, axis=1), np.median(ratios), ratios.max()]
    print_row([label, len(inputs), *(f"{figure:.2f}" for figure in figures)])


def _field(n_nodes: int, n_samples: int, rng: np.random.Generator) -> Input:
    places = rng.random((n_nodes, 2))
    kernel = np.exp(-((np.linalg.norm(places[:, None] - places, axis=2) / 0.4) ** 1.7))
    signals = (
        rng.standard_t(3, size=(n_samples, 1)) * rng.normal(size=(n_samples, n_nodes)) @ np.linalg.cholesky(kernel).T
    )
    return Input(np.cov(signals.T), n_samples)
