"""The role of a line of numbers: a measurement, or something that only says which, when or where.

A line is a column or a row. It would be either a node or a sample, so two tests serve both layouts and every format.
A line is set aside if its values leave no doubt, or if its name and its values agree. One weak sign makes it doubtful.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import StrEnum

import numpy as np

from solvers.arrays import Array, Mask
from solvers.tables.cells.numbers import is_whole
from solvers.tables.vocabulary import count_summaries, denotes, is_date, is_unnamed

# Ids and annotations stand at the ends of a table, so in a wide one only this many lines there are judged by value.
END_LINES = 24
# If more lines than this look like clocks, they are taken for running totals and kept.
MOST_CLOCKS = 8
# Sets the odds, one in a million for the whole table, that measurements fall in order by chance.
CHANCE_OF_ORDER = 1e-6
SHORTEST_CYCLE_TEST = 20
SAMPLED = 200


class Role(StrEnum):
    """What a line holds, in the words that messages use."""

    LABELS = "labels"
    DATES = "dates"
    EMPTY = "no values"
    TIMES = "times"
    IDS = "ids"
    COUNTER = "row numbers, times or ids"
    TOTALS = "totals"
    ANNOTATIONS = "annotations"


OF_NUMBERS = frozenset(Role) - {Role.LABELS, Role.DATES, Role.EMPTY}


@dataclass(frozen=True)
class Roles:
    """Of the rows or the columns of a table, by their places."""

    data: list[int] = field(default_factory=list)
    aside: dict[int, Role] = field(default_factory=dict)
    """What each of the others holds."""
    doubtful: dict[int, Role] = field(default_factory=dict)
    """What some of `data` may hold instead. They are kept, with a warning."""

    def having(self, *roles: Role) -> list[int]:
        return [place for role in roles for place, held in self.aside.items() if held == role]


def roles_of_nodes(lines: Array, labels: Sequence[str] | None, *, in_rows: bool) -> Roles:
    """`lines` is (nodes, samples). Where a file's rows are the nodes, as genes are, their names are trusted less."""
    roles = Roles()
    trending = _most_lines_trend(lines[:: 1 + len(lines) // SAMPLED, :SAMPLED])
    named = {} if labels is None else {place: name for place, name in enumerate(labels) if _is_suspect(name)}
    numbered = labels is not None and _numbered([name for place, name in enumerate(labels) if place not in named])
    # A survey tool adds several columns of its own, whatever the questions are called.
    added = [name for name in named.values() if denotes(name, "place", "bookkeeping")]
    numbered |= len(added) > 2 and sum(denotes(name, "bookkeeping") for name in added) > 1
    by_shape: dict[int, Role] = {}
    first = True
    for place in sorted({*_end_places(len(lines)), *named}):
        line, name = lines[place], named.get(place)
        if name is not None and (role := _named_role(line, name, trust=not in_rows)):
            roles.aside[place] = role
            continue
        if (
            name is not None
            and in_rows
            and first
            and denotes(name, "identity", "time", "trait")
            and is_whole(line).all()
        ):
            # Rows such as Label or Batch head the table. Among counts, they could still be genes.
            found = roles.doubtful if is_whole(lines[-1, :SAMPLED]).all() else roles.aside
            found[place] = Role.ANNOTATIONS
            continue
        if name is not None and not in_rows and denotes(name, "place", "bookkeeping", "trait"):
            if numbered and not denotes(name, "trait"):
                roles.aside[place] = Role.ANNOTATIONS
                continue
            if numbered or not denotes(name, "trait"):
                roles.doubtful[place] = Role.ANNOTATIONS
        in_order = not trending and _in_order(line, len(lines))
        if _is_counter(line, first=first, trending=trending) or (in_order and (first or labels is None)):
            by_shape[place] = Role.COUNTER
        elif (
            in_order
            or (not trending and _rises_in_runs(line))
            or (first and _like_ids(line, lines[place + 1 : place + END_LINES]))
        ):
            roles.doubtful[place] = Role.COUNTER
        first = False
    for place in [*by_shape, *roles.aside]:
        # A month shows by changing only when the day beside it starts again.
        for other in {place - 1, place + 1} & set(range(len(lines))) - set(roles.aside):
            changes = np.diff(lines[other]) != 0
            if changes.any() and is_whole(lines[other]).all() and _restarts(lines[place])[changes].all():
                by_shape[other] = Role.COUNTER
    if len(by_shape) <= MOST_CLOCKS and len(lines) - len(roles.aside) - len(by_shape) > 0:
        roles.aside.update(by_shape)
    elif 0 in by_shape and _is_row_number(lines[0]):
        roles.aside[0] = Role.COUNTER
    if labels is not None:
        roles.aside.update(_totals(labels))
    return roles


def roles_of_samples(lines: Array, labels: Sequence[str] | None, *, in_rows: bool) -> Roles:
    """`lines` is (samples, nodes). Annotations of the nodes stand before the samples or after them."""
    roles = Roles()
    count = len(lines)
    middle = lines[count // 4 : count - count // 4 : 1 + count // SAMPLED, :SAMPLED]
    inner = [] if labels is None else labels[count // 4 : count - count // 4 : 1 + count // SAMPLED]
    dated = len(inner) > 1 and all(map(is_date, inner))
    numbered = len(inner) > 3 and _numbered(inner)
    for end in (range(min(END_LINES, count)), range(count - 1, max(count - END_LINES, 0) - 1, -1)):
        far: list[int] | None = []
        for place in end:
            line, name = lines[place], None if labels is None else labels[place]
            outsider = name is not None and (not is_date(name) if dated else numbered and not _numbered([name]))
            distance = _distance_outside(line[:SAMPLED], middle)
            role = None if name is None or in_rows else _named_role(line, name, trust=True)
            if role is None and name is not None and (outsider or not in_rows) and denotes(name, "place", "feature"):
                # X, Y and Z are coordinates among numbered samples, and may be samples among words.
                role = Role.ANNOTATIONS if outsider or len(name) > 1 else None
            if role is None and outsider and far is not None and ((dated and name) or distance > 0):
                role = Role.ANNOTATIONS
            if (
                role is None
                and place == 0
                and not in_rows
                and _is_counter(line, first=True, trending=_sorted(lines[1:8]))
            ):
                role = Role.COUNTER
            if role is not None:
                roles.aside[place] = role
            elif far is not None and (outsider or distance > 3):
                far.append(place)
            elif far is not None:
                # A trend moves away from the middle samples gradually, but an annotation differs at once.
                roles.doubtful.update(dict.fromkeys(far if distance < 0.5 else (), Role.ANNOTATIONS))
                far = None
    if labels is not None and not in_rows:
        roles.aside.update(_totals(labels))
    return roles


def _end_places(count: int) -> list[int]:
    return list(range(count)) if count <= SAMPLED else [*range(END_LINES), *range(count - END_LINES, count)]


def _is_suspect(name: str) -> bool:
    return is_unnamed(name) or denotes(
        name, "maybe time", "time", "identity", "place", "bookkeeping", "trait", "person", "run"
    )


def _numbered(labels: Sequence[str]) -> bool:
    """As Q1, Q2 or S01, S02 are."""
    return bool(labels) and all(any(map(str.isdigit, name)) for name in labels[:SAMPLED])


def _totals(labels: Sequence[str]) -> dict[int, Role]:
    count = count_summaries(labels[2:][-END_LINES:])
    return dict.fromkeys(range(len(labels) - count, len(labels)), Role.TOTALS)


def _named_role(line: Array, name: str, *, trust: bool) -> Role | None:
    """The role that a name suggests, if the values fit it: sorted or, under a name that is trusted, whole numbers."""
    known = line[np.isfinite(line)]
    if len(known) < 2:
        return None
    steps = np.diff(known)
    ordered = bool((steps >= 0).all() or (steps <= 0).all())
    agrees = trust and (ordered or bool(is_whole(known).all()))
    if agrees and denotes(name, "identity"):
        return Role.IDS
    # "user" and "mouse" also name measurements, so they need to stand in order.
    if trust and ordered and steps.any() and is_whole(known).all() and denotes(name, "person", "run"):
        return Role.IDS
    if agrees and is_unnamed(name):
        return Role.COUNTER
    if trust and denotes(name, "time") and (agrees or _is_shuffled_clock(known)):
        return Role.TIMES
    if denotes(name, "time", "maybe time") and len(known) >= 5:
        moves = steps[steps != 0]
        # It may stand still, start again in each trial, or do both.
        if (ordered and (trust or moves.size)) or _cycles(known) or (len(moves) > 9 and (moves > 0).mean() > 0.9):
            return Role.TIMES
    return None


def _is_shuffled_clock(known: Array) -> bool:
    """Hardly any value repeats, and once sorted they take even steps."""
    values = np.unique(known)
    return len(values) > 0.9 * len(known) and _is_counter(values, first=False, trending=False)


def _most_lines_trend(lines: Array) -> bool:
    """Whether the usual line mostly moves one way, as running totals do. Then order says nothing of any one."""
    signs = np.sign(np.nan_to_num(np.diff(lines, axis=1)))
    one_way = np.abs(signs.sum(axis=1)) > 0.8 * np.abs(signs).sum(axis=1)
    measured = [not _is_counter(line, first=False, trending=False) for line in lines[one_way]]
    return sum(measured) > max(1, (~one_way).sum()) - 1 and sum(measured) > 1


def _sorted(lines: Array) -> bool:
    return bool((np.diff(lines, axis=1) > 0).all())


def _in_order(line: Array, among: int) -> bool:
    """Never turning back, over more steps than chance explains."""
    steps = np.diff(line[np.isfinite(line)])
    moves = max((steps > 0).sum(), (steps < 0).sum())
    return bool(moves == np.count_nonzero(steps) and math.lgamma(moves + 2) > math.log(among / CHANCE_OF_ORDER))


def _rises_in_runs(line: Array) -> bool:
    """Whole numbers that only rise, but for a rare restart: blocks of subjects, or a time of day such as 1430."""
    if len(line) < SHORTEST_CYCLE_TEST or not is_whole(line).all():
        return False
    steps = np.diff(line)
    rises, falls = (steps > 0).sum(), steps < 0
    return bool(rises >= max(2, 10 * falls.sum()) and _restarts(line)[falls].all())


def _is_row_number(line: Array) -> bool:
    return len(line) > 4 and np.array_equal(line - line[0], np.arange(len(line)))


def _is_counter(line: Array, *, first: bool, trending: bool) -> bool:
    """Whether the values are those of a clock, a part of a date or a row number, whatever their name."""
    known = line[np.isfinite(line)]
    if len(known) < (5 if first else 10):
        return False
    if trending:
        return _is_row_number(line)
    steps = np.diff(known)
    usual = np.median(steps)
    one_way = usual != 0 and bool((steps * usual > 0).all())
    if one_way and np.allclose(steps, usual, rtol=1e-3, atol=0):
        return True
    if len(known) < 10:
        return False
    # A real clock jitters, and skips a beat now and then.
    if one_way and (np.abs(steps / usual - 1) < 0.1).mean() >= 0.8:
        return True
    if not is_whole(known).all():
        return _cycles(known)
    years = 1800 < known[0] <= known[-1] < 2200 and set(steps.tolist()) <= {0, 1}
    shuffled = np.ptp(known) == len(known) - 1 and len(np.unique(known)) == len(known) >= SHORTEST_CYCLE_TEST
    return bool((first and one_way and usual > 0) or years or shuffled or _cycles(known))


def _restarts(line: Array) -> Mask:
    return np.diff(line) < -np.ptp(line) / 2


def _cycles(known: Array) -> bool:
    """Rising by one step and then starting again, as months, hours and the time within a trial do."""
    steps = np.diff(known)
    rises, falls = steps[steps > 0], steps < 0
    if len(known) < SHORTEST_CYCLE_TEST or len(rises) < max(3, 2.5 * falls.sum()):
        return False
    even = np.isclose(rises, np.median(rises), rtol=0.1).mean() >= 0.7
    restarts = (known[1:][falls] <= known.min() + np.ptp(known) / 4) & _restarts(known)[falls]
    # With no restart it could be a tally of rare events, unless it rises at even intervals.
    waits = np.diff(np.flatnonzero(steps))
    return bool(even and restarts.all() and (falls.any() or np.ptp(waits) <= 0.25 * np.median(waits)))


def _like_ids(line: Array, others: Array) -> bool:
    """Whole, all different and of one length, which the lines beside it are not."""

    def fits(values: Array) -> bool:
        head = values[:SAMPLED]
        return bool(is_whole(head).all() and len(np.unique(head)) == len(head) and 100 <= head.min() > head.max() / 10)

    return len(line) >= 5 and len(others) > 1 and fits(line) and not is_whole(others[:, :SAMPLED]).all(axis=1).any()


def _distance_outside(line: Array, middle: Array) -> float:
    """How far outside the range of the middle samples most nodes lie, in units of that range. Negative inside it."""
    if len(middle) < 5:
        return -1.0
    known = np.where(np.isfinite(middle), middle, np.nan)
    low, high = np.fmin.reduce(known), np.fmax.reduce(known)
    distances = np.maximum(low - line, line - high) / (high - low)
    distances = distances[np.isfinite(distances)]
    return float(np.quantile(distances, 0.25)) if len(distances) > 1 else -1.0
