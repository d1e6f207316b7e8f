"""The time of each row, from a date, the parts of one, or counters such as a day and a beep."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from solvers.arrays import Array, Indices
from solvers.contract.options import Times
from solvers.contract.result import Notice
from solvers.tables.cells.dates import DAY, parse_dates
from solvers.tables.cells.grid import distinct
from solvers.tables.cells.numbers import is_whole
from solvers.tables.cells.table import Table
from solvers.tables.messages import notices
from solvers.tables.roles.keys import count_distinct
from solvers.tables.roles.lines import Role, Roles
from solvers.tables.vocabulary import TIME_UNITS, denotes, time_unit

# Times that are out of order are trusted only if this share of the rows have one of their own.
LEAST_DISTINCT = 0.9
# Shuffled rows turn back at half of their steps. At under this share, they were saved in some order.
MOST_TURNS_OF_ORDERED = 1 / 3
# Counters within a day fill this share of it, so that the night is a long break.
COUNTER_SPAN = 0.1
_SECONDS = {"week": 7 * DAY, "day": DAY, "hour": 3600.0, "clock": 1.0, "minute": 60.0, "second": 1.0}
_UNITS = ("date", *TIME_UNITS, "counter")
# 1990 to 2040, as seconds since 1970.
_UNIX_TIMES = 6.3e8, 2.2e9
_NUMBERED = re.compile(r"(\D*)(\d+)(\D*)")


class _Part(NamedTuple):
    column: int
    unit: str
    values: Array
    """(rows,), and in seconds for a date or a clock."""
    guess: str = ""


@dataclass(frozen=True)
class RowTimes:
    times: Times | None = None
    columns: list[int] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)


def time_columns(table: Table, roles: Roles) -> list[int]:
    return [
        column
        for column, role in roles.aside.items()
        if role in (Role.DATES, Role.TIMES)
        or denotes(table.name(column), "time", *["maybe time"] * (role == Role.COUNTER))
    ]


def find_times(table: Table, columns: Sequence[int], groups: Indices, rows: Indices, *, checked: bool) -> RowTimes:
    """`groups` and `rows` are (rows,), and number each row's group and its content, which a repeated row shares.

    If `checked`, there are no times unless they surely order the rows of each group.
    """
    parts = [part for c in columns if not denotes(table.name(c), "not the time") and (part := _part(table, c))]
    parts = [part for part in parts if np.isfinite(part.values).mean() > 0.5]
    if not parts:
        return RowTimes()
    needed = count_distinct(groups, rows)
    parts.sort(key=lambda part: (_UNITS.index(part.unit), _turns(part.values, groups)))
    alone = (part for part in parts if part.unit in ("date", "counter") and not _turns(part.values, groups))
    whole = next(([part] for part in alone if count_distinct(groups, part.values) >= needed), None)
    times, used, on_calendar = _combined(whole or parts, groups, needed)
    if checked and not _orders_rows(times, groups, needed, dated=used[0].unit in ("date", "year")):
        return RowTimes()
    guessed = next((part for part in used if part.guess), None)
    message = guessed and (
        f"The dates in {table.title(guessed.column)} can be read in two ways, and were read with the {guessed.guess} "
        "first. If that is wrong, write them as 2024-12-31."
    )
    found = np.round(times * 1e6).astype("datetime64[us]") if on_calendar else times
    return RowTimes(found, [part.column for part in used], notices(dates_guessed=message))


def _part(table: Table, column: int) -> _Part | None:
    values, unit = table.values[:, column], time_unit(table.name(column)) or "counter"
    known = values[np.isfinite(values)]
    compact = (
        len(known)
        and is_whole(known).all()
        and any(1800 * n < known.min() <= known.max() < 2200 * n for n in (100, 10**4))
    )
    if (compact or 2 * len(known) < np.isinf(values).sum()) and (dates := parse_dates(table.cells(column))):
        if dates.order == "m":
            return _Part(column, "month", np.round(dates.seconds / (365.25 / 12 * DAY)) % 12 + 1)
        unit = "date" if "y" in dates.order else "day" if dates.order else "clock"
        first = {"d": "day", "m": "month", "y": "year"}.get(dates.order[:1], "")
        return _Part(column, unit, dates.seconds / (DAY if unit == "day" else 1), first * dates.guessed)
    if not len(known):
        # Such as "Wave 2" or "T3".
        words, codes = distinct(table.cells(column))
        matches = [_NUMBERED.fullmatch(word) for word in words]
        if len({match and (match[1], match[3]) for match in matches}) > 1 or not all(matches):
            return None
        return _Part(column, unit, np.array([float(match[2]) for match in matches if match])[codes])
    values = np.where(np.isfinite(values), values, np.nan)
    for per_second in (1, 1e3, 1e6, 1e9):
        if _UNIX_TIMES[0] < known.min() / per_second <= known.max() / per_second < _UNIX_TIMES[1]:
            return _Part(column, "date", values / per_second)
    if unit == "hour" and 100 <= known.max() <= 2400 and (known % 100 < 60).all():
        return _Part(column, "clock", values // 100 * 3600 + values % 100 * 60)
    return _Part(column, unit, values)


def _combined(parts: list[_Part], groups: Indices, needed: int) -> tuple[Array, list[_Part], bool]:
    """Adds ever finer parts while they tell more rows apart. Also says whether the sum is in seconds since 1970."""
    by_unit = {part.unit: part for part in reversed(parts)}
    if "date" in by_unit:
        by_unit = {
            unit: part
            for unit, part in by_unit.items()
            if unit == "date" or unit not in _UNITS[: _UNITS.index("clock")]
        }
    if "day" in by_unit and np.nanmax(by_unit["day"].values) > 31:
        by_unit = {unit: part for unit, part in by_unit.items() if unit not in ("quarter", "month", "week")}
    if "month" in by_unit:
        by_unit = {unit: part for unit, part in by_unit.items() if unit not in ("quarter", "week")}
    first, *finer = sorted(by_unit.values(), key=lambda part: _UNITS.index(part.unit))
    times, used, in_seconds = first.values, [first], first.unit == "date"
    if first.unit in _SECONDS and finer:
        times, in_seconds = times * _SECONDS[first.unit], True
    for part in finer:
        count = count_distinct(groups, times)
        if count >= needed:
            break
        trial, seconds = _with_part(times, used[-1].unit, part, in_seconds=in_seconds)
        if count_distinct(groups, trial) > count or part.unit in ("month", "day"):
            times, used, in_seconds = trial, [*used, part], seconds
    return times, used, in_seconds and first.unit in ("date", "year")


def _with_part(times: Array, coarser: str, part: _Part, *, in_seconds: bool) -> tuple[Array, bool]:
    """The finer times, and whether they are in seconds."""
    if coarser == "year" and part.unit in ("quarter", "month", *_SECONDS):
        months = {"quarter": 3 * (part.values - 1), "month": part.values - 1}.get(part.unit, 0)
        starts = (12 * (times - 1970) + months).astype("datetime64[M]")
        times, in_seconds = (starts - np.datetime64(0, "s")) / np.timedelta64(1, "s"), True
        if part.unit not in _SECONDS:
            return times, True
    if in_seconds and part.unit in _SECONDS:
        return times + (part.values - (part.unit in ("week", "day"))) * _SECONDS[part.unit], True
    steps = np.diff(np.unique(times[np.isfinite(times)]))
    offsets = part.values - np.nanmin(part.values)
    span = (steps.min() if steps.size else 1.0) * (COUNTER_SPAN if part.unit == "counter" else 1.0)
    return times + span * offsets / (np.nanmax(offsets) + 1), False


def _steps(times: Array, groups: Indices) -> Array:
    """From each row to the next of its group."""
    order = np.argsort(groups, kind="stable")
    order = order[np.isfinite(times[order])]
    steps: Array = np.diff(times[order])[np.diff(groups[order]) == 0]
    return steps


def _turns(times: Array, groups: Indices) -> float:
    """The share of steps that go against the usual direction."""
    steps = _steps(times, groups)
    return float(min((steps > 0).sum(), (steps < 0).sum()) / max(np.count_nonzero(steps), 1))


def _orders_rows(times: Array, groups: Indices, needed: int, *, dated: bool) -> bool:
    turns = _turns(times, groups)
    if not turns:
        return bool(_steps(times, groups).any())
    if count_distinct(groups, times) < LEAST_DISTINCT * needed:
        return False
    order = np.lexsort((times, groups))
    if turns < MOST_TURNS_OF_ORDERED:
        # Series that run side by side, one after the other in the file, must not be dealt into each other.
        places = np.argsort(order)
        return bool(np.median(np.abs(_steps(places.astype(float), groups))) <= 1)
    # A shuffled counter has even steps once sorted, which a duration under the name "time" has not.
    steps = _steps(times[order], groups[order])
    steps = steps[steps > 0]
    return dated or bool(steps.size and np.isclose(steps, np.median(steps), rtol=0.1).mean() >= 0.5)
