"""Every method in the comparison, behind one call."""

from dataclasses import dataclass

import numpy as np

from benchmarks.rivals import gglasso_search, sklearn_search
from solvers import LearnError, learn
from solvers.arrays import Array, Mask, off_diagonal
from solvers.methods.edges import two_means
from solvers.simulate import found_edges

OURS = ("auto", "gsm_lr", "gsm_st_gl", "gst_rw", "gst_rw_fact", "lvgl", "gst_nh")
ENTRANTS = (*OURS, "GGLasso", "scikit-learn")
# GGLasso's eBIC needs a sample count even for an exact covariance.
NOMINALLY_EXACT = 10**6
MOST_SYNTHETIC_SAMPLES = 2000


@dataclass(frozen=True)
class Input:
    covariance: Array
    n_samples: int | None
    signals: Array | None = None


def graphs(entrant: str, data: Input) -> list[Mask]:
    """Our methods give one graph. The libraries give two, by two cuts, and are credited with the better."""
    empty = np.zeros(data.covariance.shape, dtype=bool)
    if entrant in OURS:
        try:
            if data.signals is not None:
                return [found_edges(learn(data.signals, method=entrant))]
            return [found_edges(learn(covariance=data.covariance, n_samples=data.n_samples, method=entrant))]
        except LearnError:
            return [empty]
    try:
        if entrant == "GGLasso":
            precision = gglasso_search(data.covariance, data.n_samples or NOMINALLY_EXACT)
        else:
            precision = sklearn_search(_signals_with(data) if data.signals is None else data.signals)
    except (FloatingPointError, ValueError, np.linalg.LinAlgError):
        return [empty, empty]
    sizes = np.abs(off_diagonal(precision))
    return [sizes > 1e-6 * sizes.max(), sizes > two_means(sizes)]


def _signals_with(data: Input) -> Array:
    """Signals whose sample covariance is the given one, since cross-validation needs samples."""
    count = min(data.n_samples or MOST_SYNTHETIC_SAMPLES, MOST_SYNTHETIC_SAMPLES)
    noise = np.random.default_rng(0).normal(size=(count, len(data.covariance)))
    white = np.linalg.qr(noise - noise.mean(axis=0))[0]
    values, vectors = np.linalg.eigh(data.covariance)
    return np.asarray(np.sqrt(count) * white @ (vectors * np.sqrt(np.maximum(values, 0.0))).T)
