"""The graph among the observed nodes as GraphML, for networkx, Gephi and Cytoscape."""

import io

import networkx as nx

from app.exports.text import xml_text
from solvers import Result


def to_graphml(result: Result) -> bytes:
    hidden = result.hidden
    graph = nx.Graph(
        method=result.method, gso_type=result.gso_type, threshold=result.threshold, hidden_evidence=hidden.evidence
    )
    if hidden.count is not None:
        graph.graph["hidden_count"] = hidden.count
    ids = _node_ids(result.nodes)
    graph.add_nodes_from(ids.values())
    for name, score in zip(result.nodes, hidden.scores or (), strict=False):
        graph.nodes[ids[name]]["hidden_score"] = score
    for link in hidden.links:
        graph.nodes[ids[link.node]][f"hidden_link_{link.hidden}"] = link.weight
    graph.add_weighted_edges_from((ids[edge.source], ids[edge.target], edge.weight) for edge in result.edges)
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
