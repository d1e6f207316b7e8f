"""The sets of nodes that a faint hidden node may be linked to, and the odds of each.

It adds a little to every pair of its neighbours. One such pair is lost among the others, but a clique is not.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.special import logsumexp, softmax

from solvers.arrays import Array, Indices
from solvers.methods.score import log_choose
from solvers.methods.traces.leftovers import Leftovers

# Two ends make a plain edge. A hidden node with more than the most is strong enough to be fitted as a cause.
FEWEST_ENDS, MOST_ENDS = 3, 12
# The beam search keeps this many sets of each size. The rest hold next to no probability.
BEAM = 120
# The likeliest sets are weighed again with the exact covariance of their pairs, as far as they lie among so many ends.
WEIGHED_SETS, WEIGHED_ENDS = 300, 32
# How far a hidden node's lift may be from the expected one, as a share of it.
LIFT_SPREAD = 0.6
# What a sensor's own noise may add to the pairs of its neighbours, as a share of what hiding it would.
SENSOR_NOISE = 0.25
# No combination of the pairs is trusted to be less noisy than this, in variance.
RIDGE = 0.01


@dataclass(frozen=True)
class Cliques:
    """The likeliest sets first."""

    members: Array
    """(sets, e): the sign of each end's link, or 0."""
    log_odds: Array
    """(sets,): against no hidden node, at even odds that there is one."""
    lifts: Array
    """(sets,): the estimate of what it adds to each of its pairs."""

    @property
    def total_log_odds(self) -> float:
        return float(logsumexp(self.log_odds))

    @cached_property
    def shares(self) -> Array:
        """(sets,): the chance of each, if there is a hidden node."""
        return np.asarray(softmax(self.log_odds))


def find_cliques(leftovers: Leftovers) -> Cliques:
    """By a beam search that takes the pairs to be independent."""
    values, free, flip = leftovers.values, 1.0 * leftovers.free, _price_of_a_flip(leftovers)
    e, keys = len(values), np.random.default_rng(0).integers(2**58, size=len(values))
    members, pulls, partners, (totals, counts, flips) = np.eye(e, dtype=np.int64), values, free, np.zeros((3, e))
    found = []
    for size in range(2, min(MOST_ENDS, e - 1) + 1):
        # Each set may take each further end, with either sign: (sets, 2 e).
        grown_totals = totals[:, None] + np.hstack([pulls, -pulls])
        grown_counts, grown_flips = np.tile(counts[:, None] + partners, 2), flips[:, None] + np.repeat([0, 1], e)
        odds = _log_ratios(grown_totals, grown_counts, leftovers.lift) - flip * grown_flips
        odds[np.tile(members != 0, 2)] = -np.inf
        # A set is reached once from each of its subsets, and is the same with all signs turned.
        count = min(BEAM * size, int(np.isfinite(odds).sum()))
        best = np.argpartition(-odds.ravel(), count - 1)[:count]
        sets, columns = np.unravel_index(best[np.argsort(-odds.ravel()[best], kind="stable")], odds.shape)
        ends, signs = columns % e, 1 - 2 * (columns // e)
        kept = np.sort(np.unique(np.abs((members @ keys)[sets] + signs * keys[ends]), return_index=True)[1])[:BEAM]
        sets, ends, signs, at = sets[kept], ends[kept], signs[kept], (sets[kept], columns[kept])
        members = members[sets] + signs[:, None] * (np.arange(e) == ends[:, None])
        pulls, partners = pulls[sets] + signs[:, None] * values[ends], partners[sets] + free[ends]
        totals, counts, flips = grown_totals[at], grown_counts[at], grown_flips[at]
        if size >= FEWEST_ENDS:
            found.append((members, totals, counts))
    return _ranked(leftovers, *(np.concatenate(parts).astype(np.float64) for parts in zip(*found, strict=True)))


def weighed(leftovers: Leftovers, cliques: Cliques) -> Cliques:
    """By generalised least squares, which also allows for the traces that noisy sensors leave."""
    first_seen = (cliques.members != 0).argmax(axis=0) + len(cliques.members) * ~cliques.members.any(axis=0)
    ends = np.argsort(first_seen, kind="stable")[:WEIGHED_ENDS]
    inside = np.count_nonzero(cliques.members[:, ends], axis=1) == np.count_nonzero(cliques.members, axis=1)
    members = cliques.members[inside][:WEIGHED_SETS]
    first, second = ends[np.argwhere(np.triu(leftovers.free[np.ix_(ends, ends)]))].T
    if not len(first):
        return cliques
    noises = SENSOR_NOISE * leftovers.unit * leftovers.links[first] * leftovers.links[second]
    covariance = _sampling_covariance(leftovers.precision, first, second) + noises @ noises.T
    patterns = (members[:, first] * members[:, second]).T
    solved = cho_solve(cho_factor(covariance), patterns)
    return _ranked(leftovers, members, leftovers.values[first, second] @ solved, (patterns * solved).sum(axis=0))


def _sampling_covariance(precision: Array | None, first: Indices, second: Indices) -> Array:
    """(p, p): of the pairs' `z`. Isserlis' theorem gives it for the entries of a precision."""
    if precision is None:
        return np.eye(len(first))
    rows, others = precision[first], precision[second]
    covariance = rows[:, first] * others[:, second] + rows[:, second] * others[:, first]
    return np.asarray(covariance + RIDGE * np.eye(len(rows)))


def _ranked(leftovers: Leftovers, members: Array, totals: Array, counts: Array) -> Cliques:
    """`totals` and `counts` (sets,) are the score and the information of each set's lift."""
    sizes, e, flip = np.count_nonzero(members, axis=1), members.shape[1], _price_of_a_flip(leftovers)
    flips = (sizes - np.abs(members.sum(axis=1))) / 2
    names = np.array([log_choose(e, size) for size in range(sizes.max() + 1)])[sizes]
    priors = names + flip * flips + (sizes - 1) * math.log1p(math.exp(-flip)) + math.log(MOST_ENDS - FEWEST_ENDS + 1)
    odds = _log_ratios(totals, counts, leftovers.lift) - priors
    order = np.argsort(-odds, kind="stable")
    return Cliques(members[order], odds[order], (totals / np.maximum(counts, 1e-9))[order])


def _log_ratios(totals: Array, counts: Array, lift: float) -> Array:
    """The log likelihood ratio, with a Gaussian prior on the lift. A hidden node never lowers its pairs."""
    variance, totals = (LIFT_SPREAD * lift) ** 2, np.maximum(totals, 0.0)
    spread = 1 + variance * counts
    return np.asarray(((variance * totals + 2 * lift) * totals - lift**2 * counts) / (2 * spread) - np.log(spread) / 2)


def _price_of_a_flip(leftovers: Leftovers) -> float:
    """In nats. A hidden node's links differ in sign about as often as the observed ones do."""
    negative = np.count_nonzero(leftovers.links < 0) / np.count_nonzero(leftovers.links)
    rarer = max(min(negative, 1 - negative), 0.02)
    return math.log((1 - rarer) / rarer)
