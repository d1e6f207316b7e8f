"""Views of the columns that several detectors share. None depends on the nodes' units or order."""

from collections.abc import Iterator

import numpy as np

from solvers.arrays import Array, Indices, Mask

# What holds for the table as a whole shows in this many nodes, and a block of them is cheap to correlate.
BLOCK = 256
# A column in which one value fills this share of the cells is a count of rare events or a category, not a level.
TIED_SHARE = 0.5
FEWEST_LEVELS = 12
# A node with less than this share of the fullest one's values is sparse.
FULL_NODE = 0.5
# In fewer, a spike, a skew or a trend cannot be told from chance.
FEWEST_SAMPLES = 30
# What holds for the table shows in this many cells, or rows. They are taken in stretches, which keeps their lags.
EXCERPT_CELLS, EXCERPT_ROWS, STRETCHES = 100_000, 1024, 16


def present_rows(signals: Array) -> Mask:
    """(rows,). Only the rows with a gap in their first column need a closer look."""
    present = ~np.isnan(signals[:, 0])
    present[~present] = ~np.isnan(signals[~present]).all(axis=1)
    return np.asarray(present)


def full_nodes(signals: Array) -> Indices:
    """Those that are not sparse. A search that needs whole rows leaves the others out, or it would have no rows."""
    counts = np.count_nonzero(~np.isnan(signals), axis=0)
    return np.flatnonzero(counts >= FULL_NODE * counts.max())


def sorted_columns(signals: Array) -> Array:
    """(n, rows): each node's values in rising order, and then its gaps."""
    columns = np.array(signals.T, order="C")
    columns.sort(axis=1)
    return columns


def quantiles(signals: Array, shares: list[float]) -> Array:
    """(shares, n). Far quicker than `nanquantile`, which takes one column at a time."""
    ranked = sorted_columns(signals)
    last = np.maximum(np.count_nonzero(~np.isnan(ranked), axis=1) - 1, 0)
    places = np.rint(np.outer(last, shares)).astype(np.intp)
    return np.take_along_axis(ranked, places, axis=1).T


def standardised(signals: Array, *, clip: float = 0.0) -> Array:
    """With a mean of 0, a variance of 1 and 0 in the gaps. The share `clip` at each end is drawn in first."""
    if clip:
        signals = np.clip(signals, *quantiles(signals, [clip, 1 - clip]))
    gaps = np.isnan(signals)
    if gaps.any():
        counts = np.maximum(len(signals) - gaps.sum(axis=0), 1)
        centred = np.where(gaps, 0.0, signals)
        centred -= centred.sum(axis=0) / counts
        centred[gaps] = 0.0
    else:
        counts = max(len(signals), 1)
        centred = signals - signals.sum(axis=0) / counts
    deviations = np.sqrt(np.einsum("tn,tn->n", centred, centred) / counts)
    centred /= np.where(deviations > 0, deviations, 1.0)
    return centred


def scores_with_gaps(signals: Array) -> Array:
    """Standardised, with the extremes drawn in and NaN left in the gaps."""
    return np.where(np.isnan(signals), np.nan, standardised(signals, clip=0.01))


def excerpt_rows(count: int, n: int, *, separated: bool = True, cells: int = EXCERPT_CELLS) -> Indices:
    """All of a small table's rows, or some stretches of a large one's, with -1 between them if `separated`."""
    length = max(cells // n, EXCERPT_ROWS) // STRETCHES
    if count <= (length + 1) * STRETCHES:
        return np.arange(count)
    rows = np.linspace(0, count - length, STRETCHES).astype(np.intp)[:, None] + np.arange(length)
    return (np.insert(rows, length, -1, axis=1) if separated else rows).ravel()


def taken(signals: Array, rows: Indices, nodes: Indices | None = None) -> Array:
    """A copy of some rows and nodes, with NaN all along a row that is numbered -1."""
    some = signals[rows] if nodes is None or len(nodes) == signals.shape[1] else signals[np.ix_(rows, nodes)]
    some[rows < 0] = np.nan
    return some


def excerpt(signals: Array) -> Array:
    """A part of bounded size that shows what holds for the whole table."""
    nodes = next(blocks(signals))
    return taken(signals, excerpt_rows(len(signals), len(nodes)), nodes)


def blocks(signals: Array, size: int = BLOCK) -> Iterator[Indices]:
    """Groups of at most `size` nodes that together cover all, each spread evenly over the kinds of node."""
    n = signals.shape[1]
    if n <= size:
        yield np.arange(n)
        return
    head = standardised(signals[: np.clip(10 * EXCERPT_CELLS // n, FEWEST_SAMPLES, EXCERPT_ROWS)])
    order, count = np.argsort(np.einsum("tn,tn->n", head * head, head).round(6), kind="stable"), -(-n // size)
    for first in range(count):
        yield order[first::count]


def sampled_nodes(signals: Array) -> Array:
    return signals if signals.shape[1] <= BLOCK else signals[:, next(blocks(signals))]


def partner_residuals(signals: Array) -> Array:
    """Each node's standardised residual on the node that it correlates with most. A common cause cancels in it."""
    scores, gaps = standardised(signals, clip=0.01), np.isnan(signals)
    products = scores.T @ scores / max(int(present_rows(signals).sum()), 1)
    # A copy would leave nothing.
    products[np.abs(products) > (1 - 1e-9) * np.sqrt(np.outer(products.diagonal(), products.diagonal()))] = 0.0
    partners = np.abs(products).argmax(axis=1)
    left = scores - scores[:, partners] * products[np.arange(len(products)), partners]
    return standardised(np.where(gaps | gaps[:, partners], np.nan, left) if gaps.any() else left)


def continuous(signals: Array) -> Mask:
    """The columns that take many values, none of them most of the time."""
    ranked = sorted_columns(signals[:: max(len(signals) // 1000, 1)])
    counts = np.count_nonzero(~np.isnan(ranked), axis=1)
    middle = ranked[np.arange(len(ranked)), counts // 2 - (counts > 1), None]
    levels = np.count_nonzero(np.diff(ranked, axis=1) > 0, axis=1) + 1
    return np.asarray((levels >= FEWEST_LEVELS) & ((ranked == middle).sum(axis=1) < TIED_SHARE * counts))


def carried_forward(signals: Array) -> Array:
    """Each gap filled with the last value before it, so that nothing of the future enters a row's past."""
    gaps = np.isnan(signals)
    if not gaps.any():
        return signals
    latest = np.maximum.accumulate(np.where(gaps, gaps.argmin(axis=0), np.arange(len(signals))[:, None]), axis=0)
    return np.take_along_axis(signals, latest, axis=0)


def without_gaps(signals: Array) -> Array:
    """Each node's values moved up to close its gaps, which then lie at the end. Rows no longer match across nodes."""
    return np.take_along_axis(signals, np.argsort(np.isnan(signals), axis=0, kind="stable"), axis=0)


def unbroken(present: Mask, steps: int) -> Mask:
    """The rows that are present together with so many before them."""
    whole = present.copy()
    whole[:steps] = False
    for step in range(1, steps + 1):
        whole[step:] &= present[:-step]
    return whole
