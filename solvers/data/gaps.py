"""What to do about the gaps in signals, and which nodes are left."""

from typing import NamedTuple

import numpy as np

from solvers.arrays import Array, Mask
from solvers.contract.errors import InputError
from solvers.contract.options import Missing
from solvers.contract.result import Notice
from solvers.contract.wording import listing, quote
from solvers.data.covariance import RANK_FLOOR
from solvers.data.flaws.columns import sampled_nodes
from solvers.data.flaws.time import advised_filter
from solvers.data.moments import FEWEST_SHARED_SAMPLES

MOST_GAPS = 0.2
MOST_GAPS_IN_A_NODE = 0.5
MOST_DROPPED_SAMPLES = 0.02
# With fewer, the whole rows alone are too few for the exact models, which are what gains by them.
WHOLE_ROWS_PER_NODE = 10
POINTER = "/preprocess/missing"


class Usable(NamedTuple):
    """Signals, with NaN all along a sample that is left out, and how their gaps were or will be handled."""

    signals: Array
    missing: Missing
    notices: list[Notice]


def settle_gaps(signals: Array, names: list[str], missing: Missing, *, lenient: bool) -> Usable:
    """Unless `lenient`, or told to go on, it refuses a table that is largely gaps."""
    gaps = np.isnan(signals)
    count = int(gaps.sum())
    if not count:
        return Usable(signals, missing, [])
    if missing == "error":
        sample, node = np.unravel_index(gaps.argmax(), gaps.shape)
        detail = (
            f"{count} values are missing, the first in sample {sample} (counting from 0) of {quote(names[node])}. "
            "Fill them, or set `preprocess.missing` to `auto`, `drop_samples` or `pairwise`."
        )
        raise InputError("missing_values", detail, POINTER)
    lenient = missing == "pairwise" or (lenient and missing == "auto")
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
        missing = "drop_samples" if drops else "pairwise"
    if missing == "pairwise":
        kept, how = ~gaps.all(axis=1), "Each pair of nodes was compared on the samples that both have (`pairwise`)."
    else:
        kept, how = ~incomplete, f"The {incomplete.sum()} of {len(gaps)} samples with a gap were left out."
    if kept.sum() < 2:
        detail = f"Only {kept.sum()} of {len(gaps)} samples are complete. Set `preprocess.missing` to `pairwise`."
        raise InputError("too_few_samples", detail, POINTER)
    message = f"{count} of {gaps.size} values are missing. {how}"
    notices = [
        Notice(code="missing_values", message=message + (_pairs_never_seen(signals) if missing == "pairwise" else ""))
    ]
    if many and missing == "pairwise":
        notices.append(
            Notice(code="many_missing", message=f"{many}. Edges rest on few samples, and on different ones.")
        )
    return Usable(np.where(np.reshape(kept, (-1, 1)), signals, np.nan), missing, notices)


def varying_signals(signals: Array) -> Mask:
    highest, lowest = np.fmax.reduce(signals, axis=0), np.fmin.reduce(signals, axis=0)
    sizes = np.nan_to_num(np.maximum(np.abs(highest), np.abs(lowest)))
    varying: Mask = highest - lowest > np.maximum(1e-15 * sizes, 1e-50 * sizes.max())
    return varying


def _whole_rows_tell_more(signals: Array) -> bool:
    """Pairs seen on different samples disagree a little, and nodes that nearly determine each other magnify that.

    A series is never thinned, since each row that goes takes the past from those after it.
    """
    gaps = np.isnan(signals)
    whole, n = signals[~gaps.any(axis=1)], signals.shape[1]
    if len(whole) < WHOLE_ROWS_PER_NODE * n or not varying_signals(whole).all() or advised_filter(signals) != "none":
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


def _pairs_never_seen(signals: Array) -> str:
    seen = 1.0 * ~np.isnan(sampled_nodes(signals))
    share = (seen.T @ seen < FEWEST_SHARED_SAMPLES)[np.triu_indices(seen.shape[1], 1)].mean()
    return f" About {share:.0%} of the pairs are hardly ever seen together, and count as unrelated." if share else ""
