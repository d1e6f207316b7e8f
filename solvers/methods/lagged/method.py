"""`lagged` as a method."""

import math

import numpy as np
from pydantic import Field

from solvers.arrays import Array, PairValues
from solvers.contract.errors import InputError
from solvers.contract.options import Engine, Params
from solvers.data.dataset import Dataset
from solvers.data.flaws.columns import present_rows, unbroken
from solvers.methods.causes import MOST_CAUSES, Causes
from solvers.methods.constraints import pair_mask
from solvers.methods.edges import cut_keeping, edges_at_degree
from solvers.methods.lagged.links import ENTRY, Links, Windows, fit_links
from solvers.methods.lagged.traces import hidden_traces
from solvers.methods.method import Estimate, Method
from solvers.methods.problem import Problem
from solvers.numerics.pairs import pairs

# Unless told, it looks as far back as the samples and the time allow. Each node then picks its own steps.
USUAL_MOST_STEPS, SAMPLES_PER_STEP, MOST_COLUMNS = 6, 40, 1000
FEWEST_WINDOWS = 20
# A hidden node passes a signal on in two steps, and a third keeps slower links out of its trace.
TRACED_STEPS = 3
# A link is an edge if it stands out of the noise and passes this share of a node's usual strongest link.
SLIGHT_SHARE = 0.5
# A link over several steps counts for this share of its size, since a path through a hidden node leaves a weak one.
LATE_DISCOUNT = 0.7
# One end leads if the other's link back to it is under this share of its own.
ONE_WAY = 0.5


class LaggedParams(Params):
    lags: int | None = Field(default=None, ge=1, le=50)
    """The most steps back that a link may reach. Default: up to 6, as the table's size allows."""
    degree: float | None = Field(default=None, ge=1, le=1e6)
    """The mean number of neighbours. Default: whatever the data shows."""
    max_hidden: int | None = Field(default=None, ge=0, le=MOST_CAUSES)
    """The most hidden nodes to report. Default: all that the data shows."""


def usable_steps(signals: Array, asked: int | None = None) -> int:
    """How far back the model can look, which is 0 if it cannot be fitted."""
    present, n = present_rows(signals), signals.shape[1]
    count = int(present.sum())
    usual = max(min(USUAL_MOST_STEPS, count // SAMPLES_PER_STEP, max(MOST_COLUMNS // n, 2)), 1)
    for steps in [asked] if asked else range(usual, 0, -1):
        # Each further step loses a row after every gap.
        if unbroken(present, steps).sum() >= max(FEWEST_WINDOWS + steps, count / 2 if steps > 1 and not asked else 0):
            return steps
    return 0


def check_lagged(dataset: Dataset, params: LaggedParams) -> None:
    if dataset.signals is None:
        raise InputError(
            "needs_signals", "`lagged` needs `signals` in the order of time, not a covariance.", "/covariance"
        )
    if not usable_steps(dataset.signals, params.lags):
        detail = f"`lagged` needs over {FEWEST_WINDOWS} samples with `lags` others just before them. Send more."
        raise InputError("too_few_samples", detail, "/signals")
    if (params.lags or 0) * len(dataset.varying_names) > 6 * MOST_COLUMNS:
        detail = f"`lags` times the number of nodes may be at most {6 * MOST_COLUMNS}. Lower `lags`."
        raise InputError("invalid_params", detail, "/params/lags")


def fit_lagged(problem: Problem, params: LaggedParams, engine: Engine) -> Estimate:
    check_lagged(problem.dataset, params)
    signals = problem.dataset.signals
    assert signals is not None
    windows = Windows(signals, usable_steps(signals, params.lags))
    links = fit_links(windows, problem.constraints, problem.progress)
    arrows, cut = _arrows(links, len(windows.rows))
    sizes = np.abs(arrows)
    weights = np.where(sizes > sizes.T, arrows, np.where(sizes < sizes.T, arrows.T, np.maximum(arrows, arrows.T)))
    upper = weights[pairs(windows.n)]
    hidden = hidden_traces(windows, links, params.max_hidden, len(signals))
    if params.degree is not None:
        cut = cut_keeping(edges_at_degree(params.degree, windows.n), upper)
    # Runners-up stay for a lower cut to reach, but not so many that the matrix is dense.
    faint = np.abs(weights) < min(cut, cut_keeping(3 * windows.n, upper))
    weights[faint & ~pair_mask(problem.constraints.known, windows.n)] = 0.0
    led = np.argwhere(links.chosen.any(axis=0) & (ONE_WAY * sizes > sizes.T))
    lags = 1 + np.abs(links.partials * links.chosen)[:, led[:, 0], led[:, 1]].argmax(axis=0)
    return Estimate(
        gso=weights,
        gso_type="adjacency",
        params=params.model_copy(update={"lags": windows.steps}),
        k=hidden.k,
        cut=cut,
        edge_fields={"leader": PairValues(np.sort(led), led[:, 0]), "lag": PairValues(np.sort(led), lags)},
        hints=hidden.hints,
        iterations=int(links.chosen.sum()),
        warnings=hidden.warnings,
    )


def lagged_traces(signals: Array, problem: Problem, max_hidden: int | None) -> Causes | None:
    """What hidden nodes leave in a series (rows, n), for a method that has its own edges. None if it is too wide."""
    if not usable_steps(signals) or TRACED_STEPS * problem.n_nodes > MOST_COLUMNS:
        return None
    windows = Windows(signals, min(usable_steps(signals), TRACED_STEPS))
    links = fit_links(windows, problem.constraints, problem.progress)
    return hidden_traces(windows, links, max_hidden, len(signals))


def _arrows(links: Links, samples: int) -> tuple[Array, float]:
    """Sources by targets: each pair's strongest link over all steps. And the size that an edge must pass."""
    steps, n, _ = links.partials.shape
    strongest = np.abs(links.partials * links.chosen).max(axis=(0, 1))
    slight = SLIGHT_SHARE * float(np.median(strongest[strongest > 0])) if strongest.any() else 0.0
    noise = ENTRY * math.sqrt(2 * math.log(n * n * steps) / samples)
    cut = max(slight, noise)
    sizes = np.abs(links.partials)
    # A late link that falls short is scaled under the cut, so that one threshold decides.
    late_cut = max(slight / LATE_DISCOUNT, noise / ENTRY)
    partials = links.partials.copy()
    partials[1:] *= np.where(sizes[1:] > late_cut, 1.0, cut / late_cut)
    return np.take_along_axis(partials, np.abs(partials).argmax(axis=0)[None], axis=0)[0], cut


LAGGED = Method(
    id="lagged",
    summary="Time series in which nodes follow the past of a few others. Its edges say which node leads.",
    family="lagged",
    params=LaggedParams,
    fit=fit_lagged,
    engines={"native": 2000},
    denser="send a longer series, or set `degree` or `lags`",
    sparser="lower `degree`",
    scale="per_node",
    mending="series",
    reports_batches=True,
    grid=({}, {"degree": 4}, {"degree": 4, "lags": 1}),
    takes_constraints=True,
    check=check_lagged,
)
