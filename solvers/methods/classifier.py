"""A small trained classifier, shipped as plain arrays. `python -m solvers.training` rebuilds each one."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import cache
from pathlib import Path
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from solvers.arrays import Array

Features: TypeAlias = Mapping[str, float | Array]


@dataclass(frozen=True)
class Classifier:
    """A perceptron with one layer of h rectified units, on p named features."""

    names: NDArray[np.str_]
    ranges: Array
    """(2, p): of the features in training. Past them it would only guess, so features are clipped."""
    first: Array
    """(p + 1, h), with the biases last."""
    second: Array
    """(h + 1,), with the bias last."""

    def log_odds(self, features: Features) -> Array:
        """Features are numbers or arrays, and the result has their broadcast shape."""
        values = np.stack(np.broadcast_arrays(*(features[name] for name in self.names)), axis=-1)
        units = np.maximum(np.nan_to_num(values).clip(*self.ranges) @ self.first[:-1] + self.first[-1], 0.0)
        return np.asarray(units @ self.second[:-1] + self.second[-1])

    def save(self, path: Path) -> None:
        np.savez_compressed(path, **{field.name: getattr(self, field.name) for field in fields(self)})


@cache
def load_classifier(path: Path) -> Classifier:
    with np.load(path, allow_pickle=False) as file:
        return Classifier(**file)
