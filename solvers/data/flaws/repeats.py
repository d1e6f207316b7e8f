"""Rows that were saved more than once, and would pass for more evidence than there is."""

import numpy as np
from numpy.typing import NDArray

from solvers.arrays import Array, Indices

# Fewer repeats than this do no harm.
LEAST_SHARE, FEWEST_REPEATS = 0.01, 3
# Rows that agree in this many columns are then compared in full.
HASHED_COLUMNS = 32
# If rows agree by chance, as short answers do, many more of them agree once a quarter of the columns is left out.
QUARTERS, MOST_NEAR_REPEATS = 4, 0.1
# Most tables show at once, in a few columns, that no row repeats.
SCREENED_COLUMNS = 3
MULTIPLIERS = np.random.default_rng(0).integers(2**63, size=HASHED_COLUMNS, dtype=np.uint64) | np.uint64(1)


def find_originals(signals: Array, groups: Indices) -> Indices:
    """(samples,): for each row the first in its group that it is a copy of, which for most rows is itself."""
    everyone = np.arange(len(signals))
    fewest = max(FEWEST_REPEATS, LEAST_SHARE * len(signals))
    if len(signals) - _distinct(_hashes(signals[:, :SCREENED_COLUMNS]).sum(axis=1)) < fewest:
        return everyone
    # A row of one value, such as all zeros, recurs by nature.
    rows = np.flatnonzero(np.fmax.reduce(signals, axis=1) > np.fmin.reduce(signals, axis=1))
    cells = _hashes(signals[rows, :: -(-signals.shape[1] // HASHED_COLUMNS)])
    whole = cells.sum(axis=1) + groups[rows].astype(np.uint64)
    _, first, kinds = np.unique(whole, return_index=True, return_inverse=True)
    copies = np.flatnonzero(first[kinds] != np.arange(len(rows)))
    copies, originals = rows[copies], rows[first[kinds[copies]]]
    equal = ((signals[copies] == signals[originals]) | np.isnan(signals[copies]) & np.isnan(signals[originals])).all(1)
    if equal.sum() < fewest:
        return everyone
    near = len(first) - min(_distinct(whole - cells[:, part::QUARTERS].sum(axis=1)) for part in range(QUARTERS))
    if near <= MOST_NEAR_REPEATS * min(equal.sum(), len(first)):
        everyone[copies[equal]] = originals[equal]
    return everyone


def _hashes(signals: Array) -> NDArray[np.uint64]:
    """One for each cell. Those of a row may be summed, since each column has a multiplier of its own."""
    bits = np.where(np.isnan(signals), np.inf, signals + 0.0).view(np.uint64)
    bits ^= bits >> np.uint64(32)
    bits *= MULTIPLIERS[: signals.shape[1]]
    return bits ^ (bits >> np.uint64(29))


def _distinct(hashes: NDArray[np.uint64]) -> int:
    return int(np.count_nonzero(np.diff(np.sort(hashes)))) + 1
