"""Fits proposed causes together with a sparse graph on what they leave, and prices the whole.

The loss is a pseudo-likelihood: each node is predicted from all of the others.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from solvers.arrays import Array, Indices, Mask, Sparse, off_diagonal, symmetric
from solvers.contract.progress import Progress
from solvers.methods.causes.neighbourhoods import Neighbourhoods, NeighbourSearch, edge_price
from solvers.numerics.correlations import Correlations

# Each node's most correlated nodes are listed for the caller's graph too, and the rival edges go to the first of them.
LISTED, CANDIDATES = 32, 24
ALTERNATIONS, STEPS_PER_ALTERNATION = 3, 2
# Copies and sums are predicted exactly with or without a cause, and how exactly must not decide.
FINEST_VARIANCE = 1e-3
ROUNDING = 1e-9
# In edges. A loading is named among few causes, where an edge is named among all pairs. Causes correlate as a rule.
LOADING_PRICE, CORRELATION_PRICE = 0.65, 0.4
# A loading is a link if it passes the root of FAINT^2 + (SURE standard errors)^2.
FAINT, SURE = 0.2, 3.0
# An edge is strong if it gains this many times its price.
STRONG_EDGE = 3


@dataclass(frozen=True)
class Loadings:
    pattern: Array
    """(n, k): the regression of each standardised node on the standardised causes."""
    correlations: Array
    """(k, k): between the causes."""

    @cached_property
    def root(self) -> Array:
        return np.asarray(np.linalg.cholesky(self.correlations), dtype=np.float64)

    @cached_property
    def factors(self) -> Array:
        """F (n, k), such that F F' is what the causes add to the nodes' correlations."""
        return self.pattern @ self.root

    def posterior(self, precision: Sparse) -> tuple[Array, Array]:
        """The regression (n, k) of the causes on the nodes, and its errors' covariance (k, k).

        `precision` (n, n) is that of what the causes leave.
        """
        pulls = np.asarray(precision @ self.factors)
        values, vectors = np.linalg.eigh(symmetric(self.factors.T @ pulls))
        half = (vectors / (1 + np.maximum(values, 0.0))) @ vectors.T @ self.root.T
        return pulls @ half, self.root @ half

    @property
    def independent_precision(self) -> Sparse:
        """(n, n): that of what the causes leave, if there were no edges."""
        return sparse.diags_array(1 / np.maximum(1 - (self.factors**2).sum(axis=1), 0.01), format="csr")

    def only(self, causes: Indices) -> "Loadings":
        return Loadings(self.pattern[:, causes], self.correlations[np.ix_(causes, causes)])


@dataclass(frozen=True)
class Fit:
    """Causes and edges together. Losses and prices are in units of the price of an edge."""

    loadings: Loadings
    residual: Correlations
    samples: float
    candidates: Indices
    """(n, at most LISTED): each node's most correlated nodes, once the causes are out."""
    graph: Neighbourhoods
    regression: Array
    """(n, k): of the causes on the standardised nodes."""
    scores_precision: Array
    """(k, k): the inverse covariance of the causes' estimates."""
    losses: Array
    """(n,)."""

    @property
    def count(self) -> int:
        return len(self.loadings.correlations)

    @property
    def price(self) -> float:
        return edge_price(self.samples, self.residual.n)

    @cached_property
    def gains(self) -> Array:
        """(n, k): about the squared partial correlation of each node with each cause."""
        noise = np.outer(self.residual.deviations**2, self.scores_precision.diagonal())
        return np.asarray(self.loadings.pattern**2 / noise)

    @cached_property
    def node_costs(self) -> Array:
        """(n,): each node's loss, with its half of the price of its edges."""
        return self.losses + self.graph.degrees(self.price) / 2

    @property
    def strong_degree(self) -> float:
        """The mean number of strong edges at a linked node."""
        return float((self.graph.gains[self.linked.any(axis=1)] > STRONG_EDGE * self.price).sum(axis=1).mean())

    @cached_property
    def cost(self) -> float:
        """Like an edge, a loading or a correlation that is not worth its price counts for what it gains."""
        loadings = np.minimum(self.gains / self.price, 1.0).sum()
        between = off_diagonal(self.scores_precision) ** 2 / np.outer(*[self.scores_precision.diagonal()] * 2)
        correlations = np.minimum(between / self.price, 1.0).sum() / 2
        cost = float(self.node_costs.sum() + LOADING_PRICE * loadings + CORRELATION_PRICE * correlations)
        return cost if math.isfinite(cost) else math.inf

    @cached_property
    def linked(self) -> Mask:
        """(n, k): the loadings that are large and significant."""
        sizes, significances = np.abs(self.loadings.pattern), self.gains * self.samples
        clear = (sizes**2 - FAINT**2) * significances > (SURE * sizes) ** 2
        # It may be unsure which of several alike causes drives a node, and yet sure that one does.
        driven = np.abs(self.loadings.pattern @ self.loadings.correlations) > math.hypot(
            FAINT, SURE / self.samples**0.5
        )
        return np.asarray(clear | (driven & (sizes > FAINT) & (sizes == sizes.max(axis=1, keepdims=True, initial=0))))


def expected(correlations: Correlations, loadings: Loadings, precision: Sparse) -> Loadings:
    """A step of EM. What its result leaves of the correlations is a Schur complement, and so is positive definite."""
    regression, errors = loadings.posterior(precision)
    cross = correlations.times(regression)
    second = symmetric(regression.T @ cross + errors)
    # Where nodes are nearly copies, the regression is huge, and rounding swamps the weakest cause.
    second += ROUNDING * np.trace(second) * np.eye(len(second))
    deviations = np.sqrt(second.diagonal())
    return Loadings(np.linalg.solve(second, cross.T).T * deviations, second / np.outer(deviations, deviations))


def fit_causes(correlations: Correlations, samples: float, loadings: Loadings, progress: Progress) -> Fit:
    """Improves the loadings and the graph in turn. With no causes, this is the graph that they must beat."""
    n, count = loadings.pattern.shape
    if count:
        loadings = expected(correlations, loadings, loadings.independent_precision)
    residual = correlations.less(loadings.factors)
    candidates = residual.strongest(min(LISTED, n - 1), None, progress)
    search = NeighbourSearch(correlations, candidates[:, :CANDIDATES], samples)
    graph = search.select(residual)
    for _ in range(ALTERNATIONS if count else 0):
        precision = graph.precision(residual.deviations)
        for _ in range(STEPS_PER_ALTERNATION):
            loadings = expected(correlations, loadings, precision)
        residual = correlations.less(loadings.factors)
        graph = search.select(residual)
    precision = graph.precision(residual.deviations)
    regression, errors = loadings.posterior(precision)
    scores_precision = np.asarray(np.linalg.inv(symmetric(loadings.correlations - errors) + 1e-6 * np.eye(count)))
    losses = node_losses(correlations, precision, loadings.pattern, regression) / edge_price(samples, n)
    return Fit(loadings, residual, samples, candidates, graph, regression, scores_precision, losses)


def node_losses(correlations: Correlations, precision: Sparse, pattern: Array, regression: Array) -> Array:
    """(n,): half of the log variance of each node's residual, given all of the other nodes."""
    root, pulls = correlations.root, np.asarray(precision @ pattern)
    residuals = np.asarray(precision @ root) - pulls @ (regression.T @ root)
    own = precision.diagonal() - (pulls * regression).sum(axis=1)
    variances = np.einsum("nt,nt->n", residuals, residuals) / np.maximum(own**2, 1e-300)
    return np.asarray(np.log(variances + FINEST_VARIANCE) / 2)
