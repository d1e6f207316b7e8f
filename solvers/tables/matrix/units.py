"""Brings all values of each node to one unit."""

from collections.abc import Callable

import numpy as np

from solvers.arrays import Array, Indices
from solvers.contract.wording import listing, quote
from solvers.tables.cells.grid import Texts, distinct
from solvers.tables.cells.units import conversion
from solvers.tables.messages import Remark, refusal


def to_one_unit(values: Array, units: Texts, nodes: Indices, title: Callable[[int], str]) -> tuple[Array, list[Remark]]:
    """All three arrays are (cells,). `nodes` numbers each cell's node, which keeps its commonest unit."""
    words, codes = distinct(units)
    # Zero needs no unit.
    known = np.isfinite(values) & ((values != 0) | (units != ""))
    pairs, counts = np.unique(nodes[known] * len(words) + codes[known], return_counts=True)
    owners, used = np.divmod(pairs, len(words))
    converted, said = values.copy(), []
    for node in np.flatnonzero(np.bincount(owners) > 1).tolist():
        own = used[owners == node]
        texts = [words[code] for code in own]
        target = texts[counts[owners == node].argmax()]
        if (found := conversion(texts, target)) is None:
            mixed = listing(quote(text) if text else "none" for text in texts)
            detail = f"{title(node)} has values in units that cannot be converted: {mixed}. Write all in one unit."
            raise refusal("mixed_units", detail)
        for code, factor, offset in zip(own, *found, strict=True):
            cells = known & (nodes == node) & (codes == code)
            converted[cells] = values[cells] * factor + offset
        if (found[0] != 1).any() or found[1].any():
            said.append(f"{title(node)} to {quote(target) if target else 'plain numbers'}")
    message = f"Values in other units were converted: {listing(said)}."
    return converted, [Remark("units_converted", message, known & (converted != values))] if said else []
