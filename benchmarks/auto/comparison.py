"""Every entrant on the same simulated inputs."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from benchmarks.auto.entrants import ENTRANTS, Input, graphs
from benchmarks.auto.labels import describe
from benchmarks.markdown import marked, print_header, print_row
from solvers.arrays import Mask
from solvers.simulate import Scenario, draw, f_score

SCENARIOS = (
    Scenario("polynomial", hidden=1, samples=300, hide="least_connected"),
    Scenario("polynomial", hidden=3, hide="least_connected"),
    Scenario("polynomial", hidden=1, samples=6000, hide="most_connected"),
    Scenario("polynomial", "scale_free", hidden=2, samples=10_000, weighted=True),
    Scenario("polynomial", samples=50),
    Scenario("markov", hidden=5, hide="least_connected"),
    Scenario("markov", "small_world", samples=2000, weighted=True),
    Scenario("markov", samples=100),
    Scenario("smooth", "geometric", hidden=3),
    Scenario("smooth", "communities", hidden=2, samples=2000, weighted=True),
    Scenario("smooth", "geometric", samples=100),
    Scenario("smooth", samples=30),
)


def compare_simulated(seed: int, count: int, plot: Path | None) -> None:
    print_header("Signals and graph", *ENTRANTS)
    means = []
    for scenario in SCENARIOS:
        cases = [draw(scenario, [seed, index]) for index in range(count)]
        scores = [
            _scores(entrant, [(Input(case.covariance, case.n_samples), case.edges) for case in cases])
            for entrant in ENTRANTS
        ]
        means.append([float(np.mean(each)) for each in scores])
        exact = [f" ({np.mean(np.equal(each, 1)):.2f})" if max(each) == 1 else "" for each in scores]
        print_row([describe(scenario), *(cell + share for cell, share in zip(marked(means[-1]), exact, strict=True))])
    if plot:
        _plot(means, plot)


def _scores(entrant: str, cases: list[tuple[Input, Mask]]) -> list[float]:
    by_cut = zip(*([f_score(truth, graph) for graph in graphs(entrant, data)] for data, truth in cases), strict=True)
    return list(max(by_cut, key=sum))


def _plot(means: list[list[float]], path: Path) -> None:
    figure = Figure(figsize=(10.5, 5.2), layout="constrained")
    axes = figure.subplots()
    axes.imshow(means, cmap="Blues", vmin=0, vmax=1, aspect="auto")
    for (row, column), value in np.ndenumerate(np.array(means)):
        axes.text(column, row, f"{value:.2f}", ha="center", va="center", color="white" if value > 0.6 else "black")
    axes.set_xticks(range(len(ENTRANTS)), ENTRANTS, fontsize=8, rotation=30, ha="right")
    axes.set_yticks(range(len(SCENARIOS)), [describe(scenario) for scenario in SCENARIOS], fontsize=8)
    axes.set_title("Mean F score with default parameters")
    figure.savefig(path, dpi=110)
