"""Each native engine against CVXPY, on seeded random problems."""

import numpy as np
import pytest

from solvers import learn
from solvers.simulate import Scenario, draw

CONVEX = ["gsm", "gsm_lo", "gsm_lr", "gsm_gl", "gsm_st_lr", "gsm_st_gl", "gst", "gst_nh", "lvgl", "glasso"]
KINDS = ["sampled", "singular", "ill_conditioned", "large_offset", "smooth", "polynomial", "markov"]


def random_covariance(kind, rng):
    n = int(rng.integers(5, 10))
    if kind == "ill_conditioned":
        basis = np.linalg.qr(rng.normal(size=(n, n)))[0]
        return (basis * np.logspace(0, -8, n)) @ basis.T
    if kind in ("sampled", "singular", "large_offset"):
        signals = rng.normal(size=(n // 2 if kind == "singular" else 3 * n, n)) + 10 * (kind == "large_offset")
        return signals.T @ signals / len(signals)
    return draw(Scenario(kind, nodes=n + 1, weighted=True), int(rng.integers(2**32))).covariance


def random_params(method, rng):
    def between(low, high):
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    epsilon = between(1e-8, 0.1) * int(rng.integers(2))
    shift = str(rng.choice(["adjacency", "laplacian"]))
    smooth = {"alpha": between(1e-3, 10), "beta": between(1e-3, 10)}
    nuclear, group = {"gamma_nuclear": between(0.3, 30)}, {"gamma_group": between(0.3, 30)}
    return {
        "gsm": smooth,
        "gsm_lo": smooth | nuclear,
        "gsm_lr": smooth | nuclear | group,
        "gsm_gl": smooth | group,
        "gsm_st_lr": smooth | nuclear | (group if rng.integers(2) else {}) | {"epsilon": epsilon},
        "gsm_st_gl": smooth | group | {"epsilon": epsilon},
        "gst": {"eta": between(0.1, 3000), "epsilon": epsilon, "gso": shift},
        "gst_nh": {"gso": shift},
        "lvgl": {"lambda_sparse": between(1e-3, 0.3), "lambda_rank": between(3e-3, 1)},
        "glasso": {"lambda_sparse": between(1e-4, 0.3)},
    }[method]


def both_engines(covariance, method, params):
    native = learn(covariance=covariance, method=method, params=params)
    return native, learn(covariance=covariance, method=method, params=native.params, engine="cvxpy")


@pytest.mark.parametrize("defaults", [True, False], ids=["defaults", "random_params"])
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("method", CONVEX)
def test_convex_problems_reach_one_optimum(method, kind, defaults):
    rng = np.random.default_rng([CONVEX.index(method), KINDS.index(kind), defaults])
    native, oracle = both_engines(random_covariance(kind, rng), method, {} if defaults else random_params(method, rng))
    assert (native.engine, oracle.engine) == ("native", "cvxpy")
    assert native.diagnostics.converged
    assert native.diagnostics.objective == pytest.approx(oracle.diagnostics.objective, rel=1e-3)
    assert native.diagnostics.residuals.get("commutator", 0) <= 1e-4


# From the paper's start, a Laplacian is nearly the complete graph, and rounding decides which way a path leaves it.
@pytest.mark.parametrize(
    ("start", "shift"), [("paper", "adjacency"), ("whitened", "adjacency"), ("whitened", "laplacian")]
)
@pytest.mark.parametrize("method", ["gst_rw", "gst_rw_fact"])
def test_reweighted_methods_follow_one_path(method, start, shift):
    covariance = draw(Scenario("markov", nodes=9, degree=3, weighted=True), 4).covariance
    native, oracle = both_engines(covariance, method, {"start": start, "gso": shift, "rounds": 3})
    assert native.diagnostics.objective == pytest.approx(oracle.diagnostics.objective, rel=0.02)
    assert np.linalg.norm(native.gso - oracle.gso) <= 0.03 * np.linalg.norm(oracle.gso)


@pytest.mark.parametrize("shift", ["adjacency", "laplacian"])
@pytest.mark.parametrize("engine", ["native", "cvxpy"])
def test_gst_reports_the_papers_objective_and_meets_its_constraints(engine, shift):
    C = 7 * random_covariance("sampled", np.random.default_rng(0))
    params = {"eta": 3.0, "epsilon": 0.5, "gso": shift}
    result = learn(covariance=C, method="gst", engine=engine, params=params, preprocess={"scale": "none"})
    S, K = result.gso, result.k
    weights = S if shift == "adjacency" else np.diag(S.diagonal()) - S
    assert result.diagnostics.objective == pytest.approx(np.abs(S).sum() + 3 * np.linalg.norm(K, "nuc"))
    assert np.linalg.norm(C @ S + K - S @ C - K.T) ** 2 <= 0.5 * 1.01
    assert np.array_equal(S, S.T)
    assert weights.min() >= 0
    assert weights.sum(axis=1).min() >= 1 - 1e-9
    assert np.allclose(S.diagonal() if shift == "adjacency" else S.sum(axis=1), 0)


@pytest.mark.parametrize("method", ["gsm_lr", "gsm_st_gl"])
def test_smooth_methods_report_the_papers_objective(method):
    C = random_covariance("sampled", np.random.default_rng(1))
    params = {"alpha": 0.3, "beta": 2.0, "gamma_nuclear": 0.7, "gamma_group": 0.4}
    result = learn(covariance=C, method=method, params=params, preprocess={"scale": "none"})
    L, K = result.gso, result.k
    variation = np.trace(C @ L) + 2 * np.trace(K)
    fit = variation + 0.3 * np.sum((L - np.diag(L.diagonal())) ** 2) - 2 * np.log(L.diagonal()).sum()
    penalties = 0.7 * np.linalg.norm(K, "nuc") + 0.4 * np.linalg.norm(K, axis=0).sum()
    assert variation >= -1e-9
    assert result.diagnostics.objective == pytest.approx(fit + penalties)


def test_lvgl_reports_the_papers_objective():
    C = random_covariance("large_offset", np.random.default_rng(2))
    params = {"lambda_sparse": 0.1, "lambda_rank": 0.05}
    result = learn(covariance=C, method="lvgl", params=params, preprocess={"scale": "none"})
    S, B = result.gso, result.k
    likelihood = np.linalg.slogdet(S - B)[1] - np.trace(C @ (S - B))
    assert np.trace(B) > 0
    assert result.diagnostics.objective == pytest.approx(0.1 * np.abs(S).sum() + 0.05 * np.trace(B) - likelihood)
