"""A good first graph for the methods that are not convex, and so end near where they start.

The paper's commutator weighs a pair of eigenvectors by the difference of their eigenvalues, so it sees little but
the top of the spectrum. Whitened, as C^(-1/2) (C S - S C) C^(-1/2), it weighs them by their ratio, and a hidden
node still adds only rank 2.
"""

import numpy as np

from solvers.arrays import Array, Spectrum, squared_distances
from solvers.methods.problem import Problem
from solvers.methods.stationary.commutator.model import Shift, made_feasible, reweighting, signed
from solvers.methods.stationary.commutator.native import StationarySplit
from solvers.numerics.bounds import Bounds
from solvers.numerics.commutator import Eigenbasis, gaps_of
from solvers.numerics.loop import NO_WORK, Outcome

# The weight of the nuclear norm.
STRENGTH = 1000.0
RIDGE = 1e-3
DELTA = 0.03
ROUNDS = 4
TOLERANCE = 1e-3
MAX_ITERATIONS = 300


def whitening_roots(spectrum: Spectrum) -> Array:
    """The eigenvalues' roots, kept off zero."""
    values = spectrum.values
    return np.sqrt(values + RIDGE * float(np.median(values[values > 1e-12 * values[-1]])))


def whitened_start(problem: Problem, shift: Shift, bounds: Bounds) -> tuple[Array, Outcome]:
    """A few rough rounds of `gst_rw` on the whitened commutator."""
    roots = whitening_roots(problem.spectrum)
    gaps = gaps_of(problem.spectrum.values) / np.outer(roots, roots)
    spacings = gaps.diagonal(-1)
    spacings = spacings[spacings > 1e-6]
    spread = max(float(np.median(spacings)) * len(gaps), 1e-2) if len(spacings) else 1.0
    split = StationarySplit(Eigenbasis(problem.spectrum), gaps / spread, shift, STRENGTH, 0.0, bounds)
    if shift == "laplacian":
        split.cost = signed(_smoothness_costs(problem.covariance), shift)
    splitting, work = split.splitting(), NO_WORK
    for index in range(ROUNDS):
        work = splitting.run(TOLERANCE, MAX_ITERATIONS, problem.progress.step(index, ROUNDS)).after(work)
        S = made_feasible(splitting.X[0], shift)
        split.cost = signed(reweighting(S, DELTA), shift)
    return S, work


def _smoothness_costs(C: Array) -> Array:
    """First weights that favour similar nodes, as signals on a Laplacian are nearly always low-pass.

    Equal weights would give the complete graph, whose Laplacian commutes with every other and has the least l1 norm.
    """
    distances = squared_distances(C)
    return np.asarray(30 * (distances / (float(distances.mean()) or 1.0)) ** 3)
