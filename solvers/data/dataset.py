"""Checked data, from which a covariance can be had under any centring and scaling."""

from dataclasses import dataclass
from itertools import compress

import numpy as np

from solvers.arrays import Array, Mask
from solvers.contract.errors import InputError
from solvers.contract.options import Missing, Preprocess, Request, Scale
from solvers.contract.result import Notice
from solvers.data import oddities
from solvers.data.covariance import correlations, numerical_rank, semidefinite, symmetrised, varying_nodes
from solvers.data.names import listing, node_names, quote
from solvers.data.signals import moments, settle_gaps, varying_signals


@dataclass(frozen=True)
class Dataset:
    """Constant nodes are set aside: all arrays but `varying` cover only the others."""

    nodes: list[str]
    varying: Mask
    covariance: Array
    """About the means, if they are known."""
    rank: int
    n_samples: int | None
    missing: Missing
    notices: list[Notice]
    means: Array | None = None
    signals: Array | None = None
    """Samples by nodes, with NaN in any gaps. None if a covariance was sent."""

    @property
    def varying_names(self) -> list[str]:
        return list(compress(self.nodes, self.varying))

    def resolve(self, requested: Preprocess, *, center: bool, scale: Scale) -> Preprocess:
        """Fill what the caller left open with a method's preferences."""
        if requested.scale != "auto":
            scale = requested.scale
        # Correlations are about the means, whatever a method would otherwise prefer.
        center = (center or scale == "per_node") if requested.center is None else requested.center
        return Preprocess(center=center and self.means is not None, scale=scale, missing=self.missing)

    def preprocessed(self, preprocess: Preprocess) -> Array:
        matrix = self.covariance
        if self.means is not None and not preprocess.center:
            matrix = matrix + np.outer(self.means, self.means)
        if preprocess.scale == "per_node":
            return correlations(matrix)
        return matrix if preprocess.scale == "none" else matrix / float(matrix.diagonal().mean())

    def warnings(self, scale: Scale) -> list[Notice]:
        uneven = [] if scale == "per_node" else oddities.uneven_variances(self.covariance, self.varying_names)
        return [*self.notices, *uneven]


def read_dataset(request: Request) -> Dataset:
    """Check the data of a request whose shape is known to be right."""
    return _from_signals(request) if request.kind == "signals" else _from_covariance(request)


def _from_signals(request: Request) -> Dataset:
    options, nodes = request.options, node_names(request)
    sent = request.matrix.T if options.layout == "nodes_by_samples" else request.matrix
    signals, missing, notices = settle_gaps(sent, nodes, options.preprocess.missing)
    if options.n_samples not in (None, len(sent), len(signals)):
        detail = f"`n_samples` is {options.n_samples}, but the signals have {len(sent)}. Leave it out with signals."
        raise InputError("wrong_sample_count", detail, "/n_samples")
    varying = varying_signals(signals)
    notices += oddities.covariance_sent_as_signals(sent) + _constants(varying, nodes, "/signals")
    names = list(compress(nodes, varying))
    # One memory order, so that both layouts give the same rounding.
    signals = np.ascontiguousarray(signals if varying.all() else signals[:, varying])
    means, covariance = moments(signals, names)
    rank = numerical_rank(covariance)
    notices += _dependence(covariance, rank, names, len(signals))
    return Dataset(nodes, varying, covariance, rank, len(signals), missing, notices, means, signals)


def _from_covariance(request: Request) -> Dataset:
    options, nodes = request.options, node_names(request)
    covariance, notices = symmetrised(request.matrix, nodes)
    varying = varying_nodes(covariance, nodes)
    notices += _constants(varying, nodes, "/covariance")
    if not varying.all():
        covariance = covariance[np.ix_(varying, varying)]
    covariance, rank, mended = semidefinite(covariance, request.matrix)
    notices += mended + _dependence(covariance, rank, list(compress(nodes, varying)), options.n_samples)
    notices += oddities.unknown_sample_count(options.n_samples)
    if options.preprocess.center:
        message = "`preprocess.center` has no effect on a covariance, which does not hold the means."
        notices.append(Notice(code="center_ignored", message=message))
    return Dataset(nodes, varying, covariance, rank, options.n_samples, options.preprocess.missing, notices)


def _constants(varying: Mask, nodes: list[str], pointer: str) -> list[Notice]:
    constant = list(compress(nodes, ~varying))
    if varying.sum() < 2:
        detail = f"At least 2 nodes must vary, but these are constant: {listing(map(quote, constant))}."
        raise InputError("constant_nodes", detail, pointer)
    return oddities.constant_nodes(constant)


def _dependence(covariance: Array, rank: int, names: list[str], n_samples: int | None) -> list[Notice]:
    if rank == len(names):
        return []
    return oddities.copied_nodes(covariance, names) + oddities.low_rank(rank, len(names), n_samples)
