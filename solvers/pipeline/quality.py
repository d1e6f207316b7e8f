"""How good a graph is expected to be, and what would make it better."""

from collections.abc import Iterator

import numpy as np

from solvers.arrays import Indices
from solvers.contract.result import Quality
from solvers.contract.wording import counted
from solvers.data.flaws.columns import present_rows
from solvers.methods.method import Hints
from solvers.methods.probabilities import Probabilities
from solvers.methods.problem import Problem

# Past this expected F there is nothing to explain.
NEARLY_SURE = 0.95
# In simulations, more samples than the larger of these seldom raise F by much.
ENOUGH_SAMPLES, ENOUGH_SAMPLES_PER_NODE = 500, 10
NOTABLE_GAPS, NOTABLE_LOSS = 0.1, 0.05
# Warnings which say that rows of different kinds were pooled.
POOLED = {"batch_shift", "rows_pooled", "label_explains_data"}


def quality_of(probabilities: Probabilities, edges: Indices, problem: Problem, hints: Hints) -> Quality:
    """Of `edges` (e, 2), among the problem's nodes."""
    expected = probabilities.expected_f(edges)
    reasons = (
        [*_about_the_graph(probabilities, edges, hints), *_about_the_data(problem, hints)]
        if expected < NEARLY_SURE
        else []
    )
    if not reasons and expected < NEARLY_SURE:
        reasons = [
            "Several graphs explain the data about as well, and a link may leave no trace in it. "
            "`known_edges`, `forbidden_edges` or a `degree` would help, as would data in which more varies."
        ]
    return Quality.of(expected, probabilities.expected_edges, reasons)


def _about_the_graph(probabilities: Probabilities, edges: Indices, hints: Hints) -> Iterator[str]:
    ranked = probabilities.likeliest()
    best = ranked[: probabilities.best_count(ranked)]
    if not len(best):
        beyond = "what the hidden nodes explain" if hints.count else "chance"
        yield f"No pair is related beyond {beyond}. Weak links would show only with more rows."
    elif probabilities.expected_f(best) > probabilities.expected_f(edges) + NOTABLE_LOSS:
        yield (
            f"These are not the likeliest edges. `method: auto`, with no `degree` or `edges`, would give about "
            f"{counted(len(best), 'edge')} and an expected F of {probabilities.expected_f(best):.2f}."
        )


def _about_the_data(problem: Problem, hints: Hints) -> Iterator[str]:
    dataset, n = problem.dataset, problem.n_nodes
    rows, worth = dataset.samples_used, problem.effective_samples
    enough = max(ENOUGH_SAMPLES, ENOUGH_SAMPLES_PER_NODE * min(n, 100))
    if rows is None:
        yield "The covariance came without `n_samples`, so its noise had to be guessed. Give it."
    elif worth < min(enough, rows / 2):
        yield (
            f"The {rows:,} rows are worth only about {worth:,.0f} independent ones. "
            "More rows would help, from a longer record rather than a finer one."
        )
    elif worth < enough:
        yield f"There are only {rows:,} rows for {n:,} nodes. More rows would help."
    if dataset.mended is None:
        yield "A covariance does not show lags, skew or outliers. Sending `signals` would help."
    elif (gaps := float(np.isnan(dataset.mended.values[present_rows(dataset.mended.values)]).mean())) > NOTABLE_GAPS:
        yield f"{gaps:.0%} of the values are missing, so pairs share few rows. Fewer gaps would help."
    if any(notice.code in POOLED for notice in dataset.notices):
        yield "The rows seem to come from several groups. A group column (`groups` or `group_by`) would help."
    if hints.count:
        yield "Hidden nodes move observed ones together, which masks direct links. Measuring them would help."
