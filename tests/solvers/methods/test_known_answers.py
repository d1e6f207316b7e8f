"""Each of the paper's methods on a problem whose answer is known."""

import cvxpy as cp
import numpy as np
import pytest

from solvers import SolveError, learn
from solvers.arrays import laplacian
from solvers.methods.stationary.commutator import native
from solvers.numerics.convex import EdgeVariable
from solvers.simulate import Scenario, auc, draw, f_score, found_edges

RING = np.roll(np.eye(10), 1, axis=1) + np.roll(np.eye(10), -1, axis=1)
SMOOTH_RING = np.linalg.pinv(laplacian(RING))
MARKOV_RING = np.linalg.inv(2.5 * np.eye(10) - RING)


def recovers(instance, method, **options):
    result = learn(covariance=instance.covariance, n_samples=instance.n_samples, method=method, **options)
    assert f_score(instance.edges, found_edges(result)) == 1
    return result


@pytest.mark.parametrize("method", ["gsm", "gsm_lo", "gsm_lr", "gsm_gl", "gsm_st_lr", "gsm_st_gl", "gl_sigrep"])
def test_smooth_methods_find_a_ring(method):
    result = learn(covariance=SMOOTH_RING, method=method, edges={"rule": "top", "value": 10})
    assert np.array_equal(found_edges(result), RING > 0)
    assert result.gso_type == "laplacian"


@pytest.mark.parametrize("method", ["lvgl", "glasso", "correlation", "network_deconvolution"])
def test_other_methods_find_a_ring(method):
    result = learn(covariance=MARKOV_RING, method=method, edges={"rule": "top", "value": 10})
    assert np.array_equal(found_edges(result), RING > 0)
    assert min(edge.weight for edge in result.edges) > 0


def test_two_nodes_have_the_weight_that_calculus_gives():
    # z w + 2 alpha w^2 - 2 beta log w is least at w = 1/2 when z = 2 and alpha = beta = 1.
    result = learn(covariance=np.eye(2), method="gsm", params={"alpha": 1, "beta": 1})
    assert result.edges[0].weight == pytest.approx(0.5)


@pytest.mark.parametrize("engine", ["native", "cvxpy"])
def test_k_only_weakens_the_smoothness_term(engine):
    C, options = draw(Scenario("smooth", nodes=9), 0).covariance, {"preprocess": {"scale": "none"}}
    params = {"alpha": 0.1, "beta": 0.2}
    hidden = learn(covariance=C, method="gsm_lr", engine=engine, params=params | {"gamma_nuclear": 0.5}, **options)
    assert np.allclose(hidden.gso, learn(covariance=C / 4, method="gsm", params=params, **options).gso, atol=1e-3)
    assert (hidden.hidden.evidence, hidden.hidden.scores) == ("not_identifiable", None)


@pytest.mark.parametrize("degree", [3, 6, 15])
def test_degree_is_the_mean_number_of_neighbours(degree):
    C = draw(Scenario("smooth", "geometric", 61, samples=500), 0).covariance
    assert 2 * len(learn(covariance=C, method="gsm", params={"degree": degree}).edges) / 60 == pytest.approx(
        degree, 0.05
    )


def test_a_large_smooth_solve_meets_its_optimality_conditions():
    C = draw(Scenario("smooth", "geometric", 301, samples=400), 0).covariance
    result = learn(covariance=C, method="gsm", preprocess={"scale": "none"})
    prices = result.params["beta"] / result.gso.diagonal()
    distances = C.diagonal() + C.diagonal()[:, None] - 2 * C
    weights = np.maximum(prices + prices[:, None] - distances, 0) / (4 * result.params["alpha"])
    assert np.allclose(laplacian(weights), result.gso, atol=1e-5)


@pytest.mark.parametrize("method", ["gst", "gst_rw", "gst_rw_fact", "lvgl"])
def test_a_markov_graph_is_recovered_despite_a_hidden_node(method):
    recovers(draw(Scenario("markov", hide="least_connected"), 2), method)


@pytest.mark.parametrize(
    ("method", "shift"),
    [(method, "adjacency") for method in ("gst", "gst_rw", "gst_rw_fact", "gst_nh")]
    + [("gst_rw", "laplacian"), ("gst_rw_fact", "laplacian")],
)
def test_stationary_methods_recover_a_fully_observed_graph(method, shift):
    model = "markov" if shift == "adjacency" else "smooth"
    result = recovers(draw(Scenario(model, "small_world", 14, hidden=0), 1), method, params={"gso": shift})
    assert result.gso_type == shift
    assert result.hidden.evidence == ("not_identifiable" if method == "gst_nh" else "none")


def test_bsum_finds_the_hidden_nodes_neighbours():
    instance = draw(Scenario("polynomial", "small_world", hide="least_connected"), 0)
    result = recovers(instance, "gst_rw_fact")
    assert (result.hidden.evidence, result.hidden.count, result.params["n_hidden"]) == ("weak", 1, 1)
    assert {int(link.node) for link in result.hidden.links} == set(np.flatnonzero(instance.touches_hidden))
    assert np.linalg.matrix_rank(result.k) == 1


@pytest.mark.parametrize("method", ["gsm_st_lr", "gsm_st_gl"])
def test_smooth_stationary_methods_mark_the_hidden_nodes_neighbours(method):
    instance = draw(Scenario("smooth", "geometric"), 1)
    assert auc(instance.touches_hidden, np.array(recovers(instance, method).hidden.scores)) == 1
    whole = draw(Scenario("smooth", "geometric", hidden=0, samples=2000), 1)
    assert learn(covariance=whole.covariance, n_samples=2000, method=method).hidden.evidence == "none"


def test_lvgl_marks_the_neighbours_of_a_hidden_hub():
    instance = draw(Scenario("markov", hide="most_connected"), 1)
    assert auc(instance.touches_hidden, np.array(recovers(instance, "lvgl").hidden.scores)) > 0.95


def test_deconvolution_undoes_the_sum_over_paths():
    direct = draw(Scenario("markov", nodes=12, hidden=0), 0).adjacency / 20
    observed = direct @ np.linalg.inv(np.eye(12) - direct)
    params = {"beta": np.linalg.eigvalsh(direct)[-1]}
    result = learn(covariance=np.eye(12) + observed, method="network_deconvolution", params=params)
    assert np.allclose(result.gso, direct, atol=4e-3)


def test_sigrep_ends_at_the_best_graph_for_its_denoised_signals():
    C = draw(Scenario("smooth", nodes=9, samples=50), 0).covariance
    result = learn(covariance=C, method="gl_sigrep", params={"alpha": 0.1, "beta": 0.01}, preprocess={"scale": "none"})
    smoother, graph = np.linalg.inv(np.eye(8) + 0.1 * result.gso), EdgeVariable(8)
    cost = 0.1 * cp.trace(smoother @ C @ smoother @ graph.laplacian) + 0.01 * cp.sum_squares(graph.laplacian)
    cp.Problem(cp.Minimize(cost), [cp.sum(graph.degrees) == 8]).solve(solver="CLARABEL")
    assert np.allclose(result.gso, laplacian(graph.solution()), atol=1e-3)


def test_the_start_is_the_papers_once_all_its_parameters_are_given():
    C, params = draw(Scenario("markov", nodes=10), 0).covariance, {"eta": 50.0, "epsilon": 0.0}
    one_round = learn(covariance=C, method="gst_rw", params=params | {"delta": 0.01, "rounds": 1})
    assert one_round.params["start"] == "paper"
    assert np.array_equal(one_round.gso, learn(covariance=C, method="gst", params=params).gso)


@pytest.mark.parametrize("engine", ["native", "cvxpy"])
def test_an_infeasible_bound_says_what_to_change(engine):
    C = draw(Scenario("polynomial", nodes=10, samples=20), 0).covariance
    with pytest.raises(SolveError, match=r"(?i)raise.*leave it out") as failure:
        learn(covariance=C, method="gst_nh", engine=engine, params={"epsilon": 0})
    assert failure.value.code == "infeasible"


def test_an_unbounded_problem_says_what_to_change():
    with pytest.raises(SolveError, match="gamma_nuclear"):
        learn(covariance=SMOOTH_RING, method="gsm_lo", params={"gamma_nuclear": 0})


def test_running_out_of_iterations_gives_a_graph_and_a_warning(monkeypatch):
    monkeypatch.setattr(native, "MAX_ITERATIONS", 15)
    result = learn(covariance=draw(Scenario("markov"), 0).covariance, method="gst")
    assert (result.diagnostics.converged, result.diagnostics.iterations) == (False, 15)
    assert "not_converged" in {warning.code for warning in result.warnings}
    assert result.edges
