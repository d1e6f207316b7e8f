"""The three steps of `gst_rw_fact`."""

from dataclasses import replace

import numpy as np
import pytest

from solvers import learn
from solvers.arrays import Spectrum
from solvers.methods.stationary.commutator import pairs
from solvers.methods.stationary.commutator.convex import ConvexSteps
from solvers.methods.stationary.commutator.factorised import FactorisedModel, Factors
from solvers.methods.stationary.commutator.model import reweighting, uniform_graph
from solvers.methods.stationary.commutator.steps import NativeSteps
from solvers.simulate import Scenario, draw


def walk(engine, shift, seed, rounds=4):
    """The objective after every step, with none of `Bsum`'s safeguards."""
    rng = np.random.default_rng(seed)
    C = draw(Scenario("markov", nodes=10, hidden=2, samples=200), seed).covariance
    model = FactorisedModel(C, shift, eta=0.3, nu=0.5, rho=200.0, delta=0.05)
    steps = NativeSteps(model, Spectrum(*np.linalg.eigh(C))) if engine == "native" else ConvexSteps(model, 2)
    seen = [Factors(uniform_graph(8, shift), rng.normal(size=(8, 2)) / 5, rng.random((8, 2)))]
    for _ in range(rounds):
        now = seen[-1]
        seen.append(now := replace(now, S=steps.graph(now.S, now.K, reweighting(now.S, model.delta))))
        seen.append(now := replace(now, B=steps.links(now.S, now.A, model.nu * reweighting(now.B, model.delta))))
        seen.append(replace(now, A=steps.cross_covariance(now.S, now.B)))
    return np.array([model.objective(factors) for factors in seen])


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("shift", ["adjacency", "laplacian"])
def test_no_step_raises_the_objective_and_the_engines_agree_on_each(shift, seed):
    native, oracle = walk("native", shift, seed), walk("cvxpy", shift, seed)
    assert np.diff(native).max() <= 1e-6
    assert np.diff(oracle).max() <= 1e-3
    assert native[-1] < native[0] - 1
    assert native == pytest.approx(oracle, abs=0.05)


def test_a_support_too_large_to_solve_exactly_gives_the_same_steps(monkeypatch):
    exact = walk("native", "adjacency", 0)
    monkeypatch.setattr(pairs, "MOST_PAIRS", 0)
    assert walk("native", "adjacency", 0) == pytest.approx(exact, abs=0.01)


def test_more_rounds_never_give_a_higher_objective():
    C = draw(Scenario("polynomial", samples=2000), 0).covariance
    results = [learn(covariance=C, method="gst_rw_fact", params={"rounds": rounds}) for rounds in (1, 2, 3)]
    first, second, third = (result.diagnostics.objective for result in results)
    assert first > second > third


@pytest.mark.parametrize("shift", ["adjacency", "laplacian"])
def test_the_kept_hessian_is_right_as_the_support_grows_shrinks_and_moves(shift):
    rng, n = np.random.default_rng(0), 24
    C = np.cov(rng.normal(size=(n, 50)))
    every = pairs.Pairs(n, shift, *np.triu_indices(n, 1))
    shifts = np.array([every.graph(w) for w in np.eye(len(every.i))])
    commutators = (C @ shifts - shifts @ C).reshape(len(shifts), -1)
    hessian, order = pairs.CommutatorHessian(C, every), rng.permutation(len(shifts))
    for first, end in [(0, 0), (0, 100), (5, 110), (20, 60), (0, 150), (140, 276), (0, 10)]:
        chosen = np.sort(order[first:end])
        np.testing.assert_allclose(hessian.on(chosen), commutators[chosen] @ commutators[chosen].T, atol=1e-12)
