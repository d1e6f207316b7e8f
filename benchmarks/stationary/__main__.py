"""Prints one of the stationary search's tables as Markdown."""

import argparse

from benchmarks.stationary.ablation import SWITCHES, ablate


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.stationary", description=__doc__)
    parser.add_argument("table", choices=["ablate"])
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--graphs", type=int, default=5, help="per scenario")
    parser.add_argument("--only", nargs="+", choices=SWITCHES, default=list(SWITCHES), help="for ablate: heuristics")
    arguments = parser.parse_args()
    ablate(arguments.seed, arguments.graphs, arguments.only)


if __name__ == "__main__":
    main()
