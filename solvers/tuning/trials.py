"""Fits one setting, and scores its edges."""

from dataclasses import replace

import numpy as np

from solvers.arrays import Array, Indices, pair_keys
from solvers.contract.errors import LearnError
from solvers.contract.options import EdgeCut, Preprocess, Request
from solvers.contract.progress import Progress
from solvers.contract.result import Candidate
from solvers.data.findings import only_stated
from solvers.methods.edges import kept_pairs, sizes_at
from solvers.methods.method import Estimate
from solvers.methods.probabilities import Probabilities
from solvers.methods.problem import Problem
from solvers.pipeline.plan import Plan, make_plan, parse_params
from solvers.pipeline.registry import METHODS
from solvers.tuning.settings import Setting

# The other rules leave the cut on the weights open.
RULES_ON_WEIGHTS = ("two_means", "nonzero", "threshold", "top")
# No cut parts two weights that are closer than this share of the largest, since rounding could swap them.
LEAST_GAP = 1e-6


class Trials:
    """`probabilities` is numbered among all nodes. Settings in a row that preprocess alike share that work."""

    def __init__(self, request: Request, probabilities: Probabilities) -> None:
        self._request, self._probabilities = request, probabilities
        self._last: tuple[Preprocess, Plan, Problem] | None = None

    def candidate(self, setting: Setting, progress: Progress) -> tuple[Candidate, str | None]:
        """And the code of its error, if it failed."""
        method, preprocess = self._request.options.method, setting.preprocess
        params = {name: value for name, value in setting.params.items() if not callable(value)}
        try:
            plan, problem = self._posed(preprocess)
            preprocess = problem.preprocess
            params = {name: value(problem) if callable(value) else value for name, value in setting.params.items()}
            plan = replace(plan, params=parse_params(plan.method, params))
            if plan.method.check:
                plan.method.check(plan.dataset, plan.params)
            return self._scored(plan.fit(replace(problem, progress=progress)), problem), None
        except MemoryError:
            raise
        except Exception as cause:  # a setting far from the defaults can break a solver in ways that they do not
            unforeseen = LearnError("solver_failed", f"The solver broke down with {type(cause).__name__}.")
            error = cause if isinstance(cause, LearnError) else unforeseen
        failed = Candidate(method=method, status="failed", reason=error.detail, params=params, preprocess=preprocess)
        return failed, error.code

    def _posed(self, preprocess: Preprocess) -> tuple[Plan, Problem]:
        if self._last is None or self._last[0] != preprocess:
            options, self._last = self._request.options, None
            # Nobody reads a trial's warnings, so flaws that would only be warned of are not looked for.
            steps = only_stated(preprocess) if METHODS[options.method].mending == "none" else preprocess
            options = options.model_copy(update={"preprocess": steps, "tune": False})
            plan = make_plan(replace(self._request, options=options))
            self._last = preprocess, plan, plan.pose(Progress())
        return self._last[1:]

    def _scored(self, estimate: Estimate, problem: Problem) -> Candidate:
        options, known, places = (
            self._request.options,
            problem.constraints.known,
            np.flatnonzero(problem.dataset.varying),
        )

        def kept(cut: EdgeCut) -> tuple[Indices, float]:
            return kept_pairs(estimate.gso, estimate.gso_type, cut, estimate.cut, known, **estimate.fields)

        cut = options.edges
        if cut.rule not in RULES_ON_WEIGHTS:
            pairs, floor = kept(EdgeCut(rule="nonzero"))
            sizes = sizes_at(estimate.gso, pairs)
            cut = best_cut(places[pairs], sizes, floor, places[known], self._probabilities)
        edges = places[kept(cut)[0]]
        return Candidate(
            method=options.method,
            status="lost",
            reason="Its edges are expected to be no better than the winner's.",
            params=estimate.params.model_dump(mode="json", exclude_none=True),
            preprocess=problem.preprocess,
            edges=cut,
            n_edges=len(edges),
            expected_f=self._probabilities.expected_f(edges),
        )


def best_cut(pairs: Indices, sizes: Array, floor: float, known: Indices, probabilities: Probabilities) -> EdgeCut:
    """The threshold with the highest expected F, for pairs (p, 2) of falling `sizes` that exceed `floor` or are known.

    It lies midway between two weights, so that it gives the same edges when it is sent back.
    """
    free = ~np.isin(pair_keys(pairs), pair_keys(known))
    levels = np.append(sizes[free], floor)
    scores = probabilities.expected_fs(np.concatenate([known, pairs[free]]))[len(known) :]
    above = np.append(2 * levels[0], levels[:-1])
    clear = above - levels >= LEAST_GAP * levels[0]
    # As in `best_count`, a graph is empty only if its nodes seem to be unrelated.
    clear[0] = len(known) > 0
    count = 0 if probabilities.unrelated else np.argmax(np.where(clear, scores, -1.0))
    return EdgeCut(rule="threshold", value=float(above[count] + levels[count]) / 2)
