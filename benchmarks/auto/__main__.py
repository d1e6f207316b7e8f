"""Prints one of `auto`'s tables as Markdown."""

import argparse
from pathlib import Path

from threadpoolctl import threadpool_limits

from benchmarks.auto.alarms import measure_alarms
from benchmarks.auto.comparison import compare_simulated
from benchmarks.auto.cost import measure_cost, measure_large
from benchmarks.auto.real import compare_real
from benchmarks.auto.trust import measure_trust
from benchmarks.auto.unseen import measure_unseen
from benchmarks.auto.wide import measure_wide


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.auto", description=__doc__)
    parser.add_argument("table", choices=["compare", "real", "unseen", "trust", "alarms", "cost", "large", "wide"])
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument(
        "--graphs",
        type=int,
        help="per row; default 20 for compare, 60 for trust and unseen, 16 for alarms and 9 for cost",
    )
    parser.add_argument("--data", type=Path, nargs="+", help="for real: folders with signals.csv and truth.csv")
    parser.add_argument("--stand-in", action="store_true", help="for real: the truth is made from a map or the like")
    parser.add_argument("--plot", type=Path, help="for compare and wide: a PNG file to draw the figures in")
    arguments = parser.parse_args()
    if arguments.table == "real" and not (
        arguments.data and all((each / "signals.csv").exists() for each in arguments.data)
    ):
        parser.error("real needs --data, folders that each hold signals.csv and truth.csv")
    with threadpool_limits(1):
        match arguments.table:
            case "compare":
                compare_simulated(arguments.seed, arguments.graphs or 20, arguments.plot)
            case "real":
                compare_real(arguments.data, stand_in=arguments.stand_in)
            case "unseen":
                measure_unseen(arguments.seed, arguments.graphs or 60)
            case "trust":
                measure_trust(arguments.seed, arguments.graphs or 60)
            case "alarms":
                measure_alarms(arguments.seed, arguments.graphs or 16)
            case "wide":
                measure_wide(arguments.seed, arguments.plot)
            case "cost":
                measure_cost(arguments.seed, arguments.graphs or 9)
            case "large":
                measure_large(arguments.seed)


if __name__ == "__main__":
    main()
