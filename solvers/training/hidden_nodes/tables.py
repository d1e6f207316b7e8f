"""Takes a simulated table the way that a caller's would go: it picks up flaws, and is mended."""

from typing import NamedTuple

from solvers.arrays import Array
from solvers.contract.errors import InputError
from solvers.contract.options import Options, Request
from solvers.contract.progress import Progress
from solvers.methods.classifier import Features
from solvers.methods.problem import Problem
from solvers.pipeline.plan import make_plan
from solvers.simulate import flaws
from solvers.simulate.parts import Rng

# Those that are no hidden node, each with its chance.
FLAWS = {
    flaws.bursts: 0.12,
    flaws.blur: 0.05,
    flaws.running_total: 0.04,
    flaws.sensor_noise: 0.25,
    flaws.skew: 0.1,
    flaws.spikes: 0.05,
    flaws.coarse: 0.1,
    flaws.gaps: 0.06,
}


class Example(NamedTuple):
    features: Features
    truth: bool
    weight: float = 1.0


def flawed(rng: Rng, signals: Array, is_series: bool) -> Array:
    for flaw, chance in FLAWS.items():
        signals = flaw(rng, signals, is_series) if rng.random() < chance else signals
    return signals


def posed(signals: Array, method: str) -> Problem | None:
    """None if the method would refuse the table."""
    try:
        return make_plan(Request("signals", signals, Options(method=method))).pose(Progress())
    except InputError:
        return None
