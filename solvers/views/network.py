"""The graph among the observed nodes, as networkx holds it."""

import networkx as nx

from solvers.contract.result import Report


def to_networkx(report: Report) -> nx.Graph:
    """What is unknown is left out, since GraphML and other formats have no null."""
    hidden = report.hidden
    graph = nx.Graph(
        method=report.method, gso_type=report.gso_type, threshold=report.threshold, hidden_evidence=hidden.evidence
    )
    if hidden.count is not None:
        graph.graph["hidden_count"] = hidden.count
    graph.add_nodes_from(report.nodes)
    for name, score in zip(report.nodes, hidden.scores or (), strict=False):
        graph.nodes[name]["hidden_score"] = score
    for link in hidden.links:
        graph.nodes[link.node][f"hidden_link_{link.hidden}"] = link.weight
        if link.confidence is not None:
            graph.nodes[link.node][f"hidden_confidence_{link.hidden}"] = link.confidence
    graph.add_edges_from(
        (edge.source, edge.target, edge.model_dump(exclude={"source", "target"}, exclude_none=True))
        for edge in report.edges
    )
    return graph
