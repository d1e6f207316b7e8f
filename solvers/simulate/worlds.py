"""The prior that `trained` learns from: a mechanism, its flaws and its hidden nodes, all drawn from one seed."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from solvers.arrays import Array, Mask
from solvers.simulate import flaws
from solvers.simulate.mechanisms import MECHANISMS, Mechanism
from solvers.simulate.parts import ExactModel, Rng, log_uniform, pick

# In the order in which they act, each with its chance in a rough world.
FLAWS: Mapping[Callable[[Rng, Array, bool], Array], float] = {
    flaws.shared_driver: 0.4,
    flaws.local_confounders: 0.2,
    flaws.bursts: 0.2,
    flaws.blur: 0.1,
    flaws.drift: 0.2,
    flaws.running_total: 0.04,
    flaws.increments: 0.07,
    flaws.sensor_noise: 0.6,
    flaws.skew: 0.25,
    flaws.counts: 0.06,
    flaws.spikes: 0.08,
    flaws.coarse: 0.14,
    flaws.group_means: 0.06,
    flaws.gaps: 0.22,
}
# It bounds the time that one table takes.
MOST_CELLS = 200_000
# The others are as tidy as a textbook's simulation: flaws are rare in them, and every link leaves its trace.
ROUGH_SHARE, TIDY_FLAWS = 0.6, 0.35
# No exact model is worth trying on data with one of these, or with more flaws than so many.
MOST_FLAWS_IF_EXACT = 2
RUINOUS = {flaws.counts, flaws.coarse}


@dataclass(frozen=True)
class World:
    """A table, and the truth behind it. It has n observed nodes and h hidden ones."""

    mechanism: str
    signals: Array
    """(m, n), with NaN in any gaps."""
    edges: Mask
    """(n, n) and symmetric."""
    leads: Mask
    """(n, n): whether the row's node leads the column's."""
    implied: Mask
    """(n, n): the further pairs that would be edges if the mechanism's own hidden causes were not allowed for."""
    hidden_links: Mask
    """(n, h): the links to the nodes that were dropped."""
    flaws: tuple[str, ...]
    """The names of the functions in `flaws` that acted."""
    exact_model: ExactModel | None


def draw_world(seed: int | Sequence[int], mechanism: str | Mechanism | None = None) -> World:
    """One table from the prior. `mechanism` fixes that part of the draw, by its name or as a function of your own."""
    rng = np.random.default_rng(seed)
    mechanism = mechanism or pick(rng, {name: weight for name, (_, weight) in MECHANISMS.items()})
    name, simulate = (mechanism, MECHANISMS[mechanism][0]) if isinstance(mechanism, str) else ("custom", mechanism)
    low, high = pick(rng, {(4, 10): 8, (10, 60): 82, (60, 250): 10})
    n = int(log_uniform(rng, low, high))
    low, high = pick(rng, {(10, 25): 3, (25, 200): 24, (200, 1500): 45, (1500, 10_000): 28})
    m = int(min(log_uniform(rng, low, high), MOST_CELLS / n))
    network, rough = simulate(rng, n, m), rng.random() < ROUGH_SHARE
    acts = np.asarray(network.links != 0)
    edges = acts | acts.T
    chosen = [flaw for flaw, chance in FLAWS.items() if rng.random() < chance * (1 if rough else TIDY_FLAWS)]
    if flaws.shared_driver in chosen and rough:
        chosen = [flaws.shared_driver] * int(rng.integers(3)) + chosen
    signals = network.signals
    if edges.any() and rng.random() < 0.18:
        # Columns that are in the table, but no part of the network. They may be all but the ends of a few edges.
        apart = rng.random(n) < rng.uniform(0.05, 0.7)
        if rng.random() < 0.3:
            apart = ~np.isin(np.arange(n), rng.permutation(np.argwhere(edges))[: rng.integers(1, 5)])
        signals = np.where(apart, _unrelated_copies(rng, signals), signals)
        edges &= ~apart & ~apart[:, None]
    if edges.sum() < n / 2:
        # A confounded pair looks just like an edge, and would teach that a lone clear link means nothing.
        chosen = [flaw for flaw in chosen if flaw is not flaws.local_confounders]
    for flaw in chosen:
        signals = flaw(rng, signals, network.is_series)
    if rough and edges.any():
        edges = _with_silent_links(rng, edges)
    delayed = np.zeros((n, n), dtype=bool) if network.delayed is None else network.delayed != 0
    order = rng.permutation(n)
    count = 0 if rng.random() < 0.45 or n < 6 else max(1, int(n * log_uniform(rng, 0.02, 0.3 if rough else 0.15)))
    hidden, seen = order[:count], order[count:]
    seen = seen[np.fmax.reduce(signals[:, seen]) > np.fmin.reduce(signals[:, seen])]
    among = np.ix_(seen, seen)
    return World(
        mechanism=name,
        signals=signals[:, seen],
        edges=edges[among],
        leads=(delayed & ~acts.T & edges)[among],
        implied=(np.zeros_like(edges) if network.implied is None else network.implied)[among],
        hidden_links=edges[np.ix_(seen, hidden)],
        flaws=tuple(flaw.__name__ for flaw in chosen),
        exact_model=None if RUINOUS.intersection(chosen) or len(chosen) > MOST_FLAWS_IF_EXACT else network.exact_model,
    )


def _unrelated_copies(rng: Rng, signals: Array) -> Array:
    """Each column run backwards from a row of its own, which keeps its look and cuts its links."""
    m, n = signals.shape
    return np.take_along_axis(signals, (rng.integers(m, size=n) - np.arange(m)[:, None]) % m, axis=0)


def _with_silent_links(rng: Rng, edges: Mask) -> Mask:
    """Real truths hold links that never act in the data. Most are at hubs, or close a triangle."""
    n, degrees = len(edges), edges.sum(axis=1)
    weights = np.outer(degrees, degrees) * (1 + rng.uniform(0, n) * (edges @ edges.astype(float) > 0)) * ~edges
    weights = np.triu(weights, 1)
    wanted = edges.sum() / 2 * rng.exponential(0.15)
    silent = rng.random((n, n)) < wanted * weights / max(weights.sum(), 1e-9)
    return np.asarray(edges | silent | silent.T)
