"""A graph neural network on the candidate pairs. The same code runs on NumPy, and on JAX for training.

Each pair has a state. In each round it learns what the other pairs at its two nodes, the pairs that close its triangles
and the table as a whole hold, each weighed by its probability so far. So it can see that a third node explains it.
"""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

ROUNDS = 3
# The sizes of a pair's state, of what it tells its nodes and its triangles, and of the table's state.
STATE, MESSAGE, TRIANGLE, CONTEXT = 64, 24, 12, 32
# The first layers take this many pairs at a time, which saves much of a wide table's memory.
PART = 4096
TABLE_OUTPUTS = ("empty", "missed", "precision", "laplacian", "stationary")
MISSED = TABLE_OUTPUTS.index("missed")


class Inputs(NamedTuple):
    """Of p pairs among n nodes in t tables. Arrays of either library."""

    ends: Any
    """(p, 2, statistics), as seen from each end."""
    overall: Any
    """(t, statistics)."""
    pairs: Any
    """(p, 2): nodes."""
    triangles: Any
    """(p, triangles, 2): pairs, or p for none."""
    tables: Any
    """(n,): the table of each node."""


class Outputs(NamedTuple):
    """All are logits, but `missed`: the logarithm of the edges per node that are no candidates."""

    edges: list[Any]
    """(p,) after each round. The last is the answer."""
    follows: Any
    """(p, 2): if the pair is an edge, whether this end follows the other."""
    tables: Any
    """(t, TABLE_OUTPUTS)."""


def layer_sizes(n_ends: int, n_overall: int) -> dict[str, tuple[int, int]]:
    sizes = {
        "own": (n_ends, STATE),
        "other": (n_ends, STATE),
        "overall": (n_overall, STATE),
        "start": (STATE, STATE),
        "end": (STATE, MESSAGE),
        "follows": (STATE, MESSAGE),
        "follows_out": (MESSAGE, 1),
        "table": (STATE + CONTEXT, STATE),
        "table_out": (STATE, len(TABLE_OUTPUTS)),
    }
    for step in range(ROUNDS + 1):
        sizes |= {
            f"edge{step}": (STATE, 1),
            f"message{step}": (STATE, MESSAGE),
            f"context{step}": (MESSAGE + 1, CONTEXT),
        }
    for step in range(ROUNDS):
        sizes |= {
            f"side{step}": (STATE, TRIANGLE),
            f"node{step}": (2 * MESSAGE + 1, CONTEXT),
            f"table{step}": (CONTEXT, STATE),
            f"mix{step}": (STATE + CONTEXT + TRIANGLE, STATE),
            f"update{step}": (STATE, STATE),
        }
    return sizes


def forward(
    weights: Mapping[str, Any], inputs: Inputs, xp: Any, segment_sum: Callable[[Any, Any, int], Any]
) -> Outputs:
    """Each of `weights` has its bias as its last row. `segment_sum(values, ids, count)` adds up the rows of each id."""

    def layer(name: str, values: Any) -> Any:
        flat = values.reshape(-1, values.shape[-1]) @ weights[name][:-1]
        flat += weights[name][-1]
        return flat.reshape(*values.shape[:-1], flat.shape[-1])

    def relu(values: Any) -> Any:
        return xp.maximum(values, 0)

    def squashed(values: Any) -> Any:
        """Keeps a hub's sums, in a graph larger than any in training, near those that were seen."""
        return values / xp.sqrt(1 + values * values / 16)

    n_nodes, n_tables, table_of = len(inputs.tables), len(inputs.overall), inputs.tables[inputs.pairs[:, 0]]
    sizes = xp.maximum(segment_sum(xp.ones((n_nodes, 1), dtype="float32"), inputs.tables, n_tables), 1)
    overall = layer("overall", inputs.overall)

    def first_layers(some: slice) -> tuple[Any, Any]:
        values = inputs.ends[some].astype("float32")
        both = relu(layer("own", values) + layer("other", values)[:, ::-1] + overall[table_of[some]][:, None])
        return layer("start", both.sum(axis=1)), layer("end", both)

    parts = (first_layers(slice(start, start + PART)) for start in range(0, len(table_of) or 1, PART))
    (state, ends), edges = map(xp.concatenate, zip(*parts, strict=True)), []
    for step in range(ROUNDS + 1):
        active = relu(state)
        edges.append(layer(f"edge{step}", active)[:, 0])
        chance = (1 + xp.tanh(edges[-1][:, None] / 2)) / 2
        message = relu(layer(f"message{step}", active)[:, None] + ends)
        message = chance[:, None] * xp.concatenate([message, xp.ones_like(message[:, :, :1])], axis=2)
        nodes = segment_sum(message.reshape(-1, MESSAGE + 1), inputs.pairs.reshape(-1), n_nodes)
        context = segment_sum(relu(layer(f"context{step}", squashed(nodes))), inputs.tables, n_tables) / sizes
        if step == ROUNDS:
            break
        rivals = relu(layer(f"node{step}", xp.concatenate([squashed(nodes[inputs.pairs] - message), ends], axis=2)))
        sides = chance * layer(f"side{step}", active)
        sides = xp.concatenate([sides, xp.zeros((1, TRIANGLE), dtype="float32")])[inputs.triangles]
        heard = xp.concatenate([active, rivals.sum(axis=1), squashed((sides[:, :, 0] * sides[:, :, 1]).sum(axis=1))], 1)
        state = state + layer(
            f"update{step}", relu(layer(f"mix{step}", heard) + layer(f"table{step}", context)[table_of])
        )
    follows = layer("follows_out", relu(layer("follows", active)[:, None] + ends))[:, :, 0]
    tables = layer("table_out", relu(layer("table", xp.concatenate([relu(overall), context], axis=1))))
    return Outputs(edges, follows, tables)
