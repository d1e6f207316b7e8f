"""The graph among the observed nodes as GraphML, for networkx, Gephi and Cytoscape."""

import io

import networkx as nx

from solvers import Result
from solvers.contract.result import NODE_FIELDS
from solvers.views.text import xml_text


def to_graphml(result: Result) -> bytes:
    ids = _node_ids(result.nodes)
    graph = nx.relabel_nodes(result.to_networkx(), ids)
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
