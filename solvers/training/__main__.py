"""Rebuilds the shipped models from seeds."""

import argparse
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import TypeVar

from joblib import Parallel, delayed

from solvers.methods.classifier import Classifier
from solvers.methods.trained.model import SHIPPED, Model
from solvers.training.descent import train
from solvers.training.examples import examples
from solvers.training.hidden_nodes.perceptron import fit_classifier
from solvers.training.hidden_nodes.recipes import RECIPES, Recipe

T = TypeVar("T")

# The epochs of each network. Those that train for less are a little worse on simulations, but not on real data.
TABLES, EPOCHS = 20_000, (10, 5, 5)
TABLES_AT_A_TIME = 500


def train_edges(tables: int, epochs: Sequence[int]) -> Model:
    simulated = []
    for part in in_parallel(examples, tables):
        simulated += part
        print(f"Simulated {len(simulated):,} tables", flush=True)
    return train(simulated, epochs)


def train_classifier(recipe: Recipe, tables: int) -> Classifier:
    simulated = [example for part in in_parallel(recipe.examples, tables) for example in part]
    return fit_classifier(simulated, recipe.false_alarms)


def in_parallel(simulate: Callable[[range], list[T]], tables: int) -> Iterator[list[T]]:
    seeds = range(tables)
    parts = [seeds[start : start + TABLES_AT_A_TIME] for start in seeds[::TABLES_AT_A_TIME]]
    yield from Parallel(-1 if len(parts) > 1 else 1, return_as="generator")(map(delayed(simulate), parts))


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m solvers.training", description=__doc__)
    parser.add_argument("--model", choices=["edges", *RECIPES], help="rebuild only this one")
    parser.add_argument("--tables", type=int, help="how many tables to simulate for a model")
    parser.add_argument("--epochs", type=int, nargs="+", default=EPOCHS, help="for each network that judges edges")
    parser.add_argument("--output", type=Path, help="with --model, the .npz file to write")
    arguments = parser.parse_args()
    if arguments.output and not arguments.model:
        parser.error("--output needs --model")
    for name, recipe in RECIPES.items():
        if arguments.model in (None, name):
            print(f"Training the classifier of {name}", flush=True)
            train_classifier(recipe, arguments.tables or recipe.tables).save(arguments.output or recipe.shipped)
    if arguments.model in (None, "edges"):
        train_edges(arguments.tables or TABLES, arguments.epochs).save(arguments.output or SHIPPED)


if __name__ == "__main__":
    main()
