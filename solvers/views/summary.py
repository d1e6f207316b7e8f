"""A result in plain words."""

from solvers.contract.result import Edge, Hidden, Report


def strongest_first(report: Report) -> list[Edge]:
    """A result lists its edges by weight, which unlike strength depends on the nodes' units."""
    return sorted(report.edges, key=lambda edge: -(edge.strength or 0.0))


def size_in_words(report: Report) -> str:
    edges = len(report.edges)
    return f"{len(report.nodes):,} nodes and {edges:,} edge{'' if edges == 1 else 's'}"


def evidence_in_words(hidden: Hidden) -> str:
    nodes = {None: "hidden nodes", 0: "hidden nodes", 1: "1 hidden node"}.get(
        hidden.count, f"{hidden.count} hidden nodes"
    )
    return {
        "strong": f"Strong evidence of {nodes}: that model fits down to sampling noise, and one with none does not.",
        "weak": f"Weak evidence of {nodes}: a lead to check, not a finding.",
        "none": "No evidence of hidden nodes. That does not prove that there are none.",
        "not_identifiable": "This method cannot tell whether nodes are hidden.",
    }[hidden.evidence]
