"""Prints the speed table as Markdown."""

import argparse
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from threadpoolctl import threadpool_limits

from benchmarks.markdown import print_header
from benchmarks.speed.rows import (
    Cutoff,
    Measurement,
    against_cvxpy,
    against_eigh,
    against_gglasso,
    against_gglasso_search,
    against_skglm,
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
    samples: int | None = None
    inputs: int = 1
    variant: str = ""

    @property
    def signals(self) -> str:
        return ", ".join(filter(None, (self.model, self.variant)))

    @property
    def label(self) -> str:
        return f"{self.method}, {self.nodes} nodes, {self.signals}"

    def measure(self, cutoff: float, patience: float) -> list[Measurement]:
        """One for each input, from the worst ratio to the best."""
        graph: Family = "geometric" if self.model == "smooth" else "erdos_renyi"
        scenario = Scenario(self.model, graph, self.nodes + 1, 1, self.samples, "least_connected")

        def allowed(ours: float) -> float:
            return max(cutoff, patience * ours)

        found = [self.compare(self.method, scenario, seed, allowed) for seed in range(self.inputs)]
        return sorted(found, key=lambda measurement: measurement.ratio)


STATIONARY: tuple[Model, ...] = ("polynomial", "markov")
ROWS = [
    Row("gsm_lr", "smooth", 100, against_cvxpy, samples=1000),
    *(
        Row(method, model, nodes, against_cvxpy, inputs=inputs)
        for method, most_nodes in (("gst", 80), ("gst_rw", 80), ("gst_rw_fact", 40))
        for nodes, inputs in ((20, 5), (40, 3), (80, 1))
        for model in STATIONARY
        if nodes <= most_nodes
    ),
    *(
        Row(method, "smooth", nodes, against_cvxpy, inputs=inputs)
        for method in ("gsm_st_lr", "gsm_st_gl")
        for nodes, inputs in ((50, 3), (100, 1))
    ),
    Row("lvgl", "markov", 300, against_gglasso, samples=3000, inputs=3),
    Row("lvgl", "markov", 300, against_gglasso_search, samples=3000),
    *(
        Row("glasso", "markov", nodes, partial(against_skglm, sparse=sparse), samples=5 * nodes, variant=variant)
        for nodes, sparse, variant in ((1000, True, "sparse"), (1000, False, "default"), (5000, True, "sparse"))
    ),
    Row("gsm_lr", "smooth", 2000, against_eigh, samples=5000),
    *(Row("gst", model, 500, against_eigh) for model in STATIONARY),
    Row("gsm_st_gl", "smooth", 500, against_eigh),
]


def describe(row: Row, found: list[Measurement]) -> str:
    median = found[len(found) // 2]
    over = "over " if median.is_bound else ""
    if row.compare is against_eigh:
        ratio = f"{1 / median.ratio:,.1f} calls ({median.note})"
    else:
        spread = f" ({found[0].ratio:,.1f} to {found[-1].ratio:,.1f})" if len(found) > 1 else ""
        ratio = f"{over}{median.ratio:,.1f}x{spread}" + (f" ({median.note})" if median.note else "")
    times = f"{median.ours:.3f} | {median.rival} | {over}{median.theirs:.3g}"
    return f"| `{row.method}` | {row.nodes} | {row.signals} | {times} | {ratio} |"


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.speed", description=__doc__)
    parser.add_argument("only", nargs="*", help='keep the rows that start like this, as in "gst, 20"')
    parser.add_argument("--cutoff", type=float, default=30.0, help="a rival is stopped after this many seconds")
    parser.add_argument("--patience", type=float, default=125.0, help="or after this many times our time, if later")
    arguments = parser.parse_args()
    print_header("Method", "Nodes", "Signals", "Ours, s", "Rival", "Rival, s", "Ratio")
    with threadpool_limits(1):
        for row in ROWS:
            if row.label.startswith(tuple(arguments.only) or ""):
                print(describe(row, row.measure(arguments.cutoff, arguments.patience)), flush=True)


if __name__ == "__main__":
    main()
