"""The native engine of `lvgl` and `glasso`: the fastest algorithm that closes the duality gap."""

from solvers.contract.progress import Progress
from solvers.methods.markov.lasso.admm import solve_by_admm
from solvers.methods.markov.lasso.ascent import solve_by_ascent
from solvers.methods.markov.lasso.columns import solve_by_columns
from solvers.methods.markov.lasso.model import LikelihoodModel
from solvers.numerics.loop import Solution

# Below this many nodes, ADMM's eigendecompositions cost too little to be worth avoiding.
FEWEST_FOR_DUAL = 200


def solve_native(model: LikelihoodModel, progress: Progress) -> Solution:
    """Columns suit a sparse solution, and ascent a well-conditioned one. Each gives up early on any other."""
    if model.lambda_rank is None and len(model.C) >= FEWEST_FOR_DUAL:
        solution = solve_by_columns(model, progress) or solve_by_ascent(model, progress.part(0.0, 0.8))
        if solution is not None:
            return solution
    return solve_by_admm(model, progress)
