"""Hidden drivers: x = F z + e, with a few common causes z, and e on a sparse graph.

For each number of drivers, F and the graph are fitted in turn. The number that wins predicts each node best from the
others, after a price on each edge and each link.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from solvers.arrays import Array, Indices, Mask, Sparse
from solvers.data.flaws.time import predictability
from solvers.methods.hidden import FEWEST_TESTABLE_LINKS
from solvers.methods.neighbourhoods import Neighbourhoods, edge_price, select_neighbourhoods
from solvers.numerics.correlations import Correlations
from solvers.numerics.rotation import simple_structure

# A loading is a link if it passes the root of FAINT^2 + SURE^2 / samples.
FAINT, SURE = 0.2, 3.0
# In edges: by how much drivers must win, since their number and their links were picked to suit.
ENTRY_FEE, FEE_PER_DRIVER = 5.0, 1.0
# A driver that is fitted to noise gains about this many nats for each node, over the number of samples.
NOISE_GAIN = 0.8
# Smaller or looser cliques, and those with fewer contrary edges, are common in graphs with nothing hidden.
SMALLEST_CROWD, CROWDED, CONTRARY = 6, 0.7, 0.2
# An eigenvalue is worth a try if it passes the largest of noise by this factor, which covers that one's spread.
NOISE_MARGIN = 1.2
# Nodes times numbers of drivers that are tried. Past the first few, a large table's spectrum tells the number anyway.
BUDGET = 1500
# In a table too large for the budget, drivers are tried only where the eigenvalues fall by this factor.
CLEAR_GAP = 1.4
# Enough to tell how slow the nodes' own parts are.
NODES_FOR_PACE = 64
FAULTY_SHARE = 0.15
# Copies and sums are predicted exactly with or without a driver, and how exactly must not decide.
FINEST_VARIANCE = 1e-3
ROUNDING = 1e-9
FACTOR_STEPS, ALTERNATIONS, STEPS_PER_ALTERNATION, ROUNDS_FROM_SCRATCH = 12, 3, 3, 5


@dataclass(frozen=True)
class Drivers:
    residual: Correlations
    """The correlations with the drivers taken out. Its `factors` are F."""
    candidates: Indices
    graph: Neighbourhoods
    pattern: Array
    """(n, drivers): the loadings, rotated to be sparse."""
    links: Array
    """(n, drivers): the loadings that are large and significant."""
    regression: Array
    cost: float

    @property
    def count(self) -> int:
        return len(self.links.T)


class DriverSearch:
    def __init__(
        self,
        correlations: Correlations,
        samples: float,
        candidates: Callable[[Correlations], Indices],
        series: Array | None,
    ) -> None:
        """`series` holds the standardised signals, if the order of the samples may mean something."""
        self._correlations, self._samples, self._candidates, self._series = correlations, samples, candidates, series
        self._price = edge_price(samples, correlations.n)

    def counts_to_try(self, most: int) -> list[int]:
        n = self._correlations.n
        values = self._correlations.leading(0)[0]
        # Noise alone spreads the eigenvalues up to the edge of the Marchenko-Pastur law.
        above = values > NOISE_MARGIN * (1 + math.sqrt(n / self._samples)) ** 2
        most = min(most, n // FEWEST_TESTABLE_LINKS, int(np.argmin(above)), int(self._samples) // 10)
        gaps = values[:most] / values[1 : most + 1]
        ranked = [int(place) + 1 for place in np.argsort(-gaps, kind="stable")]
        # The last clear gap counts every driver, and the widest may only part the first from the rest.
        clear = [count for count in ranked if gaps[count - 1] > CLEAR_GAP]
        return sorted({*ranked[: BUDGET // n], *([max(clear)] if clear else [])})

    def fit(self, count: int, *, alone: bool) -> Drivers:
        """With no driver and no rival to be weighed against, there is no need of a plain graph."""
        factors = self._first_factors(count)
        residual = self._correlations.less(factors)
        candidates = self._candidates(residual)
        graph = select_neighbourhoods(
            residual, candidates, self._samples, 1 if count else 0 if alone else ROUNDS_FROM_SCRATCH
        )
        for _ in range(ALTERNATIONS if count else 0):
            factors = self._improved(factors, graph.precision(residual.deviations), STEPS_PER_ALTERNATION)
            residual = self._correlations.less(factors)
            graph = select_neighbourhoods(residual, candidates, self._samples, 1, graph)
        return self._priced(residual, candidates, graph)

    def best(self, fits: list[Drivers]) -> Drivers:
        """Of fits of which the first has no driver, if there are several."""
        edges = -fits[0].graph.residuals
        return min(fits, key=lambda fit: fit.cost - self._price * crowded_edges(edges, fit.links))

    def _first_factors(self, count: int) -> Array:
        """Factor analysis, from the principal components."""
        if not count:
            return np.zeros((self._correlations.n, 0))
        values, vectors = self._correlations.leading(count)
        factors: Array = vectors * np.sqrt(np.maximum(values[:count] - values[count:].sum() / len(vectors), 1e-6))
        for _ in range(FACTOR_STEPS):
            own = np.maximum(1 - (factors**2).sum(axis=1), 0.01)
            factors = self._improved(factors, sparse.diags_array(1 / own, format="csr"), 1)
        return factors

    def _improved(self, factors: Array, precision: Sparse, steps: int) -> Array:
        """Parameter-expanded EM. What each step leaves of the correlations is a Schur complement, and so is valid."""
        for _ in range(steps):
            regression, error_covariance = _posterior(factors, precision)
            cross = self._correlations.times(regression)
            second = regression.T @ cross + error_covariance
            # Where nodes are nearly copies, the regression is huge, and rounding swamps the weakest driver.
            second += ROUNDING * np.trace(second) * np.eye(len(second))
            factors = np.linalg.solve(np.linalg.cholesky(second), cross.T).T
        return factors

    def _priced(self, residual: Correlations, candidates: Indices, graph: Neighbourhoods) -> Drivers:
        factors, samples = residual.factors, self._samples
        n, count = factors.shape
        precision = graph.precision(residual.deviations)
        regression = _posterior(factors, precision)[0]
        turn = simple_structure(factors)
        pattern = factors @ turn
        links = np.where(np.abs(pattern) > math.hypot(FAINT, SURE / math.sqrt(samples)), pattern, 0.0)
        linked = np.count_nonzero(links, axis=0)
        # An edge's price pays for its value and for its name. Links to nearly all nodes need no names.
        parameters = (
            graph.n_edges(self._price)
            + float((linked * (1 - linked / (2 * n))).sum())
            + FEE_PER_DRIVER * count
            + (ENTRY_FEE if count else 0)
        )
        cost = self._loss(precision, factors, regression) + self._price * parameters
        cost += NOISE_GAIN * count * n / samples - self._slowness(factors, regression)
        if linked.min(initial=FEWEST_TESTABLE_LINKS) < FEWEST_TESTABLE_LINKS or not math.isfinite(cost):
            cost = math.inf
        return Drivers(residual, candidates, graph, pattern, links, regression @ np.linalg.inv(turn).T, cost)

    def _loss(self, precision: Sparse, factors: Array, regression: Array) -> float:
        """Half of the log variance of each node's residual given all others, summed: a pseudo-likelihood."""
        root, pulls = self._correlations.root, np.asarray(precision @ factors)
        residuals = np.asarray(precision @ root) - pulls @ (regression.T @ root)
        own = precision.diagonal() - (pulls * regression).sum(axis=1)
        variances = np.einsum("nt,nt->n", residuals, residuals) / np.maximum(own**2, 1e-300)
        return float(np.log(variances + FINEST_VARIANCE).sum()) / 2

    @cached_property
    def _steady(self) -> Mask:
        assert self._series is not None
        memory = np.einsum("tn,tn->n", self._series[1:], self._series[:-1])
        return np.asarray(memory < np.quantile(memory, 1 - FAULTY_SHARE, method="lower"))

    def _slowness(self, factors: Array, regression: Array) -> float:
        """The nats by which a driver that is slower than the rest, as a season is, takes less to describe."""
        if self._series is None or not factors.size:
            return 0.0
        rest = predictability(self._series[:, :NODES_FOR_PACE] - self._series @ regression @ factors[:NODES_FOR_PACE].T)
        # A sensor that drifts or sticks is slow by itself, so the slowness must show without the slowest nodes.
        signals = self._series @ (regression * self._steady[:, None])
        return (
            sum(
                max(math.log((1 - rest + 1e-9) / (1 - predictability(each[:, None]) + 1e-9)), 0.0) for each in signals.T
            )
            / 2
        )


def crowded_edges(weights: Sparse, links: Array) -> float:
    """The edges that join nearly all the nodes of some driver to each other, many of them against their correlation.

    That is what hidden nodes leave, and it fits anything. So such edges pay their price twice.
    """
    crowded = 0.0
    for column in links.T:
        nodes = np.flatnonzero(column)
        block = weights[nodes][:, nodes].tocoo()
        agreement = (block.data * column[nodes[block.row]] * column[nodes[block.col]])[block.row != block.col]
        count = len(agreement) / 2
        if len(nodes) >= SMALLEST_CROWD and count >= CROWDED * math.comb(len(nodes), 2):
            crowded = max(crowded, count * (np.mean(agreement < 0) >= CONTRARY))
    return crowded


def _posterior(factors: Array, precision: Sparse) -> tuple[Array, Array]:
    """The regression of the drivers on the nodes, and the covariance of its errors."""
    pulls = np.asarray(precision @ factors)
    information = factors.T @ pulls
    values, vectors = np.linalg.eigh((information + information.T) / 2)
    error_covariance = (vectors / (1 + np.maximum(values, 0.0))) @ vectors.T
    return pulls @ error_covariance, error_covariance
