"""Proposes broad causes, which may overlap in any way: factor analysis, with as many factors as the spectrum shows."""

import math

import numpy as np

from solvers.arrays import Array
from solvers.methods.causes.model import Loadings, expected
from solvers.methods.hidden import FEWEST_TESTABLE_LINKS
from solvers.numerics.correlations import Correlations
from solvers.numerics.rotation import simple_structure

# An eigenvalue stands out if it passes the largest of noise by this factor, which covers that one's spread.
NOISE_MARGIN = 1.2
# The ratio of successive eigenvalues that makes a clear gap.
CLEAR_GAP = 1.4
# Up to this size a fit is cheap, so the widest gap is tried even if it is not clear.
MOST_NODES_FOR_FAINT_GAPS = 1500
SAMPLES_PER_FACTOR = 10
EM_STEPS = 12


def counts_to_try(correlations: Correlations, samples: float, most: int) -> list[int]:
    """The last clear gap may count a hub beside the causes. The widest may only part the first from the rest."""
    n, values = correlations.n, correlations.leading(0)[0]
    # Noise alone spreads the eigenvalues up to the edge of the Marchenko-Pastur law.
    above = int(np.argmin(values > NOISE_MARGIN * (1 + math.sqrt(n / samples)) ** 2))
    most = min(most, above, n // FEWEST_TESTABLE_LINKS, int(samples) // SAMPLES_PER_FACTOR)
    gaps = values[:most] / values[1 : most + 1]
    counts = set(np.flatnonzero(gaps > CLEAR_GAP)[-1:] + 1)
    if most and (counts or n <= MOST_NODES_FOR_FAINT_GAPS):
        counts.add(gaps.argmax() + 1)
    return sorted(map(int, counts))


def rotated_factors(correlations: Correlations, count: int) -> Loadings:
    """Maximum likelihood by EM from the principal components, and then promax."""
    values, vectors = correlations.leading(count)
    factors: Array = vectors * np.sqrt(np.maximum(values[:count] - values[count:].sum() / len(vectors), 1e-6))
    for _ in range(EM_STEPS):
        loadings = Loadings(factors, np.eye(count))
        factors = expected(correlations, loadings, loadings.independent_precision).factors
    turn = simple_structure(factors)
    return Loadings(factors @ turn, np.asarray(np.linalg.inv(turn.T @ turn)))
