"""Daily and weekly profiles, which link all nodes that are high in the same hours."""

import numpy as np

from solvers.arrays import Array, Indices
from solvers.data.flaws.columns import scores_with_gaps, standardised
from solvers.data.flaws.time import autocorrelations
from solvers.data.means import Strata, share_explained

DAY = 86_400
PERIODS: dict[str, int] = {"daily": DAY, "weekly": 7 * DAY}
# In seconds. Each divides a day, and the narrowest one that leaves enough rows in a slot is used.
SLOT_WIDTHS = (60, 120, 300, 600, 900, 1800, 3600, 7200, 10_800, 21_600, 43_200, DAY)
ROWS_PER_SLOT, FEWEST_PERIODS = 5, 3
# A weaker profile raises a correlation by less than this.
LEAST_SHARE = 0.05
# In seconds: the steps that loggers use. The longest cycle is first, since its overtones pass for the shorter ones.
USUAL_STEPS = (60, 300, 600, 900, 1800, 3600, DAY)
# A cycle has this many times the power of the frequencies on either side. It shows in so many rows.
SHARP_PEAK, SCREENED_ROWS = 5.0, 6000


def slots(clock: Array, period: str) -> Indices | None:
    """(rows,): each row's time of day or of the week, numbered. None if the rows cannot show such a profile."""
    length = PERIODS[period]
    if np.ptp(clock) < (FEWEST_PERIODS - 0.1) * length:
        return None
    for width in SLOT_WIDTHS:
        # A slot is centred on the round time, so that a logger's jitter does not move a row into the next.
        labels = (np.floor(clock / width + 0.5 * (width < DAY)) % (length // width)).astype(np.intp)
        count = np.count_nonzero(np.bincount(labels))
        if count * ROWS_PER_SLOT <= len(clock):
            return labels if count > 1 else None
    return None


def implied_step(signals: Array, ticks: Array) -> int | None:
    """The seconds that a tick would last, if the spectrum of `signals` has a line where a day or a week would be."""
    span = np.ptp(ticks) + 1
    cycles = {step: PERIODS["daily" if step < DAY else "weekly"] / step for step in USUAL_STEPS}
    cycles = {step: length for step, length in cycles.items() if FEWEST_PERIODS * length <= span}
    frequencies = 1 / np.array(list(cycles.values()))[:, None] + np.array([0, -1, 1]) / span
    phases = (2 * np.pi * frequencies[:, :, None] * ticks[1:]).astype(np.float32)
    # Steps, since the slow swings of a series would leak into every frequency.
    steps = standardised(np.diff(signals, axis=0)).astype(np.float32)
    power = ((np.cos(phases) @ steps) ** 2 + (np.sin(phases) @ steps) ** 2).sum(axis=2)
    peaks = power[:, 0] > SHARP_PEAK * power[:, 1:].max(axis=1)
    return list(cycles)[peaks.argmax()] if peaks.any() else None


def find_profile(signals: Array, clock: Array) -> tuple[str | None, Array]:
    """The longest period that shapes several nodes of `signals`, and the share of each node that it explains."""
    found: str | None = None
    shares = np.zeros(signals.shape[1])
    for period in PERIODS:
        if (labels := slots(clock, period)) is None:
            continue
        # One row for each visit to a slot, since its neighbours there may only repeat it.
        visits = np.flatnonzero(np.diff(labels, prepend=-1))
        levels = signals[visits]
        # A series that wanders hides its profile in its levels, but not in its steps.
        more = np.maximum(_explained(levels, labels[visits]), _explained(np.diff(levels, axis=0), labels[visits[1:]]))
        if np.count_nonzero(more) > 1:
            found, shares = period, np.maximum(shares, more)
        signals = Strata().and_by(labels, cyclic=True).centred(signals)
    return found, shares


def _explained(signals: Array, labels: Indices) -> Array:
    """(n,): 0 unless the share is large and sure. Neighbouring slots of a slow series are not independent evidence."""
    scores = scores_with_gaps(signals)
    slowness = np.maximum(autocorrelations(np.nan_to_num(Strata((labels,)).centred(scores))), 0.0)
    shares = share_explained(scores, labels, (1 - slowness**2) / (1 + slowness**2))
    return np.asarray(shares * (shares > LEAST_SHARE))
