"""Edges by strength. A result lists them by weight, which depends on the nodes' units."""

from solvers.contract.result import Edge, Report


def strongest_first(report: Report) -> list[Edge]:
    """An edge that was stored without a strength gets its share of the largest weight."""
    largest = max((abs(edge.weight) for edge in report.edges), default=0.0) or 1.0
    edges = [
        edge.model_copy(update={"strength": abs(edge.weight) / largest}) if edge.strength is None else edge
        for edge in report.edges
    ]
    return sorted(edges, key=lambda edge: -(edge.strength or 0.0))
