"""The links of batches, which `auto` reports as hidden nodes although no model sees them."""

import numpy as np

from solvers.arrays import Array
from solvers.auto.evidence import batch_links
from solvers.data.dataset import Dataset
from solvers.data.flaws.columns import present_rows, standardised


def batch_links_in(half: Dataset, whole: Dataset) -> Array:
    """The shifts were taken out of the whole, so a half's own are those plus what is left between its batches."""
    assert whole.mended is not None
    assert half.signals is not None
    batches, shifts, levels = whole.mended.batches, whole.mended.shifts, whole.mended.levels
    # What is left is in deviations within the batches, and a shift is in those of the node as it was.
    within = np.sqrt(np.maximum(1 - shifts[batches[present_rows(levels)]].var(axis=0), 0.0))
    members = (batches == np.arange(len(shifts))[:, None]) & present_rows(half.signals)
    counts = members.sum(axis=1, keepdims=True)
    left = np.where(counts, members @ standardised(levels) / np.maximum(counts, 1), np.nan)
    return batch_links(shifts + within * left)
