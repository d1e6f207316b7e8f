import cvxpy as cp
import numpy as np
import pytest

from solvers.contract.progress import Progress
from solvers.methods.markov.gaussian import Target
from solvers.methods.markov.laplacian_model import LaplacianModel, contrasts
from solvers.methods.markov.precision_model import PrecisionModel
from solvers.methods.score import Sample, divergence, fit_statistics
from solvers.methods.stationary.whitened.refining.spectral import SpectralModel
from solvers.methods.stepwise.quadratic import bounded_step
from solvers.methods.stepwise.search import Search
from solvers.numerics.pairs import pairs
from solvers.simulate import Scenario, draw

CASE = draw(Scenario("markov", nodes=8, samples=500, weighted=True), 0)
C = CASE.covariance
MODELS = {
    "adjacency": SpectralModel.of(C, CASE.full_adjacency, is_laplacian=False),
    "laplacian shift": SpectralModel.of(C, CASE.full_adjacency, is_laplacian=True),
    "precision": PrecisionModel.of(Target.of(C), CASE.adjacency + 6 * np.eye(7), CASE.links / 2),
    "laplacian": LaplacianModel(contrasts(C), CASE.adjacency[pairs(7)] + 0.1, ridge=0.3),
}


def sample_of(covariance, size):
    return Sample(covariance, size, True, np.arange(len(covariance)), 1.0)


@pytest.mark.parametrize("name", MODELS)
def test_the_gradient_matches_finite_differences(name, monkeypatch):
    monkeypatch.setattr(SpectralModel, "_rebalance", lambda self: None)
    model = MODELS[name]
    active = np.flatnonzero(model.values)
    gradient, _ = model.quadratic(active)
    direction = 1e-6 * np.random.default_rng(0).normal(size=len(gradient))
    fall = model.moved(active, -direction).divergence - model.moved(active, direction).divergence
    assert fall / 2 == pytest.approx(gradient @ direction, rel=1e-4)


@pytest.mark.parametrize("name", MODELS)
def test_a_search_improves_the_fit_until_its_budget_is_spent(name):
    model = MODELS[name]
    broke, funded = (Search(sample_of(C, 500), budget, Progress()) for budget in (0.0, 1e12))
    assert broke.select(model, 500) is model
    assert funded.descend(model, 500).divergence < model.divergence


def test_a_bounded_step_is_the_optimum_that_cvxpy_finds():
    rng = np.random.default_rng(0)
    root = rng.normal(size=(30, 6))
    information, gradient, values = root.T @ root, 30 * rng.normal(size=6), np.full(5, 0.1)
    step, _ = bounded_step(gradient, information, values, np.ones(5, dtype=bool))
    best = cp.Variable(6)
    cp.Problem(cp.Minimize(cp.sum_squares(root @ best) / 2 - gradient @ best), [values + best[:5] >= 0]).solve()
    assert (values + step[:5] == 0).any()
    assert step == pytest.approx(best.value, abs=1e-4)


@pytest.mark.parametrize("size", [10, 100, 10_000])
def test_the_test_of_fit_is_calibrated_at_any_sample_size(size):
    rng = np.random.default_rng(size)
    excesses = []
    for _ in range(200):
        signals = rng.normal(size=(size, 15))
        whitened = signals.T @ signals / size
        excesses.append(fit_statistics(sample_of(whitened, size), whitened, divergence(whitened), 0, 0.0).excess)
    assert abs(np.mean(excesses)) < 0.3
    assert 0.8 < np.std(excesses) < 1.25


def test_a_misfit_lowers_what_the_samples_are_worth():
    signals = np.random.default_rng(0).normal(size=(500, 15))
    whitened = signals.T @ signals / 500
    statistics = fit_statistics(sample_of(whitened, 5000), whitened, divergence(whitened), 0, 0.0)
    assert not statistics.fits
    assert statistics.samples == pytest.approx(500, rel=0.3)
