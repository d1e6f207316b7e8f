"""The kinds of comparison."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Any, TypeAlias

import numpy as np

from benchmarks.speed.timing import Timed, timed
from solvers import Diagnostics, learn
from solvers.arrays import Array, dense
from solvers.methods.markov.lasso.model import LikelihoodModel
from solvers.numerics.convex import using_solver
from solvers.simulate import Instance, Scenario, draw

Cutoff: TypeAlias = Callable[[float], float]
"""From our seconds to those after which the rival is stopped."""

OBJECTIVE_TOLERANCE = 1e-3
CONSTRAINT_TOLERANCE = 1e-4
SCS_TOLERANCES = (1e-4, 1e-5, 1e-6)
NO_CUTOFF = 3600.0
SPARSE_DEGREE = 4
MOST_SWEEPS = 10
# Beyond this many nodes, Clarabel needs gigabytes for a nuclear norm, and has long since lost to SCS.
MOST_FOR_CLARABEL = 50


@dataclass(frozen=True)
class Measurement:
    ours: float
    theirs: float
    rival: str
    is_bound: bool = False
    """The rival was cut off or fell short in accuracy, so it would need at least this long."""
    note: str = ""

    @property
    def ratio(self) -> float:
        return self.theirs / self.ours


def against_cvxpy(method: str, scenario: Scenario, seed: int, cutoff: Cutoff) -> Measurement:
    """Both engines get the default parameters, spelled out. CVXPY gets whichever solver first reaches the accuracy."""
    instance = draw(scenario, seed)
    solve = partial(learn, covariance=instance.covariance, n_samples=instance.n_samples, method=method)
    params = solve(params={"start": "paper"} if method.startswith("gst_rw") else {}).params
    native = timed(lambda: solve(params=params).diagnostics, NO_CUTOFF)
    if native.value is None or not native.value.converged or native.value.objective is None:
        raise RuntimeError(f"{method} did not converge on {scenario}, seed {seed}")
    target, allowed = native.value.objective, cutoff(native.seconds)

    def attempt(solver: str, limit: float, **settings: Any) -> Timed[Diagnostics]:
        with using_solver(solver, **settings):
            return timed(lambda: solve(params=params, engine="cvxpy").diagnostics, limit)

    def is_accurate(found: Diagnostics | None) -> bool:
        if found is None or found.objective is None or found.residuals.get("commutator", 0.0) > CONSTRAINT_TOLERANCE:
            return False
        # Where the problem is not convex, the engines may part ways, and a lower objective is no fault.
        error = found.objective - target if method.startswith("gst_rw") else abs(found.objective - target)
        return error <= OBJECTIVE_TOLERANCE * abs(target)

    for tolerance in SCS_TOLERANCES:
        best, rival = attempt("SCS", allowed, eps_abs=tolerance, eps_rel=tolerance), "SCS"
        if best.value is None or is_accurate(best.value):
            break
    if len(instance.covariance) <= MOST_FOR_CLARABEL or method.endswith("_gl"):
        other = attempt("CLARABEL", best.seconds if is_accurate(best.value) else allowed)
        if is_accurate(other.value) or (other.seconds < best.seconds and other.value and not is_accurate(best.value)):
            best, rival = other, "Clarabel"
    return Measurement(native.seconds, best.seconds, rival, not is_accurate(best.value))


def against_eigh(method: str, scenario: Scenario, seed: int, cutoff: Cutoff) -> Measurement:
    """The whole of `learn`, with its checks and its choice of parameters."""
    instance = draw(scenario, seed)
    solve = partial(learn, covariance=instance.covariance, n_samples=instance.n_samples, method=method)
    ours = timed(lambda: solve().diagnostics, NO_CUTOFF)
    if ours.value is None:
        raise RuntimeError(f"{method} failed on {scenario}, seed {seed}")
    eigh = timed(lambda: float(np.linalg.eigh(instance.covariance)[0][0]), NO_CUTOFF)
    state = "iterations" if ours.value.converged else "iterations, NOT CONVERGED"
    note = f"{ours.value.iterations} {state}, {ours.peak_megabytes:.0f} MB"
    return Measurement(ours.seconds, eigh.seconds, "`eigh`", note=note)


def against_gglasso(method: str, scenario: Scenario, seed: int, cutoff: Cutoff) -> Measurement:
    """One solve of the same problem. GGLasso gets the loosest tolerance at which it is as accurate as promised."""
    from benchmarks.rivals import gglasso_solve

    instance = draw(scenario, seed)
    C = _scaled(instance)
    result = learn(covariance=C, n_samples=instance.n_samples, method=method)
    model = LikelihoodModel(C, **result.params)
    target = model.objective(dense(result.gso), result.k)
    ours = timed(lambda: learn(covariance=C, method=method, params=result.params).diagnostics, NO_CUTOFF)
    gglasso_solve(np.eye(3), 0.1, 0.1, 1e-3)  # compiles its kernels
    for tolerance in (1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7):
        theirs = timed(partial(gglasso_solve, C, **result.params, tolerance=tolerance), cutoff(ours.seconds))
        if theirs.value and model.objective(*theirs.value) - target <= OBJECTIVE_TOLERANCE * abs(target):
            return Measurement(ours.seconds, theirs.seconds, "GGLasso")
    return Measurement(ours.seconds, theirs.seconds, "GGLasso", is_bound=True)


def against_gglasso_search(method: str, scenario: Scenario, seed: int, cutoff: Cutoff) -> Measurement:
    from benchmarks.rivals import gglasso_search

    instance = draw(scenario, seed)
    C, samples = instance.covariance, instance.n_samples or 10**6
    ours = timed(lambda: learn(covariance=C, n_samples=samples, method=method).diagnostics, NO_CUTOFF)
    gglasso_search(np.eye(3), samples)  # compiles its kernels
    theirs = timed(lambda: gglasso_search(C, samples), NO_CUTOFF)
    return Measurement(ours.seconds, theirs.seconds, "GGLasso's search", theirs.value is None)


def against_skglm(method: str, scenario: Scenario, seed: int, cutoff: Cutoff, *, sparse: bool) -> Measurement:
    """skglm gets the fewest sweeps that are as accurate as promised. `sparse` sets the penalty to the noise's reach."""
    from benchmarks.rivals import skglm_solve

    C, samples = _sparse_field(scenario, seed), scenario.samples or 10**6
    params = {"lambda_sparse": math.sqrt(math.log(len(C)) / samples)} if sparse else {}

    def solve() -> tuple[float, float, float]:
        result = learn(covariance=C, n_samples=samples, method=method, params=params)
        entries = np.count_nonzero(dense(result.gso)) / len(C)
        return result.params["lambda_sparse"], result.diagnostics.objective or math.nan, float(entries)

    ours = timed(solve, NO_CUTOFF)
    if ours.value is None:
        raise RuntimeError(f"{method} failed on {scenario}, seed {seed}")
    penalty, target, entries = ours.value
    model, is_accurate = LikelihoodModel(C, penalty, None), False
    skglm_solve(np.eye(3), 0.1, 1)  # compiles its kernels
    for sweeps in range(1, MOST_SWEEPS + 1):
        theirs = timed(partial(skglm_solve, C, penalty, sweeps), cutoff(ours.seconds))
        if theirs.value is None:
            break
        if is_accurate := model.objective(theirs.value, None) - target <= OBJECTIVE_TOLERANCE * abs(target):
            break
    note = f"{entries:.0f} entries a row, {ours.peak_megabytes:.0f} MB"
    return Measurement(ours.seconds, theirs.seconds, "skglm", not is_accurate, note)


@lru_cache(maxsize=1)
def _sparse_field(scenario: Scenario, seed: int) -> Array:
    return _scaled(draw(replace(scenario, degree=SPARSE_DEGREE), seed))


def _scaled(instance: Instance) -> Array:
    return instance.covariance / float(instance.covariance.diagonal().mean())
