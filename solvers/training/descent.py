"""Fits the network's weights to examples, by stochastic gradient descent on the log loss."""

from collections.abc import Iterator, Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import optax

from solvers.arrays import Array
from solvers.methods.trained.model import Model, Scaling
from solvers.methods.trained.network import MISSED, Inputs, forward, layer_sizes
from solvers.training.examples import Example, fingerprint, reference_table

# Batches are padded to one shape, so that the step is compiled once. The last node and table take the padding.
PAIRS, NODES, TABLES = 3072, 768, 40
LEARNING_RATE, WEIGHT_DECAY = 3e-3, 0.05
# The losses of the earlier rounds, of who leads and of the table's outputs, beside that of the final probabilities.
EARLIER, LEADERS, OVERALL = 0.1, 0.3, 0.12


def train(examples: Sequence[Example], epochs: Sequence[int]) -> Model:
    """One network for each number of `epochs`."""
    reference = reference_table()
    examples = [each for each in examples if 0 < len(each.edges) < PAIRS]
    some = examples[:: -(-len(examples) // 2000)]
    ends = _scaling(list(reference.by_neighbour), np.vstack([each.inputs.ends[:, 0] for each in some]))
    overall = _scaling(list(reference.overall), np.vstack([each.inputs.overall for each in examples]))
    networks = [_network(examples, ends, overall, count, seed) for seed, count in enumerate(epochs)]
    return Model(networks, ends, overall, fingerprint())


def _network(examples: Sequence[Example], ends: Scaling, overall: Scaling, epochs: int, seed: int) -> dict[str, Array]:
    rng = np.random.default_rng(seed)
    weights = {
        name: np.vstack([rng.standard_normal(size) / np.sqrt(2 * size[0]), np.zeros(size[1])]).astype(np.float32)
        for name, size in layer_sizes(len(ends.names), len(overall.names)).items()
    }
    plans = [list(_batches(examples, rng)) for _ in range(epochs)]
    steps = sum(map(len, plans))
    schedule = optax.warmup_cosine_decay_schedule(0.0, LEARNING_RATE, steps // 30, steps)
    optimiser = optax.chain(optax.clip_by_global_norm(1.0), optax.adamw(schedule, b2=0.99, weight_decay=WEIGHT_DECAY))

    @jax.jit
    def step(weights: Any, state: Any, batch: Example, shares: Array) -> tuple[Any, Any, Any]:
        inputs = batch.inputs._replace(ends=ends(batch.inputs.ends), overall=overall(batch.inputs.overall))
        (_, loss), gradient = jax.value_and_grad(_loss, has_aux=True)(weights, batch._replace(inputs=inputs), shares)
        updates, state = optimiser.update(gradient, state, weights)
        return optax.apply_updates(weights, updates), state, loss

    state = optimiser.init(weights)
    for epoch, plan in enumerate(plans, 1):
        total = 0.0
        for batch in plan:
            weights, state, loss = step(weights, state, *_joined(batch))
            total += float(loss)
        print(f"Network {seed}, epoch {epoch} of {epochs}: the edges' log loss is {total / len(plan):.4f}", flush=True)
    return {name: np.asarray(each) for name, each in weights.items()}


def _loss(weights: Any, batch: Example, shares: Any) -> tuple[Any, Any]:
    outputs, log_loss = forward(weights, batch.inputs, jnp, jax.ops.segment_sum), optax.sigmoid_binary_cross_entropy
    *earlier, final = ((log_loss(logits, batch.edges) * shares).sum() for logits in outputs.edges)
    leaders = (log_loss(outputs.follows, batch.follows).sum(axis=1) * batch.edges * shares).sum()
    poisson = jnp.exp(outputs.tables[:, MISSED]) - batch.table[:, MISSED] * outputs.tables[:, MISSED]
    tables = log_loss(outputs.tables, batch.table).at[:, MISSED].set(2 * poisson).sum(axis=1)
    is_table = jnp.zeros(TABLES).at[batch.inputs.tables].set(1.0).at[-1].set(0.0)
    return final + EARLIER * sum(earlier) + LEADERS * leaders + OVERALL * (tables @ is_table) / is_table.sum(), final


def _scaling(names: list[str], values: Array) -> Scaling:
    values = values.astype(np.float32)
    return Scaling(names, np.array([values.mean(0), values.std(0) + 1e-3, values.min(0), values.max(0)]))


def _batches(examples: Sequence[Example], rng: np.random.Generator) -> Iterator[list[Example]]:
    batch: list[Example] = []
    used = np.zeros(3)
    for index in rng.permutation(len(examples)):
        size = np.array([len(examples[index].edges), len(examples[index].inputs.tables), 1])
        if (used + size >= [PAIRS, NODES, TABLES]).any():
            yield batch
            batch, used = [], np.zeros(3)
        batch.append(examples[index])
        used += size
    yield batch


def _joined(batch: list[Example]) -> tuple[Example, Array]:
    """One padded example, and each pair's share of the loss. A large table counts for less than its many pairs."""

    def padded(parts: list[Any], length: int, value: int = 0) -> Any:
        whole = np.full(
            (length, *parts[0].shape[1:]), value, np.int32 if parts[0].dtype.kind == "i" else parts[0].dtype
        )
        np.concatenate(parts, out=whole[: sum(map(len, parts))], casting="same_kind")
        return whole

    parts = [each.inputs for each in batch]
    first_nodes = np.cumsum([0, *(len(each.tables) for each in parts)])
    first_pairs = np.cumsum([0, *(len(each.pairs) for each in parts)])
    triangles = [
        np.where(each.triangles < len(each.pairs), each.triangles + first_pairs[index], PAIRS)
        for index, each in enumerate(parts)
    ]
    inputs = Inputs(
        padded([each.ends for each in parts], PAIRS),
        padded([each.overall for each in parts], TABLES),
        padded([each.pairs + first_nodes[index] for index, each in enumerate(parts)], PAIRS, NODES - 1),
        padded(triangles, PAIRS, PAIRS),
        padded([each.tables + index for index, each in enumerate(parts)], NODES, TABLES - 1),
    )
    edges, follows, tables = zip(*(each[1:] for each in batch), strict=True)
    shares = padded([np.full(len(each), len(each) ** -0.5, np.float32) for each in edges], PAIRS)
    joined = Example(inputs, padded([*edges], PAIRS), padded([*follows], PAIRS), padded([*tables], TABLES))
    return joined, shares / shares.sum()
