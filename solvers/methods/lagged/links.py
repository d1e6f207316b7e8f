"""x(t) = sum over steps s of A_s x(t - s) + noise, with each A_s sparse. Each node's row is chosen stepwise."""

import math
from dataclasses import dataclass

import numpy as np

from solvers.arrays import Array, Indices, Mask
from solvers.contract.progress import Progress
from solvers.data.flaws.columns import FEWEST_SAMPLES, carried_forward, present_rows, standardised, unbroken
from solvers.methods.constraints import Constraints

# A link enters if it passes this share of the largest t statistic that noise would leave among all of them.
ENTRY = 0.85
# With many samples every misfit is significant, so a link must also have this partial correlation.
LEAST_PARTIAL = 0.04
MOST_LINKS_TO_A_NODE = 20
# Shocks that many nodes share in the same row hide the links. This many are taken out, if they stand out.
MOST_SHOCKS, NODES_PER_SHOCK = 5, 5
# One to find the shocks, one to fit with them, and the rest to correct them for what the past explains.
PASSES, REWEIGHTINGS = 4, 10
# A source that seems to drive more of the nodes than this may only be part of a shock.
WIDESPREAD = 0.2
# Only steadies copies and series that hardly move.
RIDGE = 1e-8


class Windows:
    """Each row that has an unbroken past, beside that past. Column s n + j of `past` is node j, s + 1 steps back."""

    def __init__(self, signals: Array, steps: int) -> None:
        self.rows = np.flatnonzero(unbroken(present_rows(signals), steps))
        self.steps, self.n = steps, signals.shape[1]
        # A value is carried over a short gap. A sparse node would become a staircase, so its gaps count as its mean.
        gaps = np.isnan(signals)
        counts, present = (~gaps).sum(axis=0), present_rows(signals)
        scores = standardised(signals) * (counts >= min(FEWEST_SAMPLES, counts.max() / 2))
        filled = carried_forward(np.where(gaps & present[:, None] & (2 * counts > present.sum()), np.nan, scores))
        self.now = standardised(filled[self.rows])
        self.past = standardised(np.hstack([filled[self.rows - step] for step in range(1, steps + 1)]))
        self.gram = self.past.T @ self.past / len(self.rows)


@dataclass(frozen=True)
class Links:
    partials: Array
    """(steps, sources, targets): partial correlations, given the links that were chosen."""
    chosen: Mask
    effects: Array
    """(columns of the past + shocks, targets): each coefficient, or what it would be if it were chosen."""
    residuals: Array
    """(rows, n): what the past leaves of each row, shared shocks included."""


def fit_links(windows: Windows, constraints: Constraints, progress: Progress) -> Links:
    links = _select(windows, np.zeros((len(windows.rows), 0)), constraints, progress.step(0, PASSES))
    shocks = shared_shocks(links.residuals)
    for index in range(1, PASSES if shocks.size else 0):
        if index > 1:
            shocks = standardised(shocks + windows.past @ _leaks(links, shocks.shape[1]))
        links = _select(windows, shocks, constraints, progress.step(index, PASSES))
    return links


def _leaks(links: Links, count: int) -> Array:
    """(columns of the past, shocks): effects that follow the shocks' loadings on most nodes, and so are no links.

    That is a fit by least absolute deviations, for each column of the past.
    """
    effects, loadings = links.effects[:-count], links.effects[-count:].T
    weights, floor = np.ones(effects.shape), 0.1 * np.median(np.abs(effects)) + 1e-12
    for _ in range(REWEIGHTINGS):
        grams = np.einsum("cn,nk,nl->ckl", weights, loadings, loadings, optimize=True) + RIDGE * np.eye(count)
        leaks = np.linalg.solve(grams, ((weights * effects) @ loadings)[:, :, None])[:, :, 0]
        weights = 1 / (np.abs(effects - leaks @ loadings.T) + floor)
    return np.asarray(leaks * (links.chosen.mean(axis=2).reshape(-1, 1) > WIDESPREAD))


def shared_shocks(residuals: Array) -> Array:
    """(rows, shocks): the principal components well clear of noise. They are regressors, and are never reported."""
    scores, (count, n) = standardised(residuals), residuals.shape
    values, vectors = np.linalg.eigh(scores.T @ scores / count)
    # A component takes 1 / n of each node's own noise with it, so a slight one does more harm than good.
    clear = min(int((values > 2 * (1 + math.sqrt(n / count)) ** 2).sum()), MOST_SHOCKS, n // NODES_PER_SHOCK)
    return standardised(scores @ vectors[:, n - clear :])


def _select(windows: Windows, shocks: Array, constraints: Constraints, progress: Progress) -> Links:
    past, n, steps, count = windows.past, windows.n, windows.steps, len(windows.rows)
    side = past.T @ shocks / count
    gram = np.block([[windows.gram, side], [side.T, shocks.T @ shocks / count]])
    gram.flat[:: len(gram) + 1] += RIDGE
    cross = np.vstack([past.T @ windows.now, shocks.T @ windows.now]) / count
    entry = max(ENTRY**2 * 2 * math.log(n * n * steps) / count, LEAST_PARTIAL**2)
    known, barred = constraints.masks(n)
    partials, chosen, effects = np.zeros((len(gram), n)), np.zeros((len(gram), n), dtype=bool), np.zeros(cross.shape)
    for node in range(n):
        fixed = np.concatenate(
            [np.arange(node, n * steps, n), np.flatnonzero(known[node]), np.arange(n * steps, len(gram))]
        )
        allowed = np.append(np.tile(~barred[node], steps), np.ones(shocks.shape[1], dtype=bool))
        used, effects[:, node], partials[:, node] = _stepwise(gram, cross[:, node], fixed, allowed, entry)
        chosen[used, node] = True
        progress((node + 1) / n)
    others = ~np.eye(n, dtype=bool)
    return Links(
        partials[: n * steps].reshape(steps, n, n) * others,
        chosen[: n * steps].reshape(steps, n, n) & others,
        effects,
        windows.now - past @ (effects * chosen)[: n * steps],
    )


def _stepwise(gram: Array, cross: Array, fixed: Indices, allowed: Mask, entry: float) -> tuple[Indices, Array, Array]:
    """One node's regression, from `gram` (p, p) and `cross` (p,): the columns in use, and each column's coefficient
    and partial correlation given those. Unlike `neighbourhoods.py`, links are one-way, and every column is tested.
    """
    used = fixed
    for round_ in range(2 * MOST_LINKS_TO_A_NODE + 1):
        inverse = np.linalg.inv(gram[np.ix_(used, used)])
        rows, solution = gram[used], inverse @ cross[used]
        left = max(1 + RIDGE - float(solution @ cross[used]), RIDGE)
        unexplained = np.maximum(gram.diagonal() - (rows * (inverse @ rows)).sum(axis=0), RIDGE)
        partials = allowed * (cross - solution @ rows) / np.sqrt(unexplained * left)
        partials[used] = 0.0
        best = int(np.abs(partials).argmax())
        gain = partials[best] ** 2
        partials[used] = solution / np.sqrt(solution**2 + left * np.abs(inverse.diagonal()))
        free = used[len(fixed) :]
        if round_ == 2 * MOST_LINKS_TO_A_NODE:
            break
        if len(free) and (partials[free] ** 2).min() < entry:
            used = np.delete(used, len(fixed) + int((partials[free] ** 2).argmin()))
        elif gain > entry and len(free) < MOST_LINKS_TO_A_NODE:
            used = np.append(used, best)
        else:
            break
    effects = partials * np.sqrt(left / unexplained)
    effects[used] = solution
    return used, effects, np.clip(partials, -1.0, 1.0)
