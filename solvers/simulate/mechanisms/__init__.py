"""The ways in which a network gives rise to signals, one to a module. Each draws its own graph and settings.

A module has `simulate(rng, n, m)`, which gives a `Network` of n nodes and m samples. The ranges in them are a prior,
meant to be wider than what any one field of science sees.
"""

from collections.abc import Callable, Mapping
from typing import TypeAlias

from solvers.simulate.mechanisms import (
    autoregression,
    calls,
    causal,
    contagion,
    diffusion,
    dynamics,
    field,
    filtered,
    flow,
    ising,
    markov,
    potential,
    regulation,
    smooth,
    switches,
    traits,
    unrelated,
)
from solvers.simulate.parts import Network, Rng

Mechanism: TypeAlias = Callable[[Rng, int, int], Network]

MECHANISMS: Mapping[str, tuple[Mechanism, float]] = {
    "markov": (markov.simulate, 9),
    "smooth": (smooth.simulate, 8),
    "filtered": (filtered.simulate, 8),
    "potential": (potential.simulate, 7),
    "flow": (flow.simulate, 10),
    "diffusion": (diffusion.simulate, 5),
    "field": (field.simulate, 5),
    "causal": (causal.simulate, 16),
    "regulation": (regulation.simulate, 7),
    "autoregression": (autoregression.simulate, 11),
    "dynamics": (dynamics.simulate, 8),
    "calls": (calls.simulate, 4),
    "contagion": (contagion.simulate, 2),
    "switches": (switches.simulate, 2),
    "ising": (ising.simulate, 2),
    "traits": (traits.simulate, 4),
    "unrelated": (unrelated.simulate, 10),
}
"""Each with its weight in the prior."""
