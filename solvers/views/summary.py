"""A result in plain words."""

from solvers.contract.result import Change, Difference, Edge, Group, Hidden, Report
from solvers.contract.wording import counted, listing

MOST_LINES = 10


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


def comparison_in_words(report: Report) -> list[str]:
    """Lines on the changes and the differences, if they were asked for."""
    lines = []
    if report.changes is not None:
        lines += _section(f"{counted(len(report.changes), 'change')} of the graph", list(map(_change, report.changes)))
    if report.groups is not None and report.differences is not None:
        heading = f"{counted(len(report.differences), 'difference')} among {counted(len(report.groups), 'group')}"
        lines += _section(heading, [_difference(each, report.groups) for each in report.differences])
    return lines


def _section(heading: str, items: list[str]) -> list[str]:
    more = [f"and {len(items) - MOST_LINES:,} more"] if len(items) > MOST_LINES else []
    return [heading + (":" if items else "."), *(f"  {item}" for item in items[:MOST_LINES] + more)]


def _change(change: Change) -> str:
    place = f"row {change.row}" + (f" ({change.label})" if change.label else "")
    events = (
        f"{event} {listing(f'{edge.source} -- {edge.target}' for edge in edges)}"
        for event, edges in (("added", change.added), ("removed", change.removed))
        if edges
    )
    return f"{place}{f' of {change.group}' if change.group else ''}  p {change.p_value:.1g}  {'; '.join(events)}"


def _difference(difference: Difference, groups: list[Group]) -> str:
    strengths = listing(
        f"{group.name} {strength:+.2f}"
        for group, strength in zip(groups, difference.strengths, strict=True)
        if strength is not None
    )
    return f"{difference.source} -- {difference.target}  q {difference.q_value:.1g}  {strengths}"
