"""Tables that hidden causes drive. Each function draws m samples of n nodes, and the loadings behind them."""

from typing import NamedTuple

import numpy as np

from solvers.arrays import Array, Indices

Rng = np.random.Generator


class Driven(NamedTuple):
    signals: Array
    """(m, n)."""
    loadings: Array
    """(n, causes). A general cause behind the others is not among them."""


def questionnaire(rng: Rng, n: int, m: int) -> Driven:
    """Ratings of correlated traits. Some items are reversed, some follow two traits, and some are worded alike."""
    home = _homes(rng, n, rng.uniform(3.5, 12))
    count, nodes, general = home.max() + 1, np.arange(n), rng.uniform(0, 0.8)
    broad = rng.normal(size=(m, count))[:, rng.integers(rng.choice([1, max(count // 4, 1)]), size=count)]
    traits = np.sqrt(1 - general**2) * rng.normal(size=(m, count)) + general * broad
    sizes = np.clip(rng.uniform(0.45, 0.78) + rng.uniform(0.03, 0.14) * rng.normal(size=n), 0.25, 0.9)
    loadings = np.zeros((n, count))
    loadings[nodes, rng.integers(count, size=n)] = (rng.random(n) < rng.uniform(0, 0.45)) * rng.normal(0, 0.25, n)
    loadings[nodes, home] = sizes * np.where(rng.random(n) < rng.choice([0, 0.35]), -1, 1)
    # No real questionnaire is pure: there are faint loadings on every trait, a style of answering, and narrow themes.
    impurity = rng.uniform(0, 1.6)
    answers = traits @ (loadings + impurity * 0.2 * rng.normal(size=(n, count)) / np.sqrt(count + 2)).T
    answers += impurity * 0.15 * rng.normal(size=(m, 1))
    themes = rng.normal(size=(m, 3 * count))[:, 3 * home + rng.integers(3, size=n)]
    answers += impurity * themes * rng.uniform(0, 0.45, n) * np.sign(loadings[nodes, home])
    own = rng.normal(size=(m, n))
    # Items that are worded alike share their errors. They stand near each other, and so mostly under one trait.
    for first in rng.integers(n, size=int(impurity * n * rng.uniform(0, 1.2))):
        second = (first + rng.integers(1, rng.choice([4, 4, n]))) % n
        turned = np.sign(loadings[first, home[first]] * loadings[second, home[second]]) * rng.choice([1, 1, 1, -1])
        own[:, [first, second]] += rng.uniform(0.2, 0.75) * rng.normal(size=(m, 1)) * [1, turned]
    answers += own / own.std(axis=0) * np.sqrt(1 - sizes**2) + rng.normal(0, 0.4, n)
    return Driven(np.digitize(answers, np.linspace(-1.5, 1.5, rng.integers(3, 7))).astype(np.float64), loadings)


def market(rng: Rng, n: int, m: int) -> Driven:
    """Returns that follow the market, a sector and an industry, with heavy tails and days that are wild for all."""
    home = _homes(rng, n, rng.uniform(5, 20))
    count = home.max() + 1
    loadings = np.eye(count)[home] * rng.uniform(0.25, 0.6, count) * rng.uniform(0.6, 1.3, (n, 1))
    industries = rng.normal(size=(m, 3 * count))[:, 3 * home + rng.integers(3, size=n)]
    returns = rng.normal(size=(m, 1)) * rng.uniform(0.3, 0.6) * rng.uniform(0.6, 1.4, n)
    returns += rng.normal(size=(m, count)) @ loadings.T + industries * rng.uniform(0, 0.3) * rng.uniform(0, 1.3, n)
    returns += rng.standard_t(4, (m, n)) * rng.uniform(0.35, 0.7)
    return Driven(returns / np.sqrt(rng.chisquare(6, (m, 1))), loadings)


def instruments(rng: Rng, n: int, m: int) -> Driven:
    """Sensors that each see a mixture of a few sources, some of them nearly without noise. The others form a tree."""
    count = int(rng.integers(1, max(min(n // 4, 5), 1) + 1))
    seeing = rng.permutation(n) < max(n * rng.uniform(0.2, 1.2), 5)
    loadings = rng.normal(rng.choice([0, 1.5, 3]), 1, (n, count)) * (rng.random((n, count)) < rng.uniform(0.5, 2))
    loadings *= seeing[:, None]
    own, coupling = rng.normal(size=(m, n)), rng.uniform(0, 0.8)
    for node in np.flatnonzero(rng.random(n - 1) < rng.random()) + 1:
        own[:, node] += coupling * own[:, rng.integers(node)]
    noise = np.exp(rng.uniform(-3, 1) + rng.uniform(0, 0.7) * rng.normal(size=n))
    return Driven(rng.normal(size=(m, count)) @ loadings.T + own * np.where(seeing, noise, 1.0), loadings)


def _homes(rng: Rng, n: int, usual_size: float) -> Indices:
    """(n,): each node's cause. Each cause has three nodes at least."""
    count = max(int(n / usual_size), 1)
    others = rng.choice(count, max(n - 3 * count, 0), p=rng.dirichlet(np.full(count, 6.0)))
    return np.sort(np.concatenate([np.arange(min(3 * count, n)) % count, others]))
