"""Columns that follow exactly from others: dummies of one category, totals, and the like."""

from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from solvers.arrays import Array, Indices
from solvers.data.covariance import RANK_FLOOR, correlations

# Of a column's share in the null space: less is rounding.
INVOLVED = 1e-4
FEWEST_PARTS_OF_A_TOTAL = 4


class Dependence(NamedTuple):
    members: Indices
    redundant: Indices
    """Those that are no nodes: all the dummies of a category, or the total of most other columns."""


def find_dependences(signals: Array, covariance: Array) -> list[Dependence]:
    """Each group of three or more columns in which one follows from the rest. Copies are dealt with elsewhere."""
    values, vectors = np.linalg.eigh(correlations(covariance))
    null = vectors[:, values < RANK_FLOOR]
    projector = null @ null.T
    count, labels = connected_components(np.abs(projector) > INVOLVED**2 + INVOLVED * np.abs(projector).max())
    found = []
    for members in (np.flatnonzero(labels == label) for label in range(count)):
        some = signals[:, members]
        dummies = ((some == np.nanmin(some, axis=0)) | (some == np.nanmax(some, axis=0)) | np.isnan(some)).all()
        correlated = np.abs(correlations(covariance[np.ix_(members, members)]))
        if len(members) < 2 or (not dummies and correlated.min() > 1 - RANK_FLOOR):
            continue
        signs = projector[members[0], members] > 0
        odd = members[signs if signs.sum() == 1 else ~signs]
        is_total = len(odd) == 1 and len(members) > max(len(covariance) / 2, FEWEST_PARTS_OF_A_TOTAL)
        found.append(Dependence(members, members if dummies else odd if is_total else members[:0]))
    return found
