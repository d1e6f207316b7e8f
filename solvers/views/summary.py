"""A result in plain words."""

from solvers.contract.result import Change, Difference, Edge, Group, Hidden, Quality, Report
from solvers.contract.wording import counted, listing

MOST_LINES = 10
# Causes that correlate less are not worth a line.
NOTABLE_CORRELATION = 0.2
LEFT_OVER = "The edges are what these causes leave over. For the graph without them, set `max_hidden` to 0."


def strongest_first(report: Report) -> list[Edge]:
    """A result lists its edges by weight, which unlike strength depends on the nodes' units."""
    return sorted(report.edges, key=lambda edge: -(edge.strength or 0.0))


def size_in_words(report: Report) -> str:
    edges = len(report.edges)
    return f"{len(report.nodes):,} nodes and {edges:,} edge{'' if edges == 1 else 's'}"


def quality_in_words(quality: Quality) -> str:
    return f"{quality.verdict.capitalize()} quality: the edges have an expected F of {quality.expected_f:.2f} out of 1."


def tuning_in_words(report: Report) -> list[str]:
    """Under `tune`, a line with the winner's value of each setting that varied."""
    tried = [
        {**each.preprocess.model_dump(), **each.params}
        for each in report.diagnostics.candidates or ()
        if each.preprocess and each.params is not None
    ]
    if not tried:
        return []
    chosen = [
        f"{name} {value:.3g}" if isinstance(value, float) else f"{name} {value}"
        for name, value in tried[0].items()
        if value is not None and any(other.get(name) != value for other in tried)
    ]
    return [f"Tuned: the best of {counted(len(tried), 'setting')}{', with ' * bool(chosen)}{', '.join(chosen)}."]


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


def links_by_hidden_node(hidden: Hidden) -> list[list[str]]:
    """For each hidden node, its nodes with their weights, the strongest first."""
    count = max([len(hidden.correlations or ()), *(link.hidden + 1 for link in hidden.links)])
    links: list[list[str]] = [[] for _ in range(count)]
    for link in hidden.links:
        links[link.hidden].append(f"{link.node} {link.weight:+.2g}")
    return links


def correlated_causes(correlations: list[list[float]]) -> list[list[str]]:
    """For each cause, the others that it correlates with, the closest first."""
    return [
        [
            f"hidden {other} {value:+.2f}"
            for other, value in sorted(enumerate(row), key=lambda each: -abs(each[1]))
            if other != cause and abs(value) >= NOTABLE_CORRELATION
        ]
        for cause, row in enumerate(correlations)
    ]


def links_in_words(hidden: Hidden) -> list[str]:
    """A line for each hidden node."""
    lines = [f"hidden {index}: {listing(links, 6)}" for index, links in enumerate(links_by_hidden_node(hidden))]
    for index, others in enumerate(correlated_causes(hidden.correlations or [])):
        lines[index] += f"; correlates with {listing(others, 2)}" if others else ""
    return _section("Hidden links", lines) if lines else []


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
