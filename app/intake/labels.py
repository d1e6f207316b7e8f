"""Tells columns that say which row this is from columns that measure something."""

import re

import numpy as np

from solvers.arrays import Array

_MONTH = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_DATE = re.compile(
    rf"\d{{4}}[-/]\d\d?\b.*|\d\d?[-/.]\d\d?[-/.]\d{{2,4}}\b.*|\d\d?:\d\d.*|\d\d?[- ]{_MONTH}\b.*|{_MONTH}[- ]\d.*",
    re.IGNORECASE,
)
_INDEX_NAME = re.compile(
    r"(date|datum|fecha|time|zeit|timestamp|datetime|epoch|year|jahr|month|week|day|hour|minute|step|frame|trial"
    r"|index|idx|row|rowname|sample|obs|observation|subject|label|id|name|node|gene|station|sensor|nr|no\.|#"
    r"|class|group|condition|session|batch)"
    r"([ _.]?(id|no|nr|number|index)|[ _.](s|ms|sec|min|h|utc)| ?[(\[]\w{1,8}[)\]])?|\w{1,20}[ _.]id",
    re.IGNORECASE,
)
# What pandas, readr and R call a column that had no name when they read it.
_NO_NAME = re.compile(r"|Unnamed: \d+(\.\d+)?|\.\.\.\d+")
_PLACE_NAME = re.compile(r"lat|latitude|lon|lng|longitude|altitude|elevation", re.IGNORECASE)


def is_date(cell: str) -> bool:
    return bool(_DATE.fullmatch(cell))


def names_an_index(name: str) -> bool:
    return bool(_INDEX_NAME.fullmatch(name))


def names_a_place(name: str) -> bool:
    return bool(_PLACE_NAME.fullmatch(name))


def is_index(values: Array, name: str | None, *, first: bool) -> bool:
    """Whether a column of numbers holds row numbers, times or ids. `name` is None if the table has no header."""
    unnamed = name is not None and bool(_NO_NAME.fullmatch(name))
    named = name is not None and names_an_index(name)
    if not (first or named or unnamed):
        return False
    known = values[np.isfinite(values)]
    if len(known) < 2:
        return False
    steps = np.diff(known)
    even = bool(steps[0] != 0 and np.allclose(steps, steps[0], rtol=1e-3, atol=0))
    whole = bool((known == np.round(known)).all())
    ordered = bool((steps >= 0).all() or (steps <= 0).all())
    if named or unnamed:
        return ordered or whole
    if len(known) < len(values):
        return False
    rises = bool((steps > 0).all()) and (whole or name in ("t", "T"))
    return (even and len(known) >= 5) or (rises and len(known) >= 10)
