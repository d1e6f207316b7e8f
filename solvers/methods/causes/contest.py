"""Whether causes earn their place against plain edges.

The two costs alone do not tell: a hub or a clique of edges is as short to describe by a cause, and the traits behind a
questionnaire are nearly as short to describe by edges. So a classifier, trained on simulations, weighs the costs
together with the signs by which the two differ.
"""

import math
from pathlib import Path

import numpy as np

from solvers.arrays import Array
from solvers.data.flaws.time import autocorrelations
from solvers.methods.causes.model import Fit, node_losses
from solvers.methods.classifier import Features, load_classifier

CLASSIFIER = Path(__file__).with_name("contest.npz")
# A sensor that drifts or sticks is slow by itself, so a cause's slowness must show without this share of the nodes.
FAULTY_SHARE = 0.15


def earn_their_place(causes: Fit, plain: Fit, series: Array | None) -> bool:
    return bool(load_classifier(CLASSIFIER).log_odds(contest_features(causes, plain, series)) > 0)


def contest_features(causes: Fit, plain: Fit, series: Array | None) -> Features:
    """`plain` has no causes. `series` (rows, n) holds the standardised signals, if there are any.

    Most are means over the linked nodes, so that neither a table's size nor its other nodes matter.
    """
    linked, price, loadings = np.asarray(causes.linked.any(axis=1)), causes.price, causes.loadings
    correlations, count, independent = plain.residual, int(linked.sum()), loadings.independent_precision
    alone = node_losses(correlations, independent, loadings.pattern, loadings.posterior(independent)[0])[linked]
    explained, shares = -float(plain.losses[linked].mean()) * price, 1 - causes.residual.deviations[linked] ** 2
    neighbours = plain.graph.groups[:, 1:]
    marginal, edges = correlations.between(neighbours), (plain.graph.gains > price) & linked[:, None]
    # A hidden cause leaves edges that oppose their pair's correlation. A sparse graph has few.
    contrary = edges & (plain.graph.rows[:, 1:] * marginal > 0)
    left = causes.residual.between(neighbours) * causes.residual.deviations[neighbours]
    left *= causes.residual.deviations[:, None]
    members = causes.linked.sum(axis=0)
    return {
        "lead": math.asinh(plain.cost - causes.cost),
        "lead per node": math.asinh((plain.cost - causes.cost) / count),
        "gross lead per node": math.asinh(float((plain.node_costs - causes.node_costs)[linked].mean())),
        "lead in loss": math.asinh(float((plain.losses - causes.losses)[linked].mean())),
        "plain degree": float(plain.graph.degrees(price)[linked].mean()),
        "residual degree": float(causes.graph.degrees(price)[linked].mean()),
        "strong residual degree": float((causes.graph.gains[linked] > 3 * price).sum(axis=1).mean()),
        "largest plain degree": float(edges.sum(axis=1).max()),
        "contrary edges": float(contrary.sum() / max(edges.sum(), 1)),
        "explained by edges": math.log(max(explained, 1e-3)),
        "share explained by causes alone": -float(alone.mean()) / max(explained, 1e-3),
        "share of correlations left": math.log((left[linked] ** 2).sum() / (marginal[linked] ** 2).sum() + 1e-4),
        "closest partner's share": float(np.median(np.abs(marginal[linked]).max(axis=1) / np.maximum(shares, 1e-3))),
        "usual communality": float(np.median(shares)),
        "largest loading's lead": _largest_loadings_lead(causes),
        "links per node": float(members.sum() / count),
        "links per cause": math.log(members.mean()),
        "linked share": float(linked.mean()),
        "causes": math.log(causes.count),
        "samples": math.log(causes.samples),
        "slowness": 0.0 if series is None else _slowness(causes, series),
    }


def _largest_loadings_lead(causes: Fit) -> float:
    """Of a cause's largest loading over its next. Where it is wide, the cause may only be a hub that was observed."""
    second, first = np.sort(np.abs(causes.loadings.pattern), axis=0)[-2:]
    return float(np.mean(1 - second / first))


def _slowness(causes: Fit, series: Array) -> float:
    """How much more the slowest cause follows its own past than the usual node does, as a season would."""
    memory = autocorrelations(series)
    steady = memory <= np.quantile(memory, 1 - FAULTY_SHARE, method="lower")
    signals = series @ (causes.regression * steady[:, None])
    own = series[:, :64] - signals @ causes.loadings.pattern[:64].T
    return float(autocorrelations(signals).max() - np.median(autocorrelations(own)))
