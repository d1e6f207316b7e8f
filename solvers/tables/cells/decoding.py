"""Numbers that are written as words, as codes with labels, with units, or as detection limits.

One cell cannot tell whether "2B" or "No" is a number, so each column is decoded as a whole.
"""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from solvers.arrays import Array
from solvers.contract.wording import listing, quote
from solvers.tables.cells import scales
from solvers.tables.cells.grid import TEXT, Grid, Texts, distinct
from solvers.tables.cells.numbers import CURRENCIES, is_whole, parse_number
from solvers.tables.cells.table import Table
from solvers.tables.cells.units import is_known_unit
from solvers.tables.messages import about, notices
from solvers.tables.options import DecimalMark, TableOptions
from solvers.tables.vocabulary import denotes, is_date, is_gap_word

# A column is decoded if this share of its cells become numbers. The rest are then refused as bad cells.
LEAST_DECODED = 0.9
# While titles and headers are still among the cells, half is enough.
LEAST_DECODED_IN_GRID = 0.5
# So many columns on one scale are a questionnaire's items, where one or two may label the rows.
FEWEST_ITEMS = 3
MOST_LEVELS = 12
SAMPLED = 200

_QUANTITY = re.compile(
    r"([<>≤≥]=?)? ?([-+\u2212]?[.,]?\d(?:[\d.,' \u00a0\u202f]*\d)?(?:[eE][-+]?\d+)?%?)(\s?)"
    r"((?:[^\W\d_]|[°/‰℃℉$€£¥])[^\s,;]{0,15}(?: [CF])?)?"
)
_UNDER_LIMIT = re.compile(r"< ?(lo[dqr]|lloq|m?dl|rl)|b[dq]l|blq|b?lo[dq]|not detected|non-?detect", re.IGNORECASE)
_CODE_FIRST = re.compile(r"[(\[]?(?P<code>-?\d{1,3})(?:[)\]]|\.|\s*[-\u2013=:]|\s)\s*\(?(?P<label>[^\W\d_].*?)\)?")
_CODE_LAST = re.compile(r"(?P<label>[^\W\d_].*?)\s*(?:[(\[]|= ?)(?P<code>-?\d{1,3})[)\]]?")
_NAMES_OF_LABELS = ("identity", "time", "person", "bookkeeping", "label")


@dataclass(frozen=True)
class Decoding:
    """How the words of one column become numbers."""

    kind: str
    """The name of a scale, or `codes` or `quantities`."""
    numbers: dict[str, float]
    family: str | None = None
    """Set if the column may as well hold labels. Columns that are written alike share it."""
    units: dict[str, str] = field(default_factory=dict)
    on_scale: bool = False
    """The numbers are only ranks so far."""


def may_hold_number(cell: str) -> bool:
    return bool(_QUANTITY.fullmatch(cell)) and not is_date(cell)


def provisional_values(grid: Grid, values: Array, decimal: DecimalMark, options: TableOptions) -> Array:
    """`values` with the words decoded, so that the header and the ends of the table can be found."""
    decoded = values
    # A header such as "10 m" or "High" above plain numbers is one word, and must stay one.
    for column in np.flatnonzero(np.isinf(values).sum(axis=0) > 1).tolist():
        cells = grid.text[:, column]
        found = _decode(cells, values[:, column], decimal, options, LEAST_DECODED_IN_GRID)
        if found and (len(found.numbers) > 1 or not np.isfinite(values[:, column]).any()):
            decoded = values.copy() if decoded is values else decoded
            decoded[:, column] = _applied(found.numbers, cells, values[:, column])
    return decoded


def decode_words(table: Table, options: TableOptions, chosen: Collection[int]) -> Table:
    """Units are kept apart and not yet converted, since only a later stage knows which cells belong to one node."""
    wordy = [c for c in np.flatnonzero(np.isinf(table.values).any(axis=0)).tolist() if c in table.text]
    found = {
        column: decoding
        for column in wordy
        if column not in table.index
        and (decoding := _decode(table.text[column], table.values[:, column], table.decimal, options, LEAST_DECODED))
    }
    found = _numbered_levels(table, _measurements(table, found, chosen, wordy))
    values, units = table.values.copy() if found else table.values, _mixed_currencies(table)
    for column, decoding in found.items():
        values[:, column] = _applied(decoding.numbers, table.text[column], values[:, column])
        if any(decoding.units.values()):
            words, codes = distinct(table.text[column])
            units[column] = np.array([decoding.units.get(word, "") for word in words], dtype=TEXT)[codes]
    used = {column: found[column] for column in found if not chosen or column in chosen}
    said = about(notices(words_as_numbers=_describe(table, used)), nodes=table.names(used))
    return replace(table, values=values, units=units, warnings=table.warnings + said)


def _applied(numbers: Mapping[str, float], cells: Texts, values: Array) -> Array:
    words, codes = distinct(cells)
    known = np.array([word in numbers for word in words])[codes]
    return np.where(known, np.array([numbers.get(word, math.nan) for word in words])[codes], values)


def _decode(cells: Texts, values: Array, decimal: DecimalMark, options: TableOptions, least: float) -> Decoding | None:
    """A long column is tried on a sample first, so that names and dates cost little."""
    finite = np.isfinite(values)
    # "None" was parsed as a gap, and may be a level.
    rows = np.flatnonzero(~finite)
    stride = 1 + len(rows) // SAMPLED
    found = None
    for step in dict.fromkeys((stride, 1)):
        counts = Counter(cells[rows[::step]].tolist())
        gaps = {word for word in counts if _is_gap(word, decimal) or word in (options.missing_marks or ())}
        total = finite.sum() / step + sum(count for word, count in counts.items() if word not in gaps)

        def share(decoding: Decoding) -> float:
            decoded = sum(counts[word] for word in decoding.numbers if word not in gaps)  # noqa: B023
            return float((finite.sum() / step + decoded) / total) if decoded else 0.0  # noqa: B023

        found = max(_readings(counts, values[finite], decimal, options), key=share)
        if share(found) < (least if step == 1 else least / 2):
            return None
    assert found is not None
    unanswered = {word: math.nan for word in gaps if scales.is_no_answer(word) and found.kind != "quantities"}
    return replace(found, numbers=unanswered | found.numbers)


def _is_gap(word: str, decimal: DecimalMark) -> bool:
    # M is also a sex.
    return math.isnan(parse_number(word, decimal)) or (is_gap_word(word) and word != "M") or scales.is_no_answer(word)


def _readings(counts: Counter[str], bare: Array, decimal: DecimalMark, options: TableOptions) -> Iterable[Decoding]:
    """Each way to read the words, the likeliest first. `bare` has the column's plain numbers."""
    words = [word for word in counts if word]
    few = len(words) <= MOST_LEVELS * 4
    if few or options.word_order:
        for name, ranks in scales.scales_of(words, options.word_order or ()):
            # Two words of a longer scale, such as good and bad, are more likely a flag.
            doubtful = name in scales.ALSO_LABELS or (len(set(ranks.values())) < 2 and name != scales.GIVEN)
            yield Decoding(name, ranks, name if doubtful else None, on_scale=True)
    yield _as_quantities(counts, bare, decimal)
    if few and 2 * len(words) <= counts.total() + len(bare):
        yield _as_codes(words, bare)


def _as_quantities(counts: Counter[str], bare: Array, decimal: DecimalMark) -> Decoding:
    matches = {word: match for word in counts if (match := _QUANTITY.fullmatch(word)) and not is_date(word)}
    suffixes = {match[4] for match in matches.values() if match[4]}
    known = set(filter(is_known_unit, suffixes))
    numbers, units = {}, {}
    for word, match in matches.items():
        bound, written, space, unit = match.groups("")
        number = parse_number(written, decimal)
        # An unknown unit shows by standing apart from its number, and by being one of few. "12b" is a label.
        if math.isfinite(number) and (unit in known or (space and len(suffixes - known) <= 2) or (bound and not unit)):
            numbers[word] = number / 2 if bound[:1] in ("<", "≤") and number > 0 else number
            units[word] = unit
    measured = np.concatenate([bare, list(numbers.values())])
    # Such as classes 1A to 4C, or "1 Never" and "2 Often".
    lettered = suffixes - known or any(len(unit) == 1 and unit.isupper() for unit in suffixes)
    if lettered and len(suffixes) > 1 and is_whole(measured).all() and len(set(numbers.values())) <= MOST_LEVELS:
        return Decoding("quantities", {})
    if (measured > 0).any():
        lowest = min((word for word in numbers if numbers[word] > 0), key=numbers.__getitem__, default="")
        for word in filter(_UNDER_LIMIT.fullmatch, counts):
            numbers[word], units[word] = measured[measured > 0].min() / 2, units.get(lowest, "")
    # A few values with a unit may be doses or depths that label the rows.
    doubtful = suffixes and not len(bare) and len(numbers) <= min(MOST_LEVELS, counts.total() / 4)
    return Decoding("quantities", numbers, "quantities" if doubtful else None, units)


def _as_codes(words: list[str], bare: Array) -> Decoding:
    matches = {word: match for word in words if (match := _CODE_FIRST.fullmatch(word) or _CODE_LAST.fullmatch(word))}
    labels = {int(match["code"]): scales.plain(match["label"]) for match in matches.values()}
    if len(labels) < len({scales.plain(match["label"]) for match in matches.values()}) or any(map(is_date, matches)):
        return Decoding("codes", {})
    answers = {code: label for code, label in labels.items() if not (scales.is_no_answer(label) or is_gap_word(label))}
    codes = {word: int(match["code"]) for word, match in matches.items()}
    numbers = {word: code if code in answers else math.nan for word, code in codes.items()}
    on_scale = (name for name, ranks in scales.scales_of(list(answers.values()), ()) if len(ranks) >= 2)
    sure = len(bare) or any(name not in scales.ALSO_LABELS for name in on_scale)
    return Decoding("codes", numbers, None if sure else f"codes from {answers.get(min(answers, default=0))}")


def _measurements(
    table: Table, found: dict[int, Decoding], chosen: Collection[int], wordy: Collection[int]
) -> dict[int, Decoding]:
    """Leaves out the columns that label the rows, such as one of yes and no beside many measurements."""
    named = {
        column
        for column, decoding in found.items()
        if denotes(table.name(column), *(_NAMES_OF_LABELS if decoding.family else ("identity",)))
        and decoding.kind != scales.GIVEN
    }
    rest = {column: decoding for column, decoding in found.items() if column not in named}
    alike = Counter(decoding.family or decoding.kind for decoding in rest.values())
    doubtful = sum(decoding.family is not None for decoding in rest.values())
    numeric = set(np.flatnonzero(np.isfinite(table.values).any(axis=0)).tolist()) - {*found, *table.index}
    others = sum(not denotes(table.name(column), "identity", "time", "trait") for column in numeric) if doubtful else 0
    return {
        column: decoding
        for column, decoding in found.items()
        if column in chosen
        or (column in rest and (not decoding.family or alike[decoding.family] >= FEWEST_ITEMS or doubtful > others))
    }


def _numbered_levels(table: Table, found: dict[int, Decoding]) -> dict[int, Decoding]:
    """Numbers the levels that any column of a scale uses: from 1, or so that they fit among its plain numbers."""
    by_scale = defaultdict(list)
    for column, decoding in found.items():
        if decoding.on_scale and decoding.kind != scales.GIVEN:
            by_scale[decoding.kind].append(column)
    numbered = dict(found)
    for name, columns in by_scale.items():
        ranks = sorted({rank for c in columns for rank in found[c].numbers.values() if not math.isnan(rank)})
        cells = table.values[:, columns]
        bare = set(np.unique(cells[np.isfinite(cells)]).tolist())
        levels: list[float] = list(range(1, len(ranks) + 1))
        if name == scales.YES_NO:
            levels = [rank / 2 for rank in ranks] if bare <= {0, 1} else []
        elif bare:
            # Only some levels have words, as in "Never", 2, 3, 4, "Always".
            span = range(int(min(bare)) - 1, int(max(bare)) + 2) if max(bare) - min(bare) < MOST_LEVELS else ()
            levels = [level for level in span if level not in bare]
        for column in columns:
            del numbered[column]
            if len(levels) == len(ranks):
                level_of = dict(zip(ranks, levels, strict=True))
                numbers = {word: level_of.get(rank, math.nan) for word, rank in found[column].numbers.items()}
                numbered[column] = replace(found[column], numbers=numbers)
    return dict(sorted(numbered.items()))


def _mixed_currencies(table: Table) -> dict[int, Texts]:
    """A currency sign is dropped as its cell is parsed, which is right only if the column has no other."""
    units = {}
    for column, cells in table.text.items():
        if set(CURRENCIES) & set("".join(cells[:3].tolist())):
            signs = [next((sign for sign in CURRENCIES if sign in cell), "") for cell in cells.tolist()]
            if len(set(signs) - {""}) > 1:
                units[column] = np.array(signs, dtype=TEXT)
    return units


def _describe(table: Table, found: Mapping[int, Decoding]) -> str:
    by_kind = defaultdict(list)
    for column, decoding in found.items():
        by_kind[decoding.kind].append(column)
    sentences = []
    for kind, columns in by_kind.items():
        numbers = {word: number for column in columns for word, number in found[column].numbers.items()}
        words = sorted(numbers, key=lambda word: (math.isnan(numbers[word]), numbers[word]))
        how = ""
        if kind == "quantities":
            # One example for each form: with a unit, under a limit, and over one.
            words = list({word[0] if word[0] in "<>≤≥" else word[0].isalpha(): word for word in words[::-1]}.values())
            if any(word[0] in "<≤" or word[0].isalpha() for word in words):
                how = " A value under a detection limit counts as half of the limit, or else of the column's least."
        pairs = (f"{quote(w)} as {'a gap' if math.isnan(numbers[w]) else format(numbers[w], 'g')}" for w in words)
        titles = listing(map(table.title, columns), most=4)
        sentences.append(f"In {titles}, cells were read as numbers: {listing(pairs, MOST_LEVELS)}.{how}")
    return " ".join(sentences)


def order_advice(table: Table, labels: Iterable[int]) -> str:
    """For the columns among `labels` whose few words may be the levels of a scale that is not known."""
    levels = {}
    for column in labels:
        if column in table.text and column not in table.index and not denotes(table.name(column), *_NAMES_OF_LABELS):
            cells = table.text[column][: 10 * SAMPLED].tolist()
            words = dict.fromkeys(word for word in cells if not _is_gap(word, "."))
            if 2 <= len(words) <= min(MOST_LEVELS, len(cells) / 2):
                levels[column] = words
    if not levels:
        return ""
    ((usual, _),) = Counter(word for words in levels.values() for word in words).most_common(1)
    columns = [column for column, words in levels.items() if usual in words]
    words = dict.fromkeys(word for column in columns for word in levels[column])
    return (
        f" If the words in {listing(map(table.title, columns), most=4)} are levels of a measurement, list them from "
        f"lowest to highest in `word_order`: {listing(map(quote, words), 2 * MOST_LEVELS)}."
    )
