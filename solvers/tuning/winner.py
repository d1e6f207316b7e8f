"""The result of the winning setting: what a request for just that setting gives, and its probabilities."""

import time
from dataclasses import replace

from solvers.arrays import NO_PAIRS, PairValues
from solvers.contract.options import EdgeCut, Preprocess, Request
from solvers.contract.progress import Progress
from solvers.contract.result import Candidate, Result, edge_pairs
from solvers.methods.edges import cut_again, describe_edges, runners_up
from solvers.methods.method import Hints
from solvers.methods.probabilities import Probabilities
from solvers.pipeline.plan import make_plan
from solvers.pipeline.quality import quality_of
from solvers.pipeline.report import DENSITY_CODES, density_notices, solve_plan


def solve_winner(
    request: Request, winner: Candidate, preprocess: Preprocess, probabilities: Probabilities, progress: Progress
) -> Result:
    """`preprocess` is the winner's as it was asked for: the steps that it leaves open warn of their flaws."""
    started, options = time.perf_counter(), request.options
    setting = {"params": winner.params, "preprocess": preprocess, "edges": winner.edges, "tune": False}
    untuned = replace(request, options=options.model_copy(update=setting))
    plan = make_plan(untuned)
    result = _with_probabilities(solve_plan(plan, untuned, started, progress), options.edges, probabilities)

    problem, edges = plan.pose(Progress()), edge_pairs(result.edges, result.nodes)
    # A `degree` of the grid was only a way to other weights, and nobody asked that it be met.
    asked_degree = options.params.get("degree") is not None or "degree" in options.lists
    stale = (*DENSITY_CODES, *([] if asked_degree else ["degree_not_met"]))
    warnings = [notice for notice in result.warnings if notice.code not in stale]
    return result.model_copy(
        update={
            "quality": quality_of(probabilities, edges, problem, Hints(count=result.hidden.count)),
            "options": request.sent_options(),
            "warnings": warnings + density_notices(plan.method, len(edges), problem.n_nodes, options.edges),
        }
    )


def _with_probabilities(result: Result, cut: EdgeCut, probabilities: Probabilities) -> Result:
    """They come after the cut, since `top` would otherwise keep the likeliest pairs whatever the method found."""
    field = PairValues(probabilities.pairs, probabilities.values)
    if cut.rule == "probability":
        return cut_again(result, cut, probability=field)
    pairs = edge_pairs(result.edges, result.nodes)
    chances = zip(result.edges, probabilities.of(pairs).tolist(), strict=True)
    edges = [edge.model_copy(update={"probability": chance}) for edge, chance in chances]
    spare = runners_up(result.gso, field, pairs)
    described = describe_edges(result.gso, result.gso_type, result.nodes, spare, NO_PAIRS, probability=field)
    return result.model_copy(update={"edges": edges, "runners_up": described})
