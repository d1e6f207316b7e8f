"""Which sheet of a workbook, or which variable of an array file, holds the data."""

from collections.abc import Callable, Sequence

from solvers.contract.wording import listing, quote
from solvers.tables.messages import refusal


def choose_sheet(names: Sequence[str], wanted: str | int | None, noun: str, holds_data: Callable[[str], bool]) -> str:
    """The one that was asked for, or else the only one with a table of numbers."""
    every = listing([quote(name) for name in names], most=12) or "none"
    if wanted is not None:
        if wanted in names:
            return str(wanted)
        places = {str(place): name for place, name in enumerate(names, 1)}
        if str(wanted) in places:
            return places[str(wanted)]
        detail = f"The file has no {noun} {quote(str(wanted))}. Set `sheet` to a name or a place from 1: {every}."
        raise refusal("unknown_sheet", detail, "sheet")
    candidates = names if len(names) == 1 else [name for name in names if holds_data(name)]
    if not candidates:
        raise refusal("no_numbers", f"No {noun} holds a table of numbers. The file has: {every}.")
    if len(candidates) > 1:
        found = listing([quote(name) for name in candidates], most=12)
        raise refusal("ambiguous_sheet", f"More than one {noun} holds numbers: {found}. Set `sheet` to one.", "sheet")
    return candidates[0]
