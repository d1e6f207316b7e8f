"""Real data with a known graph, from a folder that the caller supplies."""

import csv
from pathlib import Path

import numpy as np

from solvers.arrays import Array, Mask


def load(folder: Path, file: str = "signals.csv") -> tuple[Array, Mask]:
    """The numbers under `file`'s header of node names, and the graph in `truth.csv` (`source`, `target`)."""
    with (folder / file).open(encoding="utf-8") as table:
        names, *rows = csv.reader(table)
    truth = np.zeros((len(names), len(names)), dtype=bool)
    with (folder / "truth.csv").open(encoding="utf-8") as table:
        for edge in csv.DictReader(table):
            truth[names.index(edge["source"]), names.index(edge["target"])] = True
    return np.array([[float(cell or "nan") for cell in row] for row in rows]), truth | truth.T
