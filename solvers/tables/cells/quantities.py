"""Numbers with something written beside them: a unit, a bound, a flag, or the other end of a range."""

import math
import re
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from solvers.arrays import Array
from solvers.tables.cells.numbers import CURRENCIES, LONGEST_NUMBER, is_whole, parse_number
from solvers.tables.cells.scales import MOST_LEVELS
from solvers.tables.cells.units import is_known_unit
from solvers.tables.options import DecimalMark
from solvers.tables.vocabulary import is_date

_LIMIT = r"lo[dqr]|lloq|m?dl|rl|(?:the )?(?:detection |reporting )?limit(?: of \w+)?|detection"
_UNDER = rf"(?:[<≤]=?|less than|below|under|up to)(?: ?(?:{_LIMIT}))?|(?:n\.?d\.?|bdl) ?\(?<"
_OVER = r"[>≥]=?|more than|greater than|above|over"
_MONEY = "usd|eur|gbp|chf|jpy|cny|inr|cad|aud|sek|nok|dkk|pln|kr"
_NUMBER = r"[.,]?\d(?:[\d.,' \u00a0\u202f]*\d)?(?:e[-+]?\d+)?"
_QUANTITY = re.compile(
    rf"(?:(?:(?P<under>{_UNDER})|(?P<over>{_OVER}))(?: ?\()?|[~≈]|(?P<name>[^\W\d_]{{1,20}}[$=:]|{_MONEY}))? ?"
    rf"(?P<number>[-+\u2212]?(?:[{CURRENCIES}] ?)?{_NUMBER}(?:%(?!\w))?)(?:(?: ?[-\u2013] ?| to )(?P<upper>{_NUMBER}))?"
    rf"(?(under)\)?)(?P<more>\+| or more)?(?: ?(?:±|\+/-) ?{_NUMBER})?"
    rf"(?P<space>\s?)(?P<unit>(?:[^\W\d_]|[°/%‰℃℉*†{CURRENCIES}])[^,;:]{{0,15}})?",
    re.IGNORECASE,
)
_UNDER_LIMIT = re.compile(
    rf"(?:<|below|under) ?(?:{_LIMIT})|b[dq]l|blq|b?lo[dq]|not detected|non-?detect|t|tr|trace", re.IGNORECASE
)
_NOT_DETECTED = re.compile(r"n\.?d\.?", re.IGNORECASE)
# Among plain numbers: estimated, provisional, after a break, or undetected at that limit.
_FLAG = re.compile(r" ?(?:[*†]+|[EJU])| [bep]")
_DURATION = re.compile(
    r"(?:(\d+) ?d(?:ays?)? ?)?(?:(\d+) ?h(?:ours?|rs?)? ?)?(?:(\d+) ?m(?:ins?|inutes?)? ?)?"
    r"(?:(\d+(?:\.\d+)?) ?s(?:ecs?)?)?"
)
_SECONDS = (86_400, 3600, 60, 1)


class Quantities(NamedTuple):
    numbers: dict[str, float]
    units: dict[str, str]
    limits: frozenset[str] = frozenset()
    """The words that stand for a value under a limit."""


def may_hold_number(cell: str) -> bool:
    return _match(cell) is not None


def _match(cell: str) -> re.Match[str] | None:
    return None if len(cell) > LONGEST_NUMBER or is_date(cell) else _QUANTITY.fullmatch(cell)


def read_quantities(counts: Counter[str], bare: Array, decimal: DecimalMark) -> Quantities:
    """`counts` has one column's words, and `bare` its plain numbers. Words that are no quantity are left out."""
    if seconds := _durations(counts):
        return Quantities(seconds, dict.fromkeys(seconds, "s"))
    # A plain number is among the words only if its type says that it is a label.
    parts = {word: match.groupdict("") for word in counts if (match := _match(word)) and match["number"] != word}
    numbers = {word: parse_number(part["number"], decimal) for word, part in parts.items()}
    flagged = {word for word, part in parts.items() if len(bare) and _FLAG.fullmatch(part["space"] + part["unit"])}
    units = {word: "" if word in flagged else part["unit"] for word, part in parts.items()}
    suffixes = set(units.values()) - {""}
    unknown = {unit for unit in suffixes if not is_known_unit(unit)}
    whole = bool(is_whole(np.concatenate([bare, list(numbers.values())])).all())
    # Such as classes 1A to 4C, or "1 Never" and "2 Often".
    lettered = unknown or any(len(unit) == 1 and unit.isupper() for unit in suffixes)
    few = whole and len(set(numbers.values())) <= MOST_LEVELS
    if lettered and len({unit.removesuffix("s") for unit in suffixes}) > 1 and few:
        return Quantities({}, {})
    ends = {word: parse_number(part["upper"], decimal) for word, part in parts.items() if part["upper"]}
    middles = _middles({word: (numbers[word], end) for word, end in ends.items()})
    named_alike = not whole and len({part["name"] for part in parts.values()}) == 1

    def is_quantity(word: str) -> bool:
        """What is not known shows by being the same all along. "12b" and "GO:0008150" are labels."""
        part = parts[word]
        most = (2 if whole else MOST_LEVELS) if part["space"] else not whole
        has_unit = units[word] not in unknown or len(unknown if part["space"] else suffixes) <= most
        return has_unit and (named_alike or not part["name"]) and (word in middles or word not in ends)

    numbers = {w: middles.get(w, number) for w, number in numbers.items() if math.isfinite(number) and is_quantity(w)}
    limits = {w for w in numbers if numbers[w] > 0 and (parts[w]["under"] or (w in flagged and w.endswith("U")))}
    measured = np.concatenate([bare, list(numbers.values())])
    if (measured > 0).any():
        lowest = min((word for word in numbers if numbers[word] > 0), key=numbers.__getitem__, default="")
        for word in counts:
            # Where no limit is given, ND may as well mean no data.
            if _UNDER_LIMIT.fullmatch(word) or (limits and _NOT_DETECTED.fullmatch(word)):
                numbers[word], units[word] = measured[measured > 0].min(), units.get(lowest, "")
                limits.add(word)
    for word in limits:
        numbers[word] /= 2
        if len(suffixes) == 1 and not len(bare):
            (units[word],) = suffixes
    for word in counts.keys() - numbers.keys() if suffixes and numbers else ():
        mark, _, unit = word.replace("\u00a0", " ").partition(" ")
        if unit in suffixes and math.isnan(parse_number(mark, decimal)):
            numbers[word], units[word] = math.nan, unit
    return Quantities(numbers, {word: units[word] for word in numbers}, frozenset(limits))


def _middles(ranges: dict[str, tuple[float, float]]) -> dict[str, float]:
    """Bands such as 1-2 and 3-5 are few and do not overlap, which labels such as 1-2 and 1-3 do."""
    ends = [end for pair in sorted(set(ranges.values())) for end in pair]
    bands = len(ranges) <= MOST_LEVELS and ends == sorted(ends) and all(low < high for low, high in ranges.values())
    return {word: (low + high) / 2 for word, (low, high) in ranges.items() if bands}


def _durations(words: Iterable[str]) -> dict[str, float]:
    """In seconds, if some word has several parts, as "1h 5m" has. Alone, "5m" is a length."""
    parts = {word: match.groups("") for word in words if word and (match := _DURATION.fullmatch(word))}
    if all(part.count("") > 2 for part in parts.values()):
        return {}
    return {word: sum(float(n or 0) * s for n, s in zip(part, _SECONDS, strict=True)) for word, part in parts.items()}
