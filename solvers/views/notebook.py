"""A result in a Python session: as a notebook shows it, and as a networkx graph."""

import json
from base64 import b64encode
from html import escape

import networkx as nx

from solvers.contract.result import Quality, Result
from solvers.contract.wording import listing
from solvers.views.picture import to_svg
from solvers.views.summary import (
    LEFT_OVER,
    comparison_in_words,
    correlated_causes,
    evidence_in_words,
    links_by_hidden_node,
    quality_in_words,
    size_in_words,
    tuning_in_words,
)

MOST_LINKS_LISTED = 20


def to_html(result: Result) -> str:
    """The picture is an image, since notebooks that are not trusted drop inline SVG. The warnings stand below it."""
    picture = b64encode(to_svg(result)).decode()
    caption = escape(f"{size_in_words(result)}. {evidence_in_words(result.hidden)}")
    warnings = _bullets([warning.message for warning in result.warnings])
    lines = "\n".join(tuning_in_words(result) + comparison_in_words(result))
    studies = lines and f"<pre>{escape(lines)}</pre>"
    # Jupyter would typeset a name between two dollar signs as a formula.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore">{_verdict(result.quality)}'
        f'<img src="data:image/svg+xml;base64,{picture}" alt="{caption}" style="max-width: 100%">'
        f"{_hidden_table(result)}{studies}{warnings}</div>"
    )


def _bullets(items: list[str]) -> str:
    return f"<ul>{''.join(f'<li>{escape(item)}</li>' for item in items)}</ul>" if items else ""


def _verdict(quality: Quality | None) -> str:
    return f"<p><strong>{quality_in_words(quality)}</strong></p>{_bullets(quality.reasons)}" if quality else ""


def _hidden_table(result: Result) -> str:
    """A row for each hidden node, with its strongest links and, for a cause, those that it correlates with."""
    hidden = result.hidden
    columns = {"Links": links_by_hidden_node(hidden)}
    if hidden.correlations and any(partners := correlated_causes(hidden.correlations)):
        columns["Correlates with"] = partners
    header = "".join(f"<th>{name}</th>" for name in ("Hidden node", *columns))
    rows = "".join(
        f"<tr><th>{index}</th>{''.join(f'<td>{escape(listing(cell, MOST_LINKS_LISTED))}</td>' for cell in cells)}</tr>"
        for index, cells in enumerate(zip(*columns.values(), strict=True))
    )
    return rows and f"<table><tr>{header}</tr>{rows}</table>" + (f"<p>{LEFT_OVER}</p>" if hidden.loadings else "")


def to_networkx(result: Result) -> nx.Graph:
    """What is unknown is left out, since GraphML and other formats have no null."""
    hidden = result.hidden
    graph = nx.Graph(
        method=result.method, gso_type=result.gso_type, threshold=result.threshold, hidden_evidence=hidden.evidence
    )
    if hidden.count is not None:
        graph.graph["hidden_count"] = hidden.count
    if hidden.correlations is not None:
        graph.graph["hidden_correlations"] = json.dumps(hidden.correlations)
    graph.add_nodes_from(result.nodes)
    for name, loadings in zip(result.nodes, hidden.loadings or (), strict=False):
        graph.nodes[name].update({f"hidden_loading_{index}": value for index, value in enumerate(loadings)})
    for name, score in zip(result.nodes, hidden.scores or (), strict=False):
        graph.nodes[name]["hidden_score"] = score
    for link in hidden.links:
        graph.nodes[link.node][f"hidden_link_{link.hidden}"] = link.weight
        if link.confidence is not None:
            graph.nodes[link.node][f"hidden_confidence_{link.hidden}"] = link.confidence
    graph.add_edges_from(
        (edge.source, edge.target, edge.model_dump(exclude={"source", "target"}, exclude_defaults=True))
        for edge in result.edges
    )
    for name in ("groups", "differences", "changes"):
        if (records := getattr(result, name)) is not None:
            graph.graph[name] = json.dumps([record.model_dump(exclude_defaults=True) for record in records])
    for difference in result.differences or ():
        if graph.has_edge(difference.source, difference.target):
            graph.edges[difference.source, difference.target]["q_value"] = difference.q_value
    return graph
