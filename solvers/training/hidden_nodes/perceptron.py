"""Fits a `Classifier` to examples."""

from collections.abc import Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import optax

from solvers.methods.classifier import Classifier
from solvers.training.hidden_nodes.tables import Example

# Each of several small perceptrons is fitted without one fold of the examples. Their mean is one wider perceptron.
MEMBERS, UNITS = 5, 16
STEPS, LEARNING_RATE = 500, 0.02
# In nats for a squared weight, against the summed log loss.
PRIOR = 2.0
# This share of the examples at each end of a feature's range is clipped.
TAILS = 0.002


def fit_classifier(examples: Sequence[Example], false_alarms: float) -> Classifier:
    """Its log odds are shifted to be positive for that share of the false examples, when they are held out."""
    names, truths = list(examples[0].features), np.array([each.truth for each in examples])
    values = np.nan_to_num([[each.features[name] for name in names] for each in examples])
    ranges = np.quantile(values, [TAILS, 1 - TAILS], axis=0)
    values = values.clip(*ranges)
    means, deviations = values.mean(axis=0), values.std(axis=0) + 1e-9
    # Neighbouring examples may come from one table, so a fold is a stretch of them.
    held_out = (np.arange(len(values)) * MEMBERS // len(values))[:, None] == np.arange(MEMBERS)
    scores = (values - means) / deviations
    weights = _descend(scores, truths, ~held_out * np.array([[each.weight] for each in examples]))
    threshold = np.quantile(np.asarray(_log_odds(weights, scores))[held_out][~truths], 1 - false_alarms)
    first, first_biases, second, second_biases = weights
    first = first / deviations[:, None]
    return Classifier(
        np.array(names),
        ranges,
        np.vstack([first, first_biases - means @ first]),
        np.append(second / MEMBERS, second_biases.mean() - threshold),
    )


def _log_odds(weights: list[Any], values: Any) -> Any:
    """(examples, MEMBERS)."""
    first, first_biases, second, second_biases = weights
    return (jax.nn.relu(values @ first + first_biases) * second).reshape(-1, MEMBERS, UNITS).sum(axis=2) + second_biases


def _descend(values: Any, truths: Any, shares: Any) -> list[Any]:
    rng, (count, width), units = np.random.default_rng(0), values.shape, MEMBERS * UNITS
    start = [rng.normal(0, width**-0.5, (width, units)), np.zeros(units), rng.normal(0, 0.2, units), np.zeros(MEMBERS)]
    optimiser = optax.adam(optax.cosine_decay_schedule(LEARNING_RATE, STEPS))

    def loss(weights: list[Any], values: Any) -> Any:
        misses = optax.sigmoid_binary_cross_entropy(_log_odds(weights, values), 1.0 * truths[:, None]) * shares
        return (misses.sum() + PRIOR * (jnp.sum(weights[0] ** 2) + jnp.sum(weights[2] ** 2))) / count

    @jax.jit
    def step(weights: Any, state: Any, values: Any) -> tuple[Any, Any]:
        updates, state = optimiser.update(jax.grad(loss)(weights, values), state)
        return optax.apply_updates(weights, updates), state

    weights, values = [jnp.asarray(each) for each in start], jnp.asarray(values)
    state = optimiser.init(weights)
    for _ in range(STEPS):
        weights, state = step(weights, state, values)
    return [np.asarray(each, dtype=np.float64) for each in weights]
