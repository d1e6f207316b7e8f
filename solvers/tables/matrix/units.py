"""Brings all values of each node to one unit."""

from collections.abc import Callable

import numpy as np

from solvers.arrays import Array, Indices
from solvers.contract.wording import listing, quote
from solvers.tables.cells.grid import Texts, distinct
from solvers.tables.cells.table import Table
from solvers.tables.cells.units import FRACTION, conversion, is_known_unit
from solvers.tables.messages import Remark, refusal
from solvers.tables.vocabulary import denotes

# Cells with no unit share the others' if their medians differ by less. Pounds and kilograms differ by 2.2.
MOST_RATIO_WITHOUT_UNIT = 1.5


def units_beside(table: Table, column: int) -> Texts | None:
    """Those in the next column, if it is named for this one's unit. A plain "unit" may also be a ward or a plot."""
    beside = column + 1
    if beside not in table.text or not denotes(table.name(beside), "unit"):
        return None
    units = [unit for unit in distinct(table.text[beside])[0] if unit]
    named = table.name(beside).startswith(table.name(column)) and all(map(is_known_unit, units))
    return table.text[beside] if len(units) > 1 and (named or conversion(units, units[0])) else None


def to_one_unit(values: Array, units: Texts, nodes: Indices, title: Callable[[int], str]) -> tuple[Array, list[Remark]]:
    """All three arrays are (cells,). `nodes` numbers each cell's node, which keeps its commonest unit."""
    words, codes = distinct(units)
    # Zero needs no unit.
    known = np.isfinite(values) & ((values != 0) | (units != ""))
    pairs, counts = np.unique(nodes[known] * len(words) + codes[known], return_counts=True)
    owners, used = np.divmod(pairs, len(words))
    converted, touched, said = values.copy(), np.zeros_like(known), []
    for node in np.flatnonzero(np.bincount(owners) > 1).tolist():
        own = used[owners == node]
        texts = [words[code] for code in own]
        target = texts[counts[owners == node].argmax()]
        assumed = ""
        if len(texts) == 2 and "" in texts and conversion(texts, target) is None:
            target = max(texts)
            sizes = [np.median(np.abs(values[known & (nodes == node) & (units == text)])) for text in ("", target)]
            texts = [text or _unwritten(target, sizes[0] / sizes[1]) for text in texts]
            assumed = f", with bare numbers taken as {quote(min(texts))}"
        if (found := conversion(texts, target)) is None:
            mixed = listing(quote(text) if text else "none" for text in texts)
            detail = f"{title(node)} has values in units that cannot be converted: {mixed}. Write all in one unit."
            raise refusal("mixed_units", detail)
        for code, factor, offset in zip(own, *found, strict=True):
            cells = known & (nodes == node) & (codes == code)
            converted[cells] = values[cells] * factor + offset
            touched[cells] = factor != 1 or offset != 0 or bool(assumed and not words[code])
        if touched[nodes == node].any():
            said.append(f"{title(node)} to {quote(target) if target else 'plain numbers'}{assumed}")
    message = f"Values in other units were converted: {listing(said)}."
    return converted, [Remark("units_converted", message, touched)] if said else []


def _unwritten(unit: str, ratio: float) -> str:
    """The unit of cells that have none, and are so many times the size of those in `unit`. Empty if it is unclear."""
    if unit == FRACTION:
        return "%" if ratio > 10 else unit
    return unit if 1 / MOST_RATIO_WITHOUT_UNIT < ratio < MOST_RATIO_WITHOUT_UNIT else ""
