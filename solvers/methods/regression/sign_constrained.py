"""The edges: each node is regressed on those most correlated with it, and no coefficient may oppose its correlation.

The signs make the fit sparse with no penalty to tune, and they keep out the edges of opposite sign by which a
precision matrix absorbs every small misfit.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.optimize import nnls
from scipy.special import ndtri

from solvers.arrays import Array, Indices, Mask, Sparse
from solvers.contract.progress import Progress
from solvers.methods.constraints import Constraints
from solvers.methods.edges import cut_keeping, edges_at_degree
from solvers.numerics.correlations import Correlations, batches

# With 16, clustered graphs lose true neighbours to near ones. More than 32 gained nothing.
CANDIDATES, MOST_CANDIDATES = 32, 128
# A correlation counts if it passes this share of the largest that noise would leave among all pairs,
LEAST_SCREEN = 0.72
# and if at most this share of those that are as large can be noise.
FALSE_DISCOVERIES = 0.1
# As a share of the median variance that a node's best partner leaves. It only stabilises near-copies.
RIDGE, MOST_RIDGE = 0.03, 30.0
# A partial correlation under this is no edge however sure: with many samples, every misfit is significant.
SLIGHT = 0.1
# The cut is the root of slight^2 + NOISE^2 / samples. Pairs have passed the screen already, so this can be lenient.
NOISE, HIGHEST_CUT = 1.3, 0.2
# In a dense graph all partial correlations are small, so slight is at most this share of a node's usual largest.
SLIGHT_SHARE = 0.6
# A hub spreads its coefficients thinly, so a pair has at least this share of its other end's coefficient, and of
# the correlation that no third node explains.
ONE_SIDED = 0.45
# A stated degree is met from about this many times as many pairs. Fewer leaves it to chance, more to correlation alone.
SURPLUS = 2.5
# Drivers fitted a little too large leave correlations of the opposite sign, which keep this share of their weight.
REVERSED = 0.4
COPY = 1 - 1e-9


@dataclass(frozen=True)
class Graph:
    weights: Sparse
    """(n, n) and symmetric: approximate partial correlations."""
    cut: float

    def edge_weights(self) -> Array:
        weights = sparse.triu(self.weights).data
        return np.asarray(weights[np.abs(weights) > self.cut])


def candidates_of(
    correlations: Correlations, degree: float | None, constraints: Constraints, progress: Progress
) -> Indices:
    """(n, count): each node's most correlated nodes. A known pair need only be listed by its end that has fewer."""
    most_known = int(np.bincount(constraints.known.ravel())[constraints.known].min(axis=1).max(initial=0))
    count = min(max(CANDIDATES, math.ceil(SURPLUS * (degree or 0)), most_known), MOST_CANDIDATES)
    return correlations.strongest(
        min(count, correlations.n - 1), preferences(constraints, correlations.n) if constraints else None, progress
    )


def preferences(constraints: Constraints, n: int) -> Sparse:
    """(n, n): 2 for a known pair and -2 for a forbidden one, which outweighs any correlation."""
    pairs = np.concatenate([constraints.known, constraints.forbidden])
    values = np.repeat([2.0, -2.0], [len(constraints.known), len(constraints.forbidden)])
    upper = sparse.csr_array((values, (pairs[:, 0], pairs[:, 1])), shape=(n, n))
    return sparse.csr_array(upper + upper.T)


def sign_constrained_graph(
    correlations: Correlations, candidates: Indices, samples: float, degree: float | None, constraints: Constraints
) -> Graph:
    regressions = _Regressions(correlations, candidates, constraints)
    if degree is None:
        weights = regressions.weights(regressions.screen(samples), RIDGE)
        largest = abs(weights).max(axis=1).toarray()
        slight = min(SLIGHT, SLIGHT_SHARE * float(np.median(largest[largest > 0]))) if weights.nnz else SLIGHT
        return Graph(weights, min(math.hypot(slight, NOISE / math.sqrt(samples)), HIGHEST_CUT))
    # A larger ridge shares each node's weight among more of the nodes that are like it.
    wanted, ridge = edges_at_degree(degree, correlations.n), RIDGE
    while (weights := regressions.weights(0.0, ridge)).nnz < 2 * SURPLUS * wanted and ridge < MOST_RIDGE:
        ridge *= 10**0.5
    return Graph(weights, cut_keeping(wanted, sparse.triu(weights).data))


class _Regressions:
    def __init__(self, correlations: Correlations, candidates: Indices, constraints: Constraints) -> None:
        n, count = candidates.shape
        self._correlations, self._groups = correlations, np.column_stack([candidates, np.arange(n)])
        self._rows = np.repeat(np.arange(n), count)
        self._marginal = correlations.between(candidates)
        shared = (correlations.factors[candidates] @ correlations.factors[:, :, None])[:, :, 0]
        self._reversed = (
            self._marginal
            * (self._marginal * correlations.deviations[candidates] * correlations.deviations[:, None] + shared)
            < 0
        )
        stated = preferences(constraints, n)[self._rows, candidates.ravel()].reshape(n, count)
        self._known, self._allowed = stated > 0, stated >= 0
        # A copy would explain all of a node, and leave it no other edge.
        self._copies = (np.abs(self._marginal) > COPY) & self._allowed

    def screen(self, samples: float) -> float:
        """The size of correlation that stands out of the noise (Benjamini and Hochberg)."""
        n, error = self._correlations.n, 1 / math.sqrt(max(samples - 3, 1))
        ranked = np.sort(np.abs(self._marginal[self._allowed]))[::-1]
        # Most pairs are listed from both ends.
        needed = np.tanh(-error * ndtri(FALSE_DISCOVERIES * np.arange(1, len(ranked) + 1).clip(2) / (2 * n * (n - 1))))
        least = math.tanh(error * LEAST_SCREEN * math.sqrt(2 * math.log(n * n / 2)))
        return max(float(needed[ranked > needed].min(initial=COPY)), least)

    def weights(self, screen: float, ridge: float) -> Sparse:
        sizes, n = np.abs(self._marginal), self._correlations.n
        used = (((sizes > screen) & self._allowed) | self._known) & ~self._copies
        # A ridge shrinks the coefficients, so the partial correlations that stand in for them shrink too.
        shrinkage = RIDGE / ridge
        ridge = ridge * float(np.median(1 - np.where(self._copies, 0.0, sizes).max(axis=1))) + 1e-9
        coefficients, unexplained = self._coefficients(used, ridge)
        share = np.where(self._reversed, REVERSED, 1.0)
        coefficients = np.where(self._copies, 1.0, coefficients * share)
        # The other neighbours of a hub can together stand in for it, so a node's closest partner needs no coefficient.
        unexplained *= shrinkage * share * ((coefficients != 0) | (sizes == sizes.max(axis=1, keepdims=True)))

        def matrix(values: Array) -> Sparse:
            rows, columns = np.nonzero(values)
            return sparse.csr_array((values[rows, columns], (rows, self._groups[rows, columns])), shape=(n, n))

        signed = matrix(np.sign(self._marginal) * np.where(coefficients, coefficients, unexplained))
        each = matrix(np.abs(coefficients))
        one_sided = matrix(ONE_SIDED * np.maximum(np.minimum(np.abs(coefficients), sizes), unexplained))
        both = each.multiply(each.T).sqrt().maximum(one_sided.maximum(one_sided.T)).minimum(1.0)
        return sparse.csr_array(both.multiply((signed + signed.T).sign()))

    def _coefficients(self, used: Mask, ridge: float) -> tuple[Array, Array]:
        """Both (n, candidates): sign-corrected coefficients, and each least partial correlation given a third node."""
        coefficients, unexplained, counts = np.zeros(used.shape), np.zeros(used.shape), used.sum(axis=1)
        # Nodes with equally many regressors are factorised together.
        for count in np.unique(counts[counts > 0]):
            alike = np.flatnonzero(counts == count)
            for some in batches(len(alike), count**2):
                nodes = alike[some, None]
                places = np.nonzero(used[alike[some]])[1].reshape(-1, count)
                signs = np.where(self._marginal[nodes, places] < 0, -1.0, 1.0)
                grams = self._correlations.among(self._groups[nodes, places]) * signs[:, :, None] * signs[:, None, :]
                coefficients[nodes, places] = signed_least_squares(
                    grams + ridge * np.eye(count), np.abs(self._marginal[nodes, places]), self._known[nodes, places]
                )
                unexplained[nodes, places] = least_partials(grams, np.abs(self._marginal[nodes, places]))
        return coefficients, unexplained


def least_partials(grams: Array, targets: Array) -> Array:
    """(nodes, k): the least that any other candidate leaves of each correlation in `targets`, or 0 if it flips."""
    left = np.maximum((1 - targets**2)[:, None, :] * (1 - grams**2), 1e-18)
    partials = (targets[:, :, None] - targets[:, None, :] * grams) / np.sqrt(left)
    places = np.arange(targets.shape[1])
    partials[:, places, places] = targets
    return np.asarray(np.maximum(partials.min(axis=2), 0.0))


def signed_least_squares(grams: Array, targets: Array, free: Mask) -> Array:
    """For each G (k, k) and c (k,), the b that minimises b'Gb / 2 - c'b, and is not negative except where `free`."""
    roots = np.linalg.cholesky(grams)
    sides, solutions = np.linalg.solve(roots, targets[:, :, None])[:, :, 0], np.zeros(targets.shape)
    count, steps = targets.shape[1], 30 * targets.shape[1]
    for place, has_free in enumerate(np.count_nonzero(free, axis=1)):
        design = roots[place].T
        if has_free:
            both = nnls(np.hstack([design, -design[:, free[place]]]), sides[place], maxiter=steps)[0]
            solutions[place] = both[:count]
            solutions[place, free[place]] -= both[count:]
        else:
            solutions[place] = nnls(design, sides[place], maxiter=steps)[0]
    return solutions
