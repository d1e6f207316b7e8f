"""Rebuilds the shipped models from seeds."""

import argparse
from pathlib import Path

from joblib import Parallel, delayed

from solvers.methods.trained.model import SHIPPED
from solvers.training.descent import train
from solvers.training.examples import examples

TABLES, EPOCHS = 24_000, 8
TABLES_AT_A_TIME = 500


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m solvers.training", description=__doc__)
    parser.add_argument("--tables", type=int, default=TABLES, help="how many tables to simulate")
    parser.add_argument("--epochs", type=int, default=EPOCHS, help="how often to go through them")
    parser.add_argument("--output", type=Path, default=SHIPPED, help="the .npz file to write")
    arguments = parser.parse_args()
    seeds = range(arguments.tables)
    parts = [seeds[start : start + TABLES_AT_A_TIME] for start in seeds[::TABLES_AT_A_TIME]]
    simulated = []
    for part in Parallel(-1 if len(parts) > 1 else 1, return_as="generator")(map(delayed(examples), parts)):
        simulated += part
        print(f"Simulated {len(simulated):,} tables", flush=True)
    train(simulated, arguments.epochs).save(arguments.output)


if __name__ == "__main__":
    main()
