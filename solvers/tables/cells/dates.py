"""Dates and times of day as people write them. A column is read as a whole, since 01/02/2024 alone is ambiguous."""

import math
import re
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from solvers.arrays import Array
from solvers.tables.cells.grid import distinct
from solvers.tables.vocabulary import MONTHS, WEEKDAY

DAY = 86_400.0
# A column is not one of dates if more than this share of its distinct cells cannot be read.
MOST_UNREAD = 0.1
_EPOCH = date(1970, 1, 1).toordinal()
# A leap year, so that 29 February is valid in a column that gives no year.
_ANY_YEAR = 2000
_TIME = re.compile(
    r"(?:(?<![\d:])(\d\d?)(?::(\d\d)(?::(\d\d(?:[.,]\d+)?))?|(?= ?[ap]m\b)))\s*(?:([ap])\.?m\.?)?\s*"
    r"(?:z|utc|gmt|[a-z]{2,3}t\b)?\s*(?:([+-]\d\d?):?(\d\d)?\b)?",
    re.IGNORECASE,
)
_FILLER = re.compile(rf"^{WEEKDAY}\b|(?<=\d)(st|nd|rd|th|t)\b|\b(of|de|at)\b|(?<=\d)m(?=\d)")
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)?")
_MONTHS = [re.compile(month) for month in MONTHS]
# Where the day, the month and the year stand. Of equally good readings the first is taken.
_ORDERS = ("dmy", "mdy", "ymd", "my", "ym", "md", "dm", "m", "")


class Dates(NamedTuple):
    seconds: Array
    """(cells,): since 1970 on the local clock, and NaN where unknown."""
    order: str
    """Such as `dmy`. With no `y` in it, the values come round again each year or each day."""
    guessed: bool = False
    """Another reading is valid too, and puts the cells in another order."""


def parse_dates(cells: Sequence[str]) -> Dates | None:
    texts, codes = distinct(cells)
    if not any(texts) or all(math.isnan(_day(_fields(_split(max(texts[:9], key=len))[0]), o)) for o in _ORDERS):
        return None
    parts, clocks, zones = zip(*map(_split, texts), strict=True)
    days, day_codes = distinct(parts)
    fields = list(map(_fields, days))
    # Offsets that change with the season must not reorder the rows, so all go to the first one's.
    clock = np.where([bool(text) for text in texts], np.array(clocks) - np.array(zones) + zones[0], np.nan)
    readings = {}
    for order in (order for order in _ORDERS if any(len(order) == len(field) for field in fields[:9])):
        readings[order] = np.array([_day(field, order) for field in fields])[day_codes] * DAY + clock
    unread = {order: int(np.isnan(seconds).sum()) - ("" in texts) for order, seconds in readings.items()}
    fewest = min(unread.values(), default=len(texts))
    if fewest > MOST_UNREAD * len(texts):
        return None
    valid = [order for order in readings if unread[order] == fewest]
    best, *others = sorted(valid, key=lambda order: _implausibility(readings[order])) if valid[1:] else valid
    differ = any(not np.array_equal(np.argsort(readings[best]), np.argsort(readings[order])) for order in others)
    return Dates(readings[best][codes], best, differ and _implausibility(readings[best])[0])


def _implausibility(seconds: Array) -> tuple[bool, float]:
    """Whether the dates are out of order, and how uneven their steps are. The right reading has less of both."""
    known = seconds[~np.isnan(seconds)]
    moves, steps = np.diff(known), np.diff(np.unique(known))
    uneven = float(steps.max() / np.median(steps)) if steps.size else 1.0
    return bool((moves > 0).any() and (moves < 0).any()), uneven


def _split(text: str) -> tuple[str, float, float]:
    """The text of the date, the seconds since midnight, and the seconds ahead of UTC."""
    if not (match := _TIME.search(text)):
        return text, 0.0, 0.0
    hours, minutes, seconds, half, zone_hours, zone_minutes = match.groups()
    hour = int(hours) % 12 + 12 * (half in "pP") if half else int(hours)
    clock = 3600 * hour + 60 * int(minutes or 0) + float((seconds or "0").replace(",", "."))
    zone = 3600 * int(zone_hours) + 60 * int(zone_hours[0] + (zone_minutes or "0")) if zone_hours else 0
    return text[: match.start()] + text[match.end() :], clock, zone


def _fields(text: str) -> list[str]:
    """Numbers, names of months, and quarters or weeks such as `q1` and `w05`."""
    text = _FILLER.sub(" ", text.strip().lower())
    if compact := _COMPACT.fullmatch(text.strip()):
        return [field for field in compact.groups() if field]
    return re.findall(r"[qw]?\d+|[^\W\d_]+", text)


def _day(fields: list[str], order: str) -> float:
    """Days since 1970, or NaN if the fields are no date in this order."""
    if not fields and not order:
        return 0.0
    try:
        parts = dict(zip(order, fields, strict=True))
        year, month, day = parts.get("y", str(_ANY_YEAR)), parts.get("m", "1"), parts.get("d", "1")
        if len(year) not in (2, 4) or len(day) > 2 or (order == "m" and month.isdigit()):
            return math.nan
        # Two digits are taken as POSIX takes them.
        full_year = int(year) + (len(year) == 2) * (1900 if int(year) >= 69 else 2000)
        if month[0] == "w":
            return date.fromisocalendar(full_year, int(month[1:]), int(day)).toordinal() - _EPOCH
        if month[0] == "q":
            number = 3 * int(month[1:]) - 2
        else:
            number = int(month) if month.isdigit() else 1 + [bool(name.match(month)) for name in _MONTHS].index(True)
        return date(full_year, number, int(day)).toordinal() - _EPOCH
    except (ValueError, OverflowError):
        return math.nan
