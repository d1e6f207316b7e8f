"""The graph among the observed nodes as GraphML, for networkx, Gephi and Cytoscape."""

import io

import networkx as nx

from solvers import Result
from solvers.contract.result import NODE_FIELDS
from solvers.views.text import xml_text


def to_graphml(result: Result) -> bytes:
    """Each node's id is its name, and `weight` is signed, as networkx's users expect."""
    return _written(result.to_networkx(), _node_ids(result.nodes))


def to_gephi(result: Result) -> bytes:
    """GraphML's schema allows no space in an id, and Gephi's layouts push the ends of a negative `weight` apart."""
    graph = result.to_networkx()
    nx.set_node_attributes(graph, {name: xml_text(name) for name in result.nodes}, "label")
    for _, _, edge in graph.edges(data=True):
        edge.update(weight=abs(edge["weight"]), signed_weight=edge["weight"])
    return _written(graph, {name: f"n{place}" for place, name in enumerate(result.nodes)})


def _written(named: nx.Graph, ids: dict[str, str]) -> bytes:
    graph = nx.relabel_nodes(named, ids)
    for _, _, edge in graph.edges(data=True):
        edge.update({name: ids[edge[name]] for name in NODE_FIELDS if name in edge})
    stream = io.BytesIO()
    nx.write_graphml_xml(graph, stream, named_key_ids=True)
    return stream.getvalue()


def _node_ids(names: list[str]) -> dict[str, str]:
    """The names themselves, kept apart if spelling out a control character makes two alike."""
    ids, taken = {}, set(names)
    for name in names:
        ids[name] = xml_text(name)
        while ids[name] != name and ids[name] in taken:
            ids[name] += "'"
        taken.add(ids[name])
    return ids
