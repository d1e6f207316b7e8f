"""What to do about the gaps in signals, and which nodes are left."""

from typing import NamedTuple

import numpy as np

from solvers.arrays import Array, Indices, Mask, worst_first
from solvers.contract.errors import InputError
from solvers.contract.options import Missing
from solvers.contract.result import Notice
from solvers.contract.wording import listing, quote
from solvers.data.covariance import RANK_FLOOR
from solvers.data.findings import make_notice
from solvers.data.flaws.columns import present_rows, sampled_nodes
from solvers.data.flaws.time import advised_filter
from solvers.data.moments import FEWEST_SHARED_SAMPLES, shared_rows

MOST_GAPS = 0.2
MOST_GAPS_IN_A_NODE = 0.5
MOST_DROPPED_SAMPLES = 0.02
# With fewer, the whole rows alone are too few for the exact models, which are what gains by them.
WHOLE_ROWS_PER_NODE = 10
# A node with more gaps than this share must not cost the others their rows.
SPARSE_NODE = 0.1
# If some pair shares less of the rows than this, one sample count no longer serves for all pairs.
RARE_PAIR = 0.5
POINTER = "/preprocess/missing"


class Usable(NamedTuple):
    """Signals, with NaN all along a sample that is left out, and how their gaps were or will be handled."""

    signals: Array
    missing: Missing
    notices: list[Notice]


def settle_gaps(signals: Array, names: list[str], sent: Indices, missing: Missing, *, lenient: bool) -> Usable:
    """Unless `lenient`, or told to go on, it refuses a table that is largely gaps. `sent` numbers the rows as sent."""
    gaps = np.isnan(signals)
    count = int(gaps.sum())
    if not count:
        return Usable(signals, missing, [])
    if missing == "error":
        sample, node = np.unravel_index(gaps.argmax(), gaps.shape)
        detail = (
            f"{count} values are missing, the first in sample {sent[sample]} (counting from 0) of "
            f"{quote(names[node])}. Fill them, or set `preprocess.missing` to `auto`, `drop_samples` or `pairwise`."
        )
        raise InputError("missing_values", detail, POINTER)
    lenient = missing in ("pairwise", "weighted") or (lenient and missing == "auto")
    if gaps.all(axis=0).any() and not lenient:
        empty = listing(quote(names[node]) for node in np.flatnonzero(gaps.all(axis=0)))
        raise InputError("empty_node", f"These nodes have no values at all: {empty}. Leave them out.", "/signals")
    incomplete, many = gaps.any(axis=1), _many(gaps, names)
    if missing == "auto":
        if many and not lenient:
            detail = (
                f"{many}; this method takes up to {MOST_GAPS:.0%} and {MOST_GAPS_IN_A_NODE:.0%}. Use `method: auto`, "
                "leave out the worst nodes, or set `preprocess.missing` to `pairwise` or `drop_samples`."
            )
            raise InputError("too_many_missing", detail, POINTER)
        drops = incomplete.mean() <= MOST_DROPPED_SAMPLES or (lenient and not many and _whole_rows_tell_more(signals))
        missing = "drop_samples" if drops else "weighted" if lenient and _has_rare_pairs(signals) else "pairwise"
    kept = ~incomplete if missing == "drop_samples" else ~gaps.all(axis=1)
    if kept.sum() < 2:
        detail = f"Only {kept.sum()} of {len(gaps)} samples are complete. Set `preprocess.missing` to `pairwise`."
        raise InputError("too_few_samples", detail, POINTER)
    how = f"Each pair of nodes was compared on the samples that both have (`{missing}`)."
    if missing == "drop_samples":
        how = f"The {incomplete.sum()} of {len(gaps)} samples with a gap were left out."
    elif share := (_shared(signals) < FEWEST_SHARED_SAMPLES).mean():
        how += f" About {share:.0%} of the pairs are hardly ever seen together, and count as unlinked."
    by_node = gaps.mean(axis=0)
    nodes, rows = [names[node] for node in worst_first(by_node)], sent[worst_first(gaps.sum(axis=1))]
    notices = [make_notice("missing_values", f"{count} of {gaps.size} values are missing. {how}", nodes, rows)]
    if many and missing != "drop_samples":
        message = f"{many}. Edges rest on few samples, and on different ones."
        notices.append(make_notice("many_missing", message, nodes[: np.count_nonzero(by_node > MOST_GAPS)]))
    return Usable(np.where(np.reshape(kept, (-1, 1)), signals, np.nan), missing, notices)


def varying_signals(signals: Array, groups: Indices | None = None) -> Mask:
    """(n,): the nodes that vary, within one of the `groups` if the rows are sorted into such."""
    highest, lowest = np.fmax.reduce(signals, axis=0), np.fmin.reduce(signals, axis=0)
    sizes, ranges = np.nan_to_num(np.maximum(np.abs(highest), np.abs(lowest))), highest - lowest
    if groups is not None:
        starts = np.flatnonzero(np.diff(groups, prepend=-1))
        ranges = np.fmax.reduce(np.fmax.reduceat(signals, starts) - np.fmin.reduceat(signals, starts), axis=0)
    return np.asarray(ranges > np.maximum(1e-15 * sizes, 1e-50 * sizes.max()))


def _has_rare_pairs(signals: Array) -> bool:
    sparsest = np.count_nonzero(~np.isnan(signals), axis=0).min()
    return bool(min(sparsest, _shared(signals).min()) < RARE_PAIR * present_rows(signals).sum())


def _whole_rows_tell_more(signals: Array) -> bool:
    """Pairs seen on different samples disagree a little, and nodes that nearly determine each other magnify that.

    A series is never thinned, since each row that goes takes the past from those after it.
    """
    gaps = np.isnan(signals)
    whole, n = signals[~gaps.any(axis=1)], signals.shape[1]
    if len(whole) < WHOLE_ROWS_PER_NODE * n or gaps.mean(axis=0).max() > SPARSE_NODE:
        return False
    if not varying_signals(whole).all() or advised_filter(signals) != "none":
        return False
    # The mean variance inflation factor. An exact relation is no use to any model, and does not count.
    values = np.linalg.eigvalsh(np.corrcoef(whole.T))
    inflation = float(np.mean(1 / values[values > RANK_FLOOR]))
    return bool(len(signals) / len(whole) < 1 + 2 * gaps.mean() * (inflation**2 - 1))


def _many(gaps: Mask, names: list[str]) -> str | None:
    by_node = gaps.mean(axis=0)
    if by_node.mean() <= MOST_GAPS and by_node.max() <= MOST_GAPS_IN_A_NODE:
        return None
    worst = quote(names[by_node.argmax()])
    return f"{by_node.mean():.0%} of all values are missing, and {by_node.max():.0%} of those of {worst}"


def _shared(signals: Array) -> Array:
    """For each pair among a sample of the nodes, the number of rows that it shares."""
    shared = shared_rows(sampled_nodes(signals))
    return shared[np.triu_indices(len(shared), 1)]
