"""Reruns the paper's experiments with default parameters. Prints Markdown tables, and draws the figures."""

import argparse
from pathlib import Path

from threadpoolctl import threadpool_limits

from benchmarks.paper.real import protein_curve, table_1
from benchmarks.paper.sweep import Sampling
from benchmarks.paper.synthetic import figure_1, figure_2, figure_3

FIGURES = {1: figure_1, 2: figure_2, 3: figure_3}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.paper", description=__doc__)
    parser.add_argument("--figures", type=int, nargs="*", choices=FIGURES, default=list(FIGURES))
    parser.add_argument("--graphs", type=int, default=50, help="random graphs for each point")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--data", type=Path, help="a folder with swiss/ and protein/, for the real experiments")
    parser.add_argument("--images", type=Path, default=Path("docs/images"), help="where the figures go")
    arguments = parser.parse_args()
    arguments.images.mkdir(parents=True, exist_ok=True)
    with threadpool_limits(1):
        for number in arguments.figures:
            figure = FIGURES[number](Sampling(arguments.graphs, arguments.seed))
            figure.savefig(arguments.images / f"paper-figure-{number}.png", dpi=90)
        if arguments.data:
            table_1(arguments.data)
            protein_curve(arguments.data).savefig(arguments.images / "paper-protein.png", dpi=90)


if __name__ == "__main__":
    main()
