"""What each classifier is trained on."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from solvers.methods.causes import contest as causes
from solvers.methods.traces import decision
from solvers.numerics.threads import single_threaded
from solvers.simulate.parts import Rng
from solvers.training.examples import TRAINING
from solvers.training.hidden_nodes.contest import contest_examples
from solvers.training.hidden_nodes.tables import Example
from solvers.training.hidden_nodes.trace import lagged_examples, markov_examples


@dataclass(frozen=True)
class Recipe:
    shipped: Path
    draw: Callable[[Rng], Iterator[Example]]
    stream: int
    """Sets its seeds apart from those of the other models."""
    tables: int
    false_alarms: float
    """The share of the examples with nothing hidden that it may take for having something."""

    @single_threaded
    def examples(self, seeds: range) -> list[Example]:
        return [each for seed in seeds for each in self.draw(np.random.default_rng([TRAINING, self.stream, seed]))]


RECIPES = {
    "causes": Recipe(causes.CLASSIFIER, contest_examples, 2, 4000, 0.07),
    "markov_traces": Recipe(decision.MARKOV, markov_examples, 3, 1600, 0.07),
    # Most simulated series also have links over several steps, which pass for traces far more often than noise does.
    "lagged_traces": Recipe(decision.LAGGED, lagged_examples, 4, 1600, 0.16),
}
