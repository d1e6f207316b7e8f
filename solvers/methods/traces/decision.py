"""Whether the likeliest clique is a hidden node's.

Its odds assume that the model is right and that every edge was recognised. Weak edges, faulty sensors and misfit also
make cliques, so a classifier, trained on simulations, weighs the odds together with the signs by which these differ.
"""

import math
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from scipy.special import expit

from solvers.arrays import Array, Mask
from solvers.methods.classifier import Features, load_classifier
from solvers.methods.hidden import cosines
from solvers.methods.traces.cliques import Cliques, find_cliques, weighed
from solvers.methods.traces.leftovers import Leftovers

MARKOV, LAGGED = (Path(__file__).with_name(f"{model}.npz") for model in ("markov", "lagged"))
# In standard errors: a pair that noise leaves about once in 80 times.
OUTLYING = 2.5


@dataclass(frozen=True)
class Candidate:
    leftovers: Leftovers
    rough: Cliques
    cliques: Cliques
    """Those of `rough`, weighed again."""

    @classmethod
    def of(cls, leftovers: Leftovers) -> "Candidate":
        rough = find_cliques(leftovers)
        return cls(leftovers, rough, weighed(leftovers, rough))

    @property
    def chances(self) -> Array:
        """(n,): that each node is linked in some role, if there is a hidden node."""
        return np.asarray(self.cliques.shares @ self._by_role(self.cliques.members).any(axis=-2))

    @property
    def links(self) -> Array:
        """(n,): those of the likeliest set, as partial correlations."""
        size = math.sqrt(max(self.cliques.lifts[0], 1e-9) / self.leftovers.unit)
        signs = np.sign(self._by_role(self.cliques.members[0]).sum(axis=0))
        return np.asarray(min(size, 1.0) * signs * (-1 if signs.sum() < 0 else 1))

    @property
    def pairs(self) -> Mask:
        """(e, e): among the ends of the likeliest set."""
        return np.asarray(np.outer(self.cliques.members[0], self.cliques.members[0]) != 0)

    @property
    def features(self) -> Features:
        left, cliques, best, chances = self.leftovers, self.cliques, self.cliques.members[0], self.chances
        lifted, inside = left.values * np.outer(best, best), self.pairs & left.free
        within, outside = np.append(lifted[inside], 0.0), np.append(left.values[left.free & ~inside], 0.0)
        size, degrees = np.count_nonzero(best), np.count_nonzero(left.links, axis=1)
        support = (lifted * inside).sum(axis=1) / np.sqrt(np.maximum(inside.sum(axis=1), 1))
        edges, lift = np.abs(left.links[left.links != 0]), max(float(cliques.lifts[0]), 0.1)
        return {
            "odds": math.asinh(cliques.total_log_odds / 2),
            "rough odds": math.asinh(self.rough.total_log_odds / 2),
            "ends": size,
            "free pairs": math.log(inside.sum() / 2 + 1),
            "free share": inside.sum() / size / (size - 1),
            "certainty": float(chances @ chances / chances.sum()),
            "lift": math.log(lift),
            "lift over expected": math.log(lift / left.unit / left.usual_link**2),
            "lift over an edge": lift / left.unit / left.usual_link,
            "median pair over lift": math.asinh(float(np.median(within)) / lift),
            "spread of its pairs": math.log(within.std() + 0.3),
            "weakest end": math.asinh(float(support[best != 0].min())),
            "turned ends": 1 - abs(best.sum()) / size,
            "likeness to a sensor": float(cosines(best[:, None], left.links).max()),
            "its ends' degree": math.log((degrees[best != 0].mean() + 0.5) / (degrees.mean() + 0.5)),
            "outlying elsewhere": math.sqrt(np.mean(np.abs(outside) > OUTLYING)),
            "mean elsewhere": math.asinh(3 * outside.mean()),
            "spread elsewhere": math.log(outside.std() + 0.1),
            "misfit": math.log(left.excess),
            "usual edge": math.log(left.usual_link),
            "usual edge in errors": math.log(left.usual_link * left.unit),
            "spread of edges": float(edges.std() / edges.mean()),
            "degree": math.log(degrees.mean() + 0.5),
            "nodes": math.log(len(chances)),
            "edges elsewhere": math.log(np.mean((np.abs(left.z) > OUTLYING) & ~left.free & ~self.pairs) + 1e-3),
        }

    def _by_role(self, members: Array) -> Array:
        """From (..., e) to (..., roles, n)."""
        return members.reshape(*members.shape[:-1], -1, self.leftovers.links.shape[1])


def find_traces(leftovers: Leftovers, classifier: Path, most: int) -> tuple[Array, Array]:
    """The links (n, h) of up to `most` hidden nodes, and scores (n,), all under a half if there is none."""
    n = leftovers.links.shape[1]
    links, scores = np.zeros((n, 0)), np.zeros(n)
    while links.shape[1] < most and leftovers.can_show:
        candidate = Candidate.of(leftovers)
        odds = float(load_classifier(classifier).log_odds(candidate.features))
        scores = np.maximum(scores, expit(odds) * candidate.chances)
        if odds <= 0:
            break
        links = np.column_stack([links, candidate.links])
        leftovers = replace(leftovers, free=leftovers.free & ~candidate.pairs)
    return links, scores
