import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import norm

from solvers.methods.stationary.whitened.drafting.passing import MessagePassing
from solvers.methods.stationary.whitened.drafting.prior import denoise
from solvers.methods.stationary.whitened.starts.series import Start
from solvers.numerics.pairs import pairs


@pytest.mark.parametrize(("observed", "noise"), [(-0.5, 0.3), (0.4, 0.05), (1.3, 1.0)])
def test_the_posterior_matches_numerical_integration(observed, noise):
    density, spread = 0.2, 0.3

    def slab(power):
        prior = norm(1, spread**0.5)
        mass = quad(lambda w: w**power * prior.pdf(w) * norm.pdf(observed, w, noise**0.5), 0, 8)[0]
        return density * mass / prior.sf(0)

    total = slab(0) + (1 - density) * norm.pdf(observed, 0, noise**0.5)
    belief = denoise(np.array([observed]), noise, density, spread)
    assert belief.presence == pytest.approx(slab(0) / total)
    assert belief.mean == pytest.approx(slab(1) / total)
    assert belief.variance == pytest.approx(slab(2) / total - (slab(1) / total) ** 2)


def test_the_normal_matrix_is_that_of_the_explicit_jacobian():
    rng, n, H = np.random.default_rng(0), 5, 2
    l, weights = np.sort(rng.random(n)), rng.random((n, n))
    weights = np.triu(weights, 1) + np.triu(weights, 1).T
    passing = MessagePassing(l, np.eye(n), 100, Start(H), rng).hidden
    B, passing.U = rng.normal(size=(2, H, n))

    def change(dB, dU):
        product = l[:, None] * (dU.T @ B + passing.U.T @ dB)
        return (product - product.T)[pairs(n)]

    jacobian = np.array([change(*unit.reshape(2, H, n)) for unit in np.eye(2 * H * n)])
    assert passing._normal_matrix(weights, B) == pytest.approx((jacobian * weights[pairs(n)]) @ jacobian.T)
