"""Examples for the decision on a faint trace: the same kinds of network, whole and with one node dropped."""

from collections.abc import Callable, Iterator

import numpy as np

from solvers.arrays import Array
from solvers.contract.progress import Progress
from solvers.data.flaws.columns import standardised
from solvers.data.flaws.shape import burstiness
from solvers.data.moments import SignalMoments
from solvers.methods.constraints import UNCONSTRAINED
from solvers.methods.lagged.links import Windows, fit_links, shared_shocks
from solvers.methods.lagged.method import TRACED_STEPS, usable_steps
from solvers.methods.lagged.traces import lagged_leftovers
from solvers.methods.traces.decision import Candidate
from solvers.methods.traces.leftovers import Leftovers
from solvers.methods.traces.markov import markov_leftovers
from solvers.simulate import auc
from solvers.simulate.mechanisms import MECHANISMS
from solvers.simulate.parts import Network, Rng, log_uniform, pick
from solvers.training.hidden_nodes.tables import Example, flawed, posed

# Most are of the kinds in which a dropped node leaves a trace. The others teach it to keep quiet.
FIELDS = {"markov": 7, "smooth": 7, "filtered": 1.5, "causal": 1, "flow": 0.5, "potential": 0.5}
# A dropped node counts as an example of a trace only if the cliques rank its neighbours this well.
FOUND_AUC = 0.8
# Simulating and mending cost the most, so a table is split here, and each part is used whole and less some nodes.
SPLIT, DROPS = 0.3, 2


def markov_examples(rng: Rng) -> Iterator[Example]:
    return _examples(rng, _network(rng, pick(rng, FIELDS)), "regression", _markov)


def lagged_examples(rng: Rng) -> Iterator[Example]:
    """None if nodes share shocks, which are hidden causes."""
    network = _network(rng, "autoregression")
    now, past = network.signals[1:], network.signals[:-1]
    if not shared_shocks(now - past @ np.linalg.lstsq(past, now)[0]).size:
        yield from _examples(rng, network, "lagged", _lagged)


def _network(rng: Rng, mechanism: str) -> Network:
    return MECHANISMS[mechanism][0](rng, int(log_uniform(rng, 10, 40)), int(log_uniform(rng, 1000, 9000)))


def _examples(
    rng: Rng, network: Network, method: str, leftovers_of: Callable[[Array, float], Leftovers | None]
) -> Iterator[Example]:
    (m, n), problem = network.signals.shape, posed(flawed(rng, network.signals, network.is_series), method)
    if problem is None or problem.dataset.signals is None or problem.n_nodes < n:
        return
    edges = np.asarray((network.links != 0) | (network.links.T != 0))
    # A node with few links leaves no clique.
    keenness = edges.sum(axis=1) ** 3 + 1e-9
    for part in np.split(problem.dataset.signals, [int(SPLIT * m)]):
        for dropped in [-1, *rng.choice(n, DROPS, replace=False, p=keenness / keenness.sum())]:
            seen = np.arange(n) != dropped
            leftovers = leftovers_of(part[:, seen], problem.effective_samples * len(part) / m)
            if leftovers is None or not leftovers.can_show:
                break
            candidate, touched = Candidate.of(leftovers), edges[dropped, seen]
            if seen.all() or (0 < touched.sum() < n - 1 and auc(touched, candidate.chances) >= FOUND_AUC):
                yield Example(candidate.features, not seen.all())


def _markov(signals: Array, samples: float) -> Leftovers | None:
    return markov_leftovers(SignalMoments(signals).covariance, samples) if samples > signals.shape[1] else None


def _lagged(signals: Array, samples: float) -> Leftovers | None:
    """The residuals of a series have a sample size of their own."""
    if usable_steps(signals) < TRACED_STEPS:
        return None
    links = fit_links(Windows(signals, TRACED_STEPS), UNCONSTRAINED, Progress())
    residuals = standardised(links.residuals)
    return lagged_leftovers(links, residuals, len(residuals) / burstiness(residuals))
