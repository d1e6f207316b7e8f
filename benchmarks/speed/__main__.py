"""Prints the speed table as Markdown, and draws it."""

import argparse
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from matplotlib.figure import Figure
from threadpoolctl import threadpool_limits

from benchmarks.markdown import print_header
from benchmarks.speed.rows import (
    Cutoff,
    Measurement,
    against_cvxpy,
    against_eigh,
    against_gglasso,
    against_gglasso_search,
)
from solvers.simulate import Scenario
from solvers.simulate.graphs import Family
from solvers.simulate.scenario import Model


@dataclass(frozen=True)
class Row:
    method: str
    model: Model
    nodes: int
    compare: Callable[[str, Scenario, int, Cutoff], Measurement]
    target: float
    """The least that the rival's time over ours should be."""
    samples: int | None = None
    inputs: int = 1

    @property
    def label(self) -> str:
        return f"{self.method}, {self.nodes} nodes, {self.model}"

    def measure(self, cutoff: float) -> list[Measurement]:
        """One for each input, from the worst ratio to the best."""
        graph: Family = "geometric" if self.model == "smooth" else "erdos_renyi"
        scenario = Scenario(self.model, graph, self.nodes + 1, 1, self.samples, "least_connected")

        def allowed(ours: float) -> float:
            return max(cutoff, 1.25 * self.target * ours)

        found = [self.compare(self.method, scenario, seed, allowed) for seed in range(self.inputs)]
        return sorted(found, key=lambda measurement: measurement.ratio)


STATIONARY: tuple[Model, ...] = ("polynomial", "markov")
ROWS = [
    Row("gsm_lr", "smooth", 100, against_cvxpy, 30, samples=1000),
    *(
        Row(method, model, nodes, against_cvxpy, target, inputs={20: 5, 40: 3, 80: 1}[nodes])
        for method, targets in (("gst", (8, 30, 100)), ("gst_rw", (8, 30, 100)), ("gst_rw_fact", (10, 30)))
        for nodes, target in zip((20, 40, 80), targets, strict=False)
        for model in STATIONARY
    ),
    *(
        Row(method, "smooth", nodes, against_cvxpy, target, inputs=inputs)
        for method in ("gsm_st_lr", "gsm_st_gl")
        for nodes, target, inputs in ((50, 30, 3), (100, 100, 1))
    ),
    Row("lvgl", "markov", 300, against_gglasso, 1, samples=3000, inputs=3),
    Row("lvgl", "markov", 300, against_gglasso_search, 3, samples=3000),
    Row("gsm_lr", "smooth", 2000, against_eigh, 1 / 2, samples=5000),
    *(Row("gst", model, 500, against_eigh, 1 / 3000) for model in STATIONARY),
    Row("gsm_st_gl", "smooth", 500, against_eigh, 1 / 3000),
]


def describe(row: Row, found: list[Measurement]) -> str:
    median = found[len(found) // 2]
    over = "over " if median.is_bound else ""
    if row.target < 1:
        ratio, target = f"{1 / median.ratio:,.1f} calls ({median.note})", f"{1 / row.target:,.0f} calls"
    else:
        spread = f" ({found[0].ratio:,.1f} to {found[-1].ratio:,.1f})" if len(found) > 1 else ""
        ratio, target = f"{over}{median.ratio:,.1f}x{spread}", f"{row.target:g}x"
    verdict = "" if median.ratio >= row.target else ", missed"
    times = f"{median.ours:.3f} | {median.rival} | {over}{median.theirs:.3g}"
    return f"| `{row.method}` | {row.nodes} | {row.model} | {times} | {ratio} | {target}{verdict} |"


def plot(medians: dict[Row, Measurement], path: Path) -> None:
    shown = {row: median for row, median in medians.items() if row.target >= 1}
    figure = Figure(figsize=(8, 1 + 0.28 * len(shown)), layout="constrained")
    axes, places = figure.subplots(), range(len(shown))
    axes.barh(places, [median.ratio for median in shown.values()], color="#4477aa", log=True, label="measured")
    axes.scatter([row.target for row in shown], places, marker="|", s=150, color="black", label="target", zorder=3)
    axes.set_yticks(places, [f"{row.label} ({median.rival})" for row, median in shown.items()], fontsize=8)
    axes.set(xlabel="The rival's time over ours", xlim=(0.5, None))
    axes.invert_yaxis()
    axes.legend(loc="lower right")
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.speed", description=__doc__)
    parser.add_argument("only", nargs="*", help='keep the rows that start like this, as in "gst, 20"')
    parser.add_argument(
        "--cutoff", type=float, default=30.0, help="seconds after which a rival that is past the target is stopped"
    )
    parser.add_argument("--plot", type=Path, help="a PNG file to draw the ratios in")
    arguments = parser.parse_args()
    print_header("Method", "Nodes", "Signals", "Ours, s", "Rival", "Rival, s", "Ratio", "Target")
    medians = {}
    with threadpool_limits(1):
        for row in ROWS:
            if row.label.startswith(tuple(arguments.only) or ""):
                found = row.measure(arguments.cutoff)
                medians[row] = found[len(found) // 2]
                print(describe(row, found), flush=True)
    if arguments.plot:
        plot(medians, arguments.plot)


if __name__ == "__main__":
    main()
