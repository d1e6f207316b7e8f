"""The parts that the native engines share, and the edge cut."""

import cvxpy as cp
import numpy as np
import pytest

from solvers import learn
from solvers.arrays import symmetric
from solvers.methods.edges import two_means
from solvers.numerics import prox
from solvers.numerics.eigen import TopEigenpairs
from solvers.simulate import Scenario, auc, draw, f_score

N = 6
HOLLOW = 1 - np.eye(N)


def laplacian_rows(X):
    return [cp.multiply(HOLLOW, X) <= 0, cp.sum(X, axis=1) == 0]


OPERATORS = {
    "soft_threshold": (lambda V: prox.soft_threshold(V, 0.4), lambda X: (0.4 * cp.sum(cp.abs(X)), [])),
    "columns": (lambda V: prox.shrink_columns(V, 1.5), lambda X: (1.5 * cp.sum(cp.norm(X, 2, axis=0)), [])),
    "singular_values": (lambda V: prox.shrink_singular_values(V, 1.2), lambda X: (1.2 * cp.normNuc(X), [])),
    "positive_part": (lambda V: prox.positive_part(symmetric(V)), lambda X: (0, [X == X.T, X >> 0])),
    "log_det": (lambda V: prox.log_det(symmetric(V), 0.7), lambda X: (-0.7 * cp.log_det(X), [X == X.T])),
    "adjacency": (prox.Rows(N).adjacency, lambda X: (0, [X >= 0, cp.diag(X) == 0, cp.sum(X, axis=1) >= 1])),
    "laplacian": (prox.Rows(N).laplacian, lambda X: (0, [*laplacian_rows(X), cp.diag(X) >= 1])),
    "barrier": (
        lambda V: prox.Rows(N).barrier_laplacian(V, 0.3, 0.8),
        lambda X: (0.3 * cp.sum_squares(cp.multiply(HOLLOW, X)) - 0.8 * cp.sum(cp.log(cp.diag(X))), laplacian_rows(X)),
    ),
}


@pytest.mark.parametrize("size", [0.1, 1, 3])
@pytest.mark.parametrize("name", OPERATORS)
def test_proximal_operators_solve_their_problems(name, size):
    operator, formulation = OPERATORS[name]
    V, X = size * np.random.default_rng(0).normal(size=(N, N)), cp.Variable((N, N))
    penalty, constraints = formulation(X)
    cp.Problem(cp.Minimize(penalty + cp.sum_squares(X - V) / 2), constraints).solve(solver="CLARABEL")
    assert np.allclose(operator(V.copy()), X.value, atol=2e-3)


def test_the_barrier_widens_its_search_for_a_dense_row():
    rows = prox.Rows(40).barrier_laplacian(np.zeros((40, 40)), 0.5, 1.0)
    # 39 equal weights w minimise (39 w)^2 / 2 + 39 w^2 - log(39 w).
    assert rows[0, 1:] == pytest.approx(-((39 * 41) ** -0.5))


@pytest.mark.parametrize("n", [10, 70])
def test_partial_and_full_decompositions_agree(n):
    matrix, top = symmetric(np.random.default_rng(0).normal(size=(n, n))), TopEigenpairs()
    expected = np.linalg.eigvalsh(matrix)
    for count in (2, n // 2, n // 2, 0, 2):
        values, vectors = top(matrix, expected[-count - 1] + 1e-9)
        assert values == pytest.approx(expected[n - count :])
        assert np.allclose(matrix @ vectors, vectors * values)


@pytest.mark.parametrize("seed", range(5))
def test_two_means_is_the_best_split_of_all_entries(seed):
    rng = np.random.default_rng(seed)
    sizes = rng.exponential(size=(7, 7)) * (rng.random((7, 7)) < 0.5)

    def scatter(cut):
        return sum(group.var() * group.size for group in (sizes[sizes > cut], sizes[sizes <= cut]))

    assert scatter(two_means(sizes)) == pytest.approx(min(scatter(cut) for cut in np.unique(sizes)[:-1]))


@pytest.mark.parametrize(
    ("edges", "count"),
    [({"rule": "top", "value": 5}, 5), ({"rule": "top", "value": 0}, 0), ({"rule": "threshold", "value": 1e9}, 0)],
)
def test_edges_are_the_weights_over_the_threshold_strongest_first(edges, count):
    result = learn(covariance=draw(Scenario("smooth"), 0).covariance, method="gsm", edges=edges)
    weights = [edge.weight for edge in result.edges]
    assert len(weights) == count == np.count_nonzero(np.triu(-result.gso, 1) > result.threshold)
    assert weights == sorted(weights, reverse=True)


@pytest.mark.parametrize("graph", ["erdos_renyi", "geometric", "scale_free", "small_world", "communities"])
@pytest.mark.parametrize("model", ["polynomial", "markov"])
def test_simulated_covariances_commute_with_their_graphs_up_to_k(model, graph):
    instance = draw(Scenario(model, graph, 24, hidden=2, weighted=True), 0)
    half = instance.covariance @ instance.adjacency + instance.k
    assert np.allclose(half, half.T, atol=1e-9 * np.abs(half).max())
    assert instance.touches_hidden.any()


def test_sampled_covariances_are_unbiased():
    instance = draw(Scenario("markov", nodes=8, samples=10**6), 0)
    assert np.allclose(instance.covariance, instance.full_covariance[:7, :7], atol=0.01 * instance.covariance.max())


def test_scores():
    assert f_score(np.array([True, True, False]), np.array([True, False, True])) == 0.5
    assert auc(np.array([True, False, False]), np.array([1.0, 1.0, 0.0])) == 0.75
