"""Examples for the contest of hidden causes with plain edges: tables that causes drive, and networks that none do."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from solvers.arrays import Array
from solvers.contract.progress import Progress
from solvers.methods.causes.contest import contest_features
from solvers.methods.causes.search import Search
from solvers.methods.classifier import Features
from solvers.numerics.correlations import Correlations
from solvers.simulate import causes, flaws
from solvers.simulate.mechanisms import MECHANISMS
from solvers.simulate.parts import Rng, log_uniform, pick
from solvers.training.hidden_nodes.tables import Example, flawed, posed

DRIVEN = {causes.questionnaire: 6, causes.market: 1.2, causes.instruments: 3}
NETWORKS = {name: weight for name, (_, weight) in MECHANISMS.items()}
NETWORKS |= {"flow": 16, "markov": 12, "traits": 1, "autoregression": 1, "regulation": 1, "calls": 1, "diffusion": 2}
DRIVEN_SHARE, DRIVEN_NETWORK_SHARE = 0.34, 0.12
# These have hidden causes of their own, such as weather or proteins, so they are no examples of having none.
ALWAYS_DRIVEN = ("traits", "autoregression", "diffusion", "field", "calls", "contagion", "regulation")
# Nor are these, if what is found in them is as slow as a season.
SEASONAL, SLOW = ("flow", "potential", "dynamics"), 0.7
# A driven network is an example only if the drivers make up this share of some cause that was proposed.
FOUND_SHARE = 0.6
# Traits and seasons are the causes that real tables show most, and few of the simulated drivers are slow.
TRAITS_WEIGHT, SEASONS_WEIGHT = 4.0, 12.0


def contest_examples(rng: Rng) -> Iterator[Example]:
    """One, unless the search proposes no cause or the truth is unclear."""
    n = int(log_uniform(rng, *pick(rng, {(5, 12): 1, (12, 50): 7, (50, 160): 1.5})))
    m = int(log_uniform(rng, 60, min(8000, 120_000 / n)))
    if rng.random() < DRIVEN_SHARE:
        simulate = pick(rng, DRIVEN)
        if contest := _contest(simulate(rng, n, m).signals):
            yield Example(contest.features, True, TRAITS_WEIGHT if simulate is causes.questionnaire else 1.0)
        return
    name = pick(rng, NETWORKS)
    network, driven = MECHANISMS[name][0](rng, n, m), name in ALWAYS_DRIVEN or rng.random() < DRIVEN_NETWORK_SHARE
    added = np.zeros(network.signals.shape)
    for _ in range(rng.choice([1, 1, 2, 3]) * driven):
        added += 2 * (flaws.shared_driver(rng, network.signals, network.is_series) - network.signals)
    signals = network.signals + added
    contest = _contest(flawed(rng, signals, network.is_series))
    if contest is None or len(contest.regression) < n:
        return
    weights = contest.regression / signals.std(axis=0)[:, None]
    found = ((added @ weights).var(axis=0) > FOUND_SHARE * (signals @ weights).var(axis=0)).any()
    slow = contest.features["slowness"] > SLOW
    if found if driven else not (slow and name in SEASONAL):
        yield Example(contest.features, driven, SEASONS_WEIGHT if slow and driven else 1.0)


class Contest(NamedTuple):
    features: Features
    regression: Array
    """(n, causes)."""


def _contest(signals: Array) -> Contest | None:
    if (problem := posed(signals, "regression")) is None:
        return None
    search = Search(Correlations(problem.dataset.moments.root(center=True)), problem.effective_samples, Progress())
    if (best := search.cheapest(search.proposals())) is None:
        return None
    return Contest(contest_features(best, search.plain, problem.dataset.mended), best.regression)
