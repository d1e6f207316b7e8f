"""Warnings about data that can be used, but may not be what its sender thinks."""

from itertools import compress

import numpy as np

from solvers.arrays import Array, Mask
from solvers.contract.errors import InputError
from solvers.contract.result import Notice, Remedy
from solvers.contract.wording import listing, quote
from solvers.data.moments import Moments

COPY_TOLERANCE = 1e-10
WIDEST_VARIANCE_RATIO = 1e3


def constant_nodes(varying: Mask, nodes: list[str], pointer: str, *, grouped: bool = False) -> list[Notice]:
    constant, state = list(compress(nodes, ~varying)), "constant within each group" if grouped else "constant"
    names = listing(map(quote, constant))
    if varying.sum() < 2:
        raise InputError("constant_nodes", f"At least 2 nodes must vary, but these are {state}: {names}.", pointer)
    message = f"These nodes are {state} or empty, so they were set aside and have no edges: {names}."
    return [Notice(code="constant_nodes", message=message, nodes=constant)] if constant else []


def singular_covariance(moments: Moments, names: list[str], n_samples: int | None) -> list[Notice]:
    rank, n = moments.rank, len(names)
    if rank == n:
        return []
    message = f"The covariance is singular or ill-conditioned: its numerical rank is {rank}, for {n} nodes."
    if n_samples is not None and n_samples <= n:
        message += f" There are only {n_samples} samples; if that is a surprise, check `layout`."
    return [*_copied_nodes(moments, names), Notice(code="rank_deficient", message=message + " Many graphs may fit it.")]


def _copied_nodes(moments: Moments, names: list[str]) -> list[Notice]:
    """Sorted by their projections on random directions, copies become neighbours, so no n by n matrix is needed."""
    root = moments.root(center=True, shrunk=False)
    projections = np.abs(root @ np.random.default_rng(0).normal(size=(root.shape[1], 2)))
    order = np.argsort(projections[:, 0], kind="stable")
    same = np.abs(np.diff(projections[order], axis=0)).max(axis=1) < 10 * COPY_TOLERANCE**0.5
    same[same] = np.abs(np.einsum("nt,nt->n", root[order[1:][same]], root[order[:-1][same]])) > 1 - COPY_TOLERANCE
    ends = np.flatnonzero(np.diff(same, prepend=False, append=False)).reshape(-1, 2)
    groups = [np.sort(order[start : stop + 1]) for start, stop in ends]
    copies = sorted((copy, group[0]) for group in groups for copy in group[1:])
    pairs = [f"{quote(names[first])} = {quote(names[copy])}" for copy, first in copies]
    message = (
        f"These nodes are copies of each other, up to scale and offset: {listing(pairs)}. "
        "Their edges cannot be told apart, so keep one of each."
    )
    nodes = list(dict.fromkeys(names[node] for copy, first in copies for node in (first, copy)))
    return [Notice(code="duplicate_nodes", message=message, nodes=nodes)] if pairs else []


def uneven_variances(variances: Array, names: list[str]) -> list[Notice]:
    ratio = variances.max() / variances.min()
    if ratio < WIDEST_VARIANCE_RATIO:
        return []
    widest, narrowest = names[variances.argmax()], names[variances.argmin()]
    remedy = Remedy(label="Scale each node", fields={"preprocess": {"scale": "per_node"}})
    message = (
        f"The variance of {quote(widest)} is {ratio:.2g} times that of "
        f"{quote(narrowest)}. If the nodes have different units, set `preprocess.scale` to `per_node`."
    )
    return [Notice(code="uneven_variances", message=message, nodes=[widest, narrowest], remedy=remedy)]


def covariance_sent_as_signals(signals: Array) -> list[Notice]:
    if len(signals) != signals.shape[1] or not np.abs(signals - signals.T).max() <= 1e-3 * np.abs(signals).max():
        return []
    message = "These signals are a square symmetric matrix, which looks like a covariance. If so, send `covariance`."
    return [Notice(code="looks_like_covariance", message=message)]
