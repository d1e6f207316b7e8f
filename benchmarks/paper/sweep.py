"""Runs methods over a range of scenarios, and shows the scores as a plot and as a table."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes

from benchmarks.markdown import print_figures, print_header
from solvers import Result, learn
from solvers.arrays import Array
from solvers.simulate import Instance, Scenario, draw, f_score, found_edges

PAPER_START = ", paper's start"


@dataclass(frozen=True)
class Sampling:
    graphs: int
    seed: int

    def instances(self, scenario: Scenario) -> list[Instance]:
        return [draw(scenario, [self.seed, index]) for index in range(self.graphs)]

    def f_scores(self, entrant: str, scenario: Scenario) -> Array:
        return np.array([f_score(case.edges, found_edges(run(entrant, case))) for case in self.instances(scenario)])


def run(entrant: str, instance: Instance) -> Result:
    """An entrant is a method's id, perhaps followed by `PAPER_START`. As in the paper, BSUM is told H."""
    method = entrant.removesuffix(PAPER_START)
    params: dict[str, object] = {"start": "paper"} if entrant != method else {}
    if method == "gst_rw_fact":
        params["n_hidden"] = instance.links.shape[1]
    return learn(covariance=instance.covariance, n_samples=instance.n_samples, method=method, params=params)


@dataclass(frozen=True)
class Sweep:
    title: str
    variable: str
    values: Sequence[float]
    exact: bool
    """Score the share of graphs recovered exactly, rather than the median F."""
    curves: Mapping[str, tuple[str, Callable[[float], Scenario]]]
    """For each label, an entrant and its scenario at each value."""

    def show(self, axes: Axes, sampling: Sampling) -> None:
        measure = "Share recovered exactly" if self.exact else "Median F"
        print_header(self.variable, *map(str, self.values), title=f"{self.title}: {measure[0].lower()}{measure[1:]}")
        for label, (entrant, scenario) in self.curves.items():
            scores = [sampling.f_scores(entrant, scenario(value)) for value in self.values]
            heights = [float(np.mean(f == 1) if self.exact else np.median(f)) for f in scores]
            axes.plot(self.values, heights, "o--" if PAPER_START in label else "o-", markersize=4, label=label)
            print_figures(label, heights, digits=2 if self.exact else 3)
        if min(self.values) > 0 and max(self.values) > 50 * min(self.values):
            axes.set_xscale("log")
        else:
            axes.set_xticks(self.values)
        axes.set(title=self.title, xlabel=self.variable, ylabel=measure)
        axes.grid(alpha=0.3)
        axes.legend(fontsize=7)
