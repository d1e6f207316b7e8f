"""Solves a plan, and turns the method's estimate into the caller's result."""

import math
import time
from dataclasses import replace
from typing import Any

import numpy as np

from solvers.contract.options import EdgeCut, Request
from solvers.contract.progress import Progress
from solvers.contract.result import Diagnostics, Notice, Result, edge_pairs
from solvers.methods.edges import cut_edges
from solvers.methods.method import Estimate, Method
from solvers.pipeline.evidence import with_evidence
from solvers.pipeline.hidden import report_hidden
from solvers.pipeline.matrices import TOO_LARGE_FOR_JSON, result_matrices
from solvers.pipeline.plan import Plan
from solvers.pipeline.quality import quality_of
from solvers.pipeline.registry import METHODS

ALMOST_COMPLETE = 0.9
DENSITY_CODES = EMPTY, DENSE = "empty_graph", "dense_graph"


def solve_plan(plan: Plan, request: Request, started: float, progress: Progress) -> Result:
    problem = plan.pose(progress.part(0.0, 0.9))
    estimate = plan.fit(problem)
    selection = estimate.selection
    method, problem = (METHODS[selection.method], selection.problem) if selection else (plan.method, problem)
    estimate = with_evidence(method, replace(problem, progress=progress.part(0.9, 1.0)), estimate)
    residuals = {**estimate.residuals, **(estimate.fitted.model_dump(exclude_none=True) if estimate.fitted else {})}
    dataset, preprocess, cut = problem.dataset, problem.preprocess, request.options.edges
    names, known = dataset.varying_names, problem.constraints.known
    found = cut_edges(estimate.gso, estimate.gso_type, names, cut, estimate.cut, known, **estimate.fields)
    if estimate.probabilities:
        found["quality"] = quality_of(
            estimate.probabilities, edge_pairs(found["edges"], names), problem, estimate.hints
        )
    gso, k, k_factors = result_matrices(estimate, dataset.varying)
    has_objective = estimate.objective is not None and math.isfinite(estimate.objective)
    return Result(
        nodes=dataset.nodes,
        n_samples=dataset.samples_used,
        method=method.id,
        engine=selection.engine if selection else plan.engine,
        params=estimate.params.model_dump(mode="json", exclude_none=True),
        preprocess=preprocess,
        gso=gso,
        gso_type=estimate.gso_type,
        k=k,
        k_factors=k_factors,
        fitted=estimate.fitted,
        **found,
        hidden=report_hidden(estimate.hints, problem, request),
        diagnostics=Diagnostics(
            converged=bool(estimate.converged),
            iterations=estimate.iterations,
            objective=estimate.objective if has_objective else None,
            residuals={name: value for name, value in residuals.items() if math.isfinite(value)},
            solve_seconds=time.perf_counter() - started,
            candidates=list(selection.candidates) if selection else None,
        ),
        options=request.sent_options(),
        warnings=[
            *dataset.warnings(preprocess.scale),
            *estimate.warnings,
            *([] if isinstance(gso, np.ndarray) else [TOO_LARGE_FOR_JSON]),
            *_convergence(estimate),
            *density_notices(plan.method, len(found["edges"]), problem.n_nodes, cut),
        ],
    )


def _convergence(estimate: Estimate) -> list[Notice]:
    message = (
        f"The solver stopped after {estimate.iterations} iterations, short of its tolerance. "
        "The graph is usable, but weak edges may be wrong."
    )
    return [] if estimate.converged else [Notice(code="not_converged", message=message)]


def density_notices(method: Method[Any], n_edges: int, n_nodes: int, cut: EdgeCut) -> list[Notice]:
    pairs = math.comb(n_nodes, 2)
    by_hand = ", or move `edges.value`" if cut.value is not None else ""
    if not n_edges:
        return [Notice(code=EMPTY, message=f"The graph has no edges. To get some, {method.denser}{by_hand}.")]
    if pairs > 3 and n_edges >= ALMOST_COMPLETE * pairs:
        message = f"The graph has {n_edges} of {pairs} possible edges. To get fewer, {method.sparser}{by_hand}."
        return [Notice(code=DENSE, message=message)]
    return []
