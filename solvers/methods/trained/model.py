"""The trained weights, as plain arrays in a file, and what they make of a table's statistics."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import expit, logit

from solvers.arrays import Array
from solvers.methods.trained.network import MISSED, TABLE_OUTPUTS, Inputs, forward
from solvers.methods.trained.statistics.table import TableStatistics
from solvers.numerics.correlations import batches

SHIPPED = Path(__file__).with_name("model.npz")
# The network is too sure on mechanisms that it has not seen, so its logits are drawn towards that of a typical cut.
TEMPERATURE, PIVOT = 1.1, -1.1


class Prediction(NamedTuple):
    probabilities: Array
    """(p,): that each candidate pair is an edge."""
    follows: Array
    """(p, 2): if it is, that this end follows the other."""
    missed: float
    """How many edges are expected among the pairs that are no candidates."""
    empty: float
    """The chance that there is no edge at all."""
    exact_models: dict[str, float]
    """The chance that each kind of exact model holds."""


class Scaling(NamedTuple):
    """The statistics that the network takes, and their range in training. Past that range it would only guess."""

    names: Sequence[str]
    summary: Array
    """(4, statistics): the mean, the deviation, the least and the most."""

    def __call__(self, values: Any) -> Any:
        mean, deviation, least, most = self.summary.astype(np.float32)
        scaled = values.astype(np.float32, copy=False).clip(least, most)
        scaled -= mean
        scaled /= deviation
        return scaled


@dataclass(frozen=True)
class Model:
    networks: Sequence[dict[str, Array]]
    """The weights of several, which agree on simulations but not on real data. So their mean is steadier there."""
    ends: Scaling
    overall: Scaling
    fingerprint: Array
    """The mean statistics of a reference table when the model was trained, by which a test sees that they changed."""

    def save(self, path: Path) -> None:
        arrays: dict[str, Any] = {
            f"weights.{name}": np.array([each[name] for each in self.networks], np.float16) for name in self.networks[0]
        }
        for name, scaling in (("ends", self.ends), ("overall", self.overall)):
            arrays |= {f"{name}.names": np.array(scaling.names), f"{name}.summary": scaling.summary}
        np.savez_compressed(path, fingerprint=self.fingerprint, **arrays)

    def predict(self, table: TableStatistics) -> Prediction:
        inputs = inputs_of(table, self.ends.names, self.overall.names)
        # In place, since these are most of a wide table's memory.
        for some in batches(len(inputs.ends), len(self.ends.names)):
            inputs.ends[some] = self.ends(inputs.ends[some])
        inputs = inputs._replace(overall=self.overall(inputs.overall))
        outputs = [forward(weights, inputs, np, _segment_sum) for weights in self.networks]
        edges, follows, tables = (
            np.array(each, dtype=np.float64) for each in zip(*((e[-1], f, t[0]) for e, f, t in outputs), strict=True)
        )
        chances = dict(zip(TABLE_OUTPUTS, expit(tables).mean(axis=0).tolist(), strict=True))
        missed = table.n_nodes * float(np.exp(tables[:, MISSED]).mean())
        del chances["missed"]
        probabilities = expit(PIVOT + (logit(expit(edges).mean(axis=0)) - PIVOT) / TEMPERATURE)
        return Prediction(probabilities, expit(follows).mean(axis=0), missed, chances.pop("empty"), chances)


@cache
def load_model(path: Path = SHIPPED) -> Model:
    with np.load(path, allow_pickle=False) as file:
        weights = {
            key.removeprefix("weights."): file[key].astype(np.float32) for key in file if key.startswith("weights.")
        }
        ends, overall = (
            Scaling(file[f"{name}.names"].tolist(), file[f"{name}.summary"]) for name in ("ends", "overall")
        )
        networks = [dict(zip(weights, each, strict=True)) for each in zip(*weights.values(), strict=True)]
        return Model(networks, ends, overall, file["fingerprint"])


def inputs_of(table: TableStatistics, end_names: Sequence[str], overall_names: Sequence[str]) -> Inputs:
    """Not yet scaled. A statistic is 0 where the table has none, or where an end does not list the other."""
    ends, listed = np.zeros((len(end_names), *table.pairs.shape), dtype=np.float16), table.slots >= 0
    places = table.pairs * table.by_neighbour["listed"].shape[1] + table.slots
    for column, name in zip(ends, end_names, strict=True):
        if (values := table.by_neighbour.get(name)) is not None:
            column[:] = values.take(table.pairs) if values.shape[1] == 1 else values.take(places) * listed
    overall = np.array([[table.overall.get(name, 0.0) for name in overall_names]], dtype=np.float32)
    tables = np.zeros(table.n_nodes, dtype=np.intp)
    return Inputs(ends.transpose(1, 2, 0), overall, table.pairs, table.triangles, tables)


def _segment_sum(values: Any, ids: Any, count: int) -> Any:
    return sparse.csc_array((np.ones(len(ids), np.float32), ids, np.arange(len(ids) + 1)), (count, len(ids))) @ values
