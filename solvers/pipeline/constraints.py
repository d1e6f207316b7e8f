"""Checks `known_edges` and `forbidden_edges`, and turns their names into numbers."""

import difflib
from typing import Any

import numpy as np

from solvers.contract.errors import InputError
from solvers.contract.options import Options, Pair
from solvers.contract.wording import quote
from solvers.data.dataset import Dataset
from solvers.methods.constraints import UNCONSTRAINED, Constraints
from solvers.methods.method import Method
from solvers.pipeline.registry import METHODS


def read_constraints(options: Options, method: Method[Any], dataset: Dataset) -> Constraints:
    """Numbered among all nodes, the constant ones included."""
    if not options.known_edges and not options.forbidden_edges:
        return UNCONSTRAINED
    if not method.takes_constraints:
        field = "known_edges" if options.known_edges else "forbidden_edges"
        able = ", ".join(other.id for other in METHODS.values() if other.takes_constraints)
        detail = f"`{method.id}` cannot honour `{field}`. Leave them out, or use one of: {able}."
        raise InputError("constraints_not_supported", detail, f"/{field}")
    places = {name: place for place, name in enumerate(dataset.nodes)}
    known = _numbered(options.known_edges, places, "known_edges")
    forbidden = _numbered(options.forbidden_edges, places, "forbidden_edges")
    for pair, index in known.items():
        both = " and ".join(quote(dataset.nodes[node]) for node in pair)
        if pair in forbidden:
            detail = f"{both} are a pair in both `known_edges` and `forbidden_edges`. Take it out of one."
            raise InputError("contradictory_edges", detail, f"/forbidden_edges/{forbidden[pair]}")
        if not dataset.varying[list(pair)].all():
            detail = f"{both} cannot be linked, since a constant node has no edges. Take them out of `known_edges`."
            raise InputError("contradictory_edges", detail, f"/known_edges/{index}")
    constraints = Constraints(*(np.array(sorted(pairs), dtype=np.intp).reshape(-1, 2) for pairs in (known, forbidden)))
    if method.links_every_node:
        _check_every_node_has_a_partner(constraints.among(dataset.varying), dataset.varying_names, method.id)
    return constraints


def _numbered(pairs: list[Pair], places: dict[str, int], field: str) -> dict[tuple[int, int], int]:
    """Each distinct pair, and where it first stands in the request."""
    numbered: dict[tuple[int, int], int] = {}
    for index, pair in enumerate(pairs):
        for end, name in enumerate(pair):
            if name not in places:
                hint = "".join(f" Did you mean {quote(near)}?" for near in difflib.get_close_matches(name, places, 1))
                detail = f"`{field}` names {quote(name)}, which is not a node.{hint}"
                raise InputError("unknown_node", detail, f"/{field}/{index}/{end}")
        first, second = sorted(places[name] for name in pair)
        if first == second:
            detail = f"`{field}` pairs {quote(pair[0])} with itself. An edge joins two nodes."
            raise InputError("self_loop", detail, f"/{field}/{index}")
        numbered.setdefault((first, second), index)
    return numbered


def _check_every_node_has_a_partner(constraints: Constraints, names: list[str], method: str) -> None:
    barred = np.bincount(constraints.forbidden.ravel(), minlength=len(names))
    if barred.max() == len(names) - 1:
        detail = (
            f"`forbidden_edges` leaves {quote(names[barred.argmax()])} no possible neighbour, and `{method}` gives "
            "every node one. Allow it a pair, or leave the node out."
        )
        raise InputError("contradictory_edges", detail, "/forbidden_edges")
