"""Whether causes earn their place against plain edges.

The two costs alone do not tell: a hub or a clique of edges is as short to describe by a cause, and the traits behind a
questionnaire are nearly as short to describe by edges. So a classifier, trained on simulations, weighs the costs
together with the signs by which the two differ.
"""

import math
from pathlib import Path

import numpy as np

from solvers.arrays import Array
from solvers.data.flaws.columns import standardised
from solvers.data.flaws.time import autocorrelations
from solvers.data.mending import Mended
from solvers.methods.causes.model import LOADING_PRICE, Fit, node_losses
from solvers.methods.classifier import Features, load_classifier

CLASSIFIER = Path(__file__).with_name("contest.npz")
# A sensor that drifts or sticks is slow by itself, so a cause's slowness must show without this share of the nodes.
FAULTY_SHARE = 0.15
# Enough to tell how slow the nodes' own parts are.
NODES_FOR_PACE = 64
# In edges saved per linked node, and as the share of a cause that one node may give.
DECISIVE_LEAD, NO_HUB = 2.0, 0.35
# Smaller or looser cliques, and those with fewer contrary edges, are common in graphs with nothing hidden.
SMALLEST_CROWD, CROWDED, CONTRARY = 6, 0.7, 0.2
# A graph filter crowds all of the nodes.
LARGEST_CROWD_SHARE = 0.7


def earn_their_place(causes: Fit, plain: Fit, mended: Mended | None) -> bool:
    features = contest_features(causes, plain, mended)
    return _is_decisive(features) or _is_crowd(features) or bool(load_classifier(CLASSIFIER).log_odds(features) > 0)


def _is_decisive(features: Features) -> bool:
    """A clear case needs no classifier, which has seen no table of over 160 nodes."""
    return bool(features["lead per node"] > math.asinh(DECISIVE_LEAD) and features["nearness to a node"] < NO_HUB)


def _is_crowd(features: Features) -> bool:
    """Whether edges join nearly all of a few nodes, many against their correlation.

    Sensors of nearly the same mixture of sources do that. Only one cause then stands out, and it saves no edges.
    """
    return bool(
        features["crowding"] > CROWDED
        and features["contrary edges"] > CONTRARY
        and features["links per cause"] > math.log(SMALLEST_CROWD - 0.5)
        and features["linked share"] < LARGEST_CROWD_SHARE
    )


def contest_features(causes: Fit, plain: Fit, mended: Mended | None) -> Features:
    """`plain` has no causes. `mended` holds the signals behind the correlations, if there are any.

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
        "strong residual degree": causes.strong_degree,
        "largest plain degree": float(edges.sum(axis=1).max()),
        "contrary edges": float(contrary.sum() / max(edges.sum(), 1)),
        "crowding": float((edges & linked[neighbours]).sum() / count / (members.max() - 1)),
        "explained by edges": math.log(max(explained, 1e-3)),
        "share explained by causes alone": -float(alone.mean()) / max(explained, 1e-3),
        "share of correlations left": math.log((left[linked] ** 2).sum() / (marginal[linked] ** 2).sum() + 1e-4),
        "closest partner's share": float(np.median(np.abs(marginal[linked]).max(axis=1) / np.maximum(shares, 1e-3))),
        "usual communality": float(np.median(shares)),
        "largest loading's lead": _largest_loadings_lead(causes),
        "nearness to a node": _nearness_to_a_node(causes),
        "nodes that gain": float(np.mean((plain.node_costs - causes.node_costs)[linked] > LOADING_PRICE)),
        "median gross lead": math.asinh(float(np.median((plain.node_costs - causes.node_costs)[linked]))),
        "links per node": float(members.sum() / count),
        "links per cause": math.log(members.mean()),
        "linked share": float(linked.mean()),
        "causes": math.log(causes.count),
        "samples": math.log(causes.samples),
        "slowness": 0.0 if mended is None else _slowness(causes, mended.signals),
        "slowness of the levels": 0.0 if mended is None else _slowness(causes, mended.levels),
    }


def _largest_loadings_lead(causes: Fit) -> float:
    """Of a cause's largest loading over its next. Where it is wide, the cause may only be a hub that was observed."""
    second, first = np.sort(np.abs(causes.loadings.pattern), axis=0)[-2:]
    return float(np.mean(1 - second / first))


def _nearness_to_a_node(causes: Fit) -> float:
    """The share of what is known of a cause that its one best node gives. For an observed hub it is nearly all."""
    information = causes.loadings.pattern**2 / causes.residual.deviations[:, None] ** 2
    return float(np.mean(information.max(axis=0) / information.sum(axis=0)))


def _slowness(causes: Fit, signals: Array) -> float:
    """How much less the slowest cause moves from row to row than the usual node's own part, as a season would."""
    series, some = standardised(signals), slice(NODES_FOR_PACE)
    memory = autocorrelations(series)
    steady = memory <= np.quantile(memory, 1 - FAULTY_SHARE, method="lower")
    shared = series @ (causes.regression * steady[:, None])
    own = series[:, some] - series @ causes.regression @ causes.loadings.pattern[some].T
    return math.log((1.01 - np.median(autocorrelations(own))) / (1.01 - autocorrelations(shared).max()))
