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
from solvers.tables.cells.quantities import read_quantities
from solvers.tables.cells.scales import MOST_LEVELS
from solvers.tables.cells.table import Table
from solvers.tables.cells.units import FRACTION
from solvers.tables.messages import about, notices
from solvers.tables.options import DecimalMark, TableOptions
from solvers.tables.vocabulary import denotes, is_date, is_gap_word

# A column is decoded if this share of its cells become numbers. The rest are then refused as bad cells.
LEAST_DECODED = 0.9
# While titles and headers are still among the cells, half is enough.
LEAST_DECODED_IN_GRID = 0.5
# So many columns on one scale are a questionnaire's items, where one or two may label the rows.
FEWEST_ITEMS = 3
MOST_LEVELS_OF_A_LABEL = 3
SAMPLED = 200
LONGEST_ANSWER = 500

_CODE = r"(?P<code>[-+]?\d{1,3})"
_CODED = [
    re.compile(rf"[(\[]?{_CODE}(?:[)\]]|\.|\s*[-\u2013=:]|\s)\s*\(?(?P<label>[^\W\d_].*?)\)?", re.DOTALL),
    re.compile(rf"{_CODE}(?: ?=| [-\u2013] )\s*(?P<label>.*[^\W\d_].*)"),
    re.compile(rf"(?P<label>[^\W\d_].*?)(?:\s*[(\[=]\s*|\s[-\u2013]\s|\s){_CODE}[)\]]?", re.DOTALL),
]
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
    limits: frozenset[str] = frozenset()


def provisional_values(grid: Grid, values: Array, decimal: DecimalMark, options: TableOptions) -> Array:
    """`values` with the words decoded, so that the header and the ends of the table can be found."""
    decoded = values
    for column in np.flatnonzero(np.isinf(values).sum(axis=0) > 1).tolist():
        cells = grid.text[:, column]
        found = _decode(cells, values[:, column], decimal, options, headed=True)
        if found is None:
            continue
        written = np.flatnonzero(cells != "")
        if _is_data(found.numbers, cells[written], values[written, column]):
            # An empty cell beside a title or a footnote is no missing tick.
            rows = slice(written[0], written[-1] + 1)
            decoded = values.copy() if decoded is values else decoded
            decoded[rows, column] = _applied(found.numbers, cells[rows], values[rows, column])
    return decoded


def _is_data(words: Collection[str], cells: Texts, values: Array) -> bool:
    """One word such as "10 m" or "High" among plain numbers is their header, unless it recurs under another."""
    if len(words) > 1 or not np.isfinite(values).any():
        return True
    (word,) = words
    return bool(cells[0] != word and (cells == word).sum() > 2)


def decode_words(table: Table, options: TableOptions, chosen: Collection[int]) -> Table:
    """Units are kept apart and not yet converted, since only a later stage knows which cells belong to one node."""
    wordy = [c for c in np.flatnonzero(np.isinf(table.values).any(axis=0)).tolist() if c in table.text]
    found = {
        column: decoding
        for column in wordy
        if column not in table.index
        and (decoding := _decode(table.text[column], table.values[:, column], table.decimal, options, headed=False))
    }
    found = _numbered_levels(table, _measurements(table, _beside_their_like(found), chosen))
    values, units = table.values.copy() if found else table.values, {}
    for column, decoding in found.items():
        values[:, column] = _applied(decoding.numbers, table.text[column], values[:, column])
        if any(decoding.units.values()):
            words, codes = distinct(table.text[column])
            units[column] = np.array([decoding.units.get(word, "") for word in words], dtype=TEXT)[codes]
    used = {column: found[column] for column in found if not chosen or column in chosen}
    said = about(notices(words_as_numbers=_describe(table, used)), nodes=table.names(used))
    return replace(
        table,
        values=values,
        units=_percentages(table) | units | _mixed_currencies(table),
        warnings=table.warnings + said,
    )


def _applied(numbers: Mapping[str, float], cells: Texts, values: Array) -> Array:
    words, codes = distinct(cells)
    known = np.array([word in numbers for word in words])[codes]
    return np.where(known, np.array([numbers.get(word, math.nan) for word in words])[codes], values)


def _decode(
    cells: Texts, values: Array, decimal: DecimalMark, options: TableOptions, *, headed: bool
) -> Decoding | None:
    """If `headed`, the column's name is still among the cells. A long column is tried on a sample first."""
    least = LEAST_DECODED_IN_GRID if headed else LEAST_DECODED
    finite = np.isfinite(values)
    # "None" was parsed as a gap, and may be a level.
    rows = np.flatnonzero(~finite)
    if not finite.any() and (ticks := _as_ticks(cells, skip=int(headed))):
        return ticks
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
    few = len(words) <= MOST_LEVELS * 4 and is_whole(bare[:SAMPLED]).all()
    if few or options.word_order:
        for name, ranks in scales.scales_of(words, options.word_order or ()):
            doubtful = name not in scales.ALWAYS_ANSWERS and len(set(ranks.values())) <= MOST_LEVELS_OF_A_LABEL
            yield Decoding(name, ranks, name if doubtful else None, on_scale=True)
    yield _as_quantities(counts, bare, decimal)
    if few and 2 * len(words) <= counts.total() + len(bare):
        yield _as_codes(words, bare)


def _as_ticks(cells: Texts, *, skip: int) -> Decoding | None:
    """One mark for yes, and an empty cell for no."""
    if not (written := cells != "").any() or written.all():
        return None
    words = distinct(cells[written][skip:])[0]
    ticked = 0 < len(words) <= 2 and all(map(scales.is_tick, words))
    return Decoding(scales.TICKS, {"": 0.0} | dict.fromkeys(words, 1.0), scales.TICKS) if ticked else None


def _as_quantities(counts: Counter[str], bare: Array, decimal: DecimalMark) -> Decoding:
    numbers, units, limits = read_quantities(counts, bare, decimal)
    # A few values may be doses, depths or age bands that label the rows.
    doubtful = numbers and not len(bare) and len(numbers) <= min(MOST_LEVELS, counts.total() / 4)
    family = "quantities" if any(units.values()) else f"bands from {min(numbers.values(), default=0)}"
    return Decoding("quantities", numbers, family if doubtful else None, units, limits=limits)


def _as_codes(words: list[str], bare: Array) -> Decoding:
    short = (word for word in words if len(word) <= LONGEST_ANSWER)
    matches = {word: match for word in short for form in _CODED[::-1] if (match := form.fullmatch(word))}
    labels = {int(match["code"]): scales.plain(match["label"]) for match in matches.values()}
    # Each code has a label of its own, which "Site 1" and "Site 2" have not.
    if len(labels) != len({scales.plain(match["label"]) for match in matches.values()}) or any(map(is_date, matches)):
        return Decoding("codes", {})
    answers = {code: label for code, label in labels.items() if not (scales.is_no_answer(label) or is_gap_word(label))}
    codes = {word: int(match["code"]) for word, match in matches.items()}
    numbers = {word: code if code in answers else math.nan for word, code in codes.items()}
    levels = {name: len(ranks) for name, ranks in scales.scales_of(list(answers.values()), ())}
    sure = len(bare) or any(
        count > (1 if name in scales.ALWAYS_ANSWERS else MOST_LEVELS_OF_A_LABEL) for name, count in levels.items()
    )
    return Decoding("codes", numbers, None if sure else f"codes from {answers.get(min(answers, default=0))}")


def _beside_their_like(found: dict[int, Decoding]) -> dict[int, Decoding]:
    """A column with one word says little. It is on a scale only if a column that varies has that word too."""
    varying = [decoding for decoding in found.values() if decoding.on_scale and len(decoding.numbers) > 1]
    kinds = {scales.plain(word): decoding for decoding in varying for word in decoding.numbers}
    settled = {}
    for column, decoding in found.items():
        words = [word for word in decoding.numbers if word]
        like = kinds.get(scales.plain(words[0])) if len(words) == 1 else None
        if like and like.kind == scales.YES_NO and decoding.kind == scales.TICKS:
            # Where others say no, an empty cell is a gap.
            decoding = replace(like, numbers={words[0]: max(like.numbers.values())})
        if like or len(words) > 1 or not decoding.on_scale or decoding.kind == scales.GIVEN:
            settled[column] = decoding
    return settled


def _measurements(table: Table, found: dict[int, Decoding], chosen: Collection[int]) -> dict[int, Decoding]:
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
    others += len(rest) - doubtful
    return {
        column: decoding
        for column, decoding in found.items()
        if column in chosen
        or (column in rest and (not decoding.family or alike[decoding.family] >= FEWEST_ITEMS or doubtful > others))
    }


def _numbered_levels(table: Table, found: dict[int, Decoding]) -> dict[int, Decoding]:
    """Numbers the levels that any column of a scale uses: from 1, or so that they fit among its plain numbers."""
    numbered = dict(found)
    for (name, ranks), columns in _by_scale(found).items():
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
                numbered[column] = replace(found[column], kind=f"{name} {ranks}", numbers=numbers)
    return dict(sorted(numbered.items()))


def _by_scale(found: Mapping[int, Decoding]) -> dict[tuple[str, tuple[float, ...]], list[int]]:
    """The columns of each scale, by its name and its ranks. Five levels of agreement and seven are two scales."""
    used = {
        column: (decoding.kind, tuple(sorted({rank for rank in decoding.numbers.values() if not math.isnan(rank)})))
        for column, decoding in found.items()
        if decoding.on_scale and decoding.kind != scales.GIVEN
    }
    alike, by_scale = Counter(used.values()), defaultdict(list)
    every = {name: sorted({rank for kind, ranks in alike if kind == name for rank in ranks}) for name, _ in alike}
    for column, (name, ranks) in used.items():
        skips = any(ranks[0] < rank < ranks[-1] and rank not in ranks for rank in every[name])
        apart = skips and len(ranks) > 2 and alike[name, ranks] >= FEWEST_ITEMS
        by_scale[name, ranks if apart else tuple(every[name])].append(column)
    return by_scale


def _mixed_currencies(table: Table) -> dict[int, Texts]:
    """A currency sign is dropped as its cell is parsed, which is right only if the column has no other."""
    units = {}
    for column, cells in table.text.items():
        if set(CURRENCIES) & set("".join(cells[:3].tolist())):
            signs = [next((sign for sign in CURRENCIES if sign in cell), "") for cell in cells.tolist()]
            if len(set(signs) - {""}) > 1:
                units[column] = np.array(signs, dtype=TEXT)
    return units


def _percentages(table: Table) -> dict[int, Texts]:
    """A cell with a percent sign is parsed as a fraction, and the column's other cells may lack only the sign."""
    sampled = slice(None, None, 1 + len(table.values) // SAMPLED)
    return {
        column: np.where(np.strings.endswith(cells, "%"), FRACTION, "").astype(TEXT)
        for column, cells in table.text.items()
        if len(
            {cell[-1] == "%" for cell in cells[sampled][np.isfinite(table.values[sampled, column])].tolist() if cell}
        )
        > 1
    }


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
            # One example for each form, such as with a unit, under a limit, and over one.
            words = list({re.sub(r"[-\d.,]+", "", word): word for word in words[::-1]}.values())
            if any(found[column].limits for column in columns):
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
