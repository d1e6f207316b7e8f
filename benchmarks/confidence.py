"""Confidence under `auto` beside the truth, and its cost. Run `python -m benchmarks.confidence FOLDER...`."""

import argparse
import statistics
import time
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

import solvers
from benchmarks.datasets import load
from benchmarks.markdown import print_header, print_row
from solvers.arrays import Mask

# The lower end of each band of confidence but the last.
BANDS = (0.9, 0.5)


def _share(true: Mask) -> str:
    return f"{true.mean():.0%} of {len(true)}" if len(true) else ""


def measure(folder: Path, resamples: int) -> tuple[float | None, float]:
    """Prints a row. Returns the sure edges' lead in precision, if there are both kinds, and the cost in solves."""
    signals, truth = load(folder)
    request = solvers.Request("signals", signals, solvers.parse_options({"resamples": resamples}))
    started = time.process_time()
    main = solvers.solve_main(request)
    single = time.process_time() - started
    result = solvers.merge_refits(request, main, [solvers.refit(request, main, range(resamples))])
    cost = (time.process_time() - started) / single
    true = np.array([truth[int(edge.source), int(edge.target)] for edge in result.edges], dtype=bool)
    bands = np.digitize([edge.confidence or 0.0 for edge in result.edges], BANDS)
    shares = [_share(true[bands == band]) for band in range(len(BANDS) + 1)]
    print_row([f"`{folder.name}`", f"`{result.method}`", *shares, f"{single:.2f}", f"{cost:.1f}"])
    sure, rest = true[bands == 0], true[bands > 0]
    return float(sure.mean() - rest.mean()) if len(sure) and len(rest) else None, cost


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.confidence", description=__doc__)
    parser.add_argument("folders", type=Path, nargs="+", help="each with signals.csv and truth.csv")
    parser.add_argument("--resamples", type=int, default=100)
    arguments = parser.parse_args()
    print_header("Data", "Model", "0.9 or more", "0.5 to 0.9", "Under 0.5", "One solve, s", "With refits, solves")
    with threadpool_limits(1):
        leads, costs = zip(*(measure(folder, arguments.resamples) for folder in arguments.folders), strict=True)
    print(f"\nMedian cost: {statistics.median(costs):.1f} solves.")
    if both := [lead for lead in leads if lead is not None]:
        print(f"Sure edges' lead in precision: {statistics.mean(both):.2f}, over {len(both)} sets.")


if __name__ == "__main__":
    main()
