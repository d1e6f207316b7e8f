"""The graph as an SVG. The web page takes its choice of nodes, and their positions, from it."""

from collections import Counter, defaultdict
from html import escape
from typing import NamedTuple

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from solvers.arrays import Array
from solvers.contract.errors import InputError
from solvers.contract.result import Edge, HiddenLink, Result, edge_pairs
from solvers.contract.wording import quote
from solvers.views.labels import short_labels
from solvers.views.layout import Link, place_nodes
from solvers.views.part import neighbourhood, strongest_part
from solvers.views.summary import evidence_in_words, size_in_words, strongest_first
from solvers.views.text import xml_text

MOST_NODES = 5000
# About as many as can each have a name beside them.
NODES_IN_A_PART = 300
MOST_EDGES = 20_000
# A hidden node may reach thousands of nodes, and its links would cover the edges.
MOST_LINKS_PER_HIDDEN = 20
# With more, a hidden node would pull all of its nodes into a ring around it.
PLACING_LINKS_PER_HIDDEN = 4
MOST_LABELS = 500
SUSPECT_SCORE = 0.5
ASPECT = 0.62
MARGIN = 80
FONT_SIZE = 13
LINE_HEIGHT = 20
NODE_RADIUS = 7
INK, POSITIVE, NEGATIVE, HIDDEN, PICKED = "#1c2733", "#2f6db3", "#c2403a", "#b45f06", "#1f9d55"


class _Line(NamedTuple):
    start: int
    end: int
    strength: float
    colour: str
    certainty: float | None
    """Its confidence, or else its probability."""
    leads: bool = False
    """Whether the start leads the end."""


def to_svg(
    result: Result,
    node: str | None = None,
    max_nodes: int | None = None,
    aspect: float = ASPECT,
    cut: Result | None = None,
) -> bytes:
    """The whole graph, or its strongest part if it has over `max_nodes`, or the neighbourhood of `node`.

    The edges that are drawn are those of `cut`. The result's own choose and place the nodes, so that no cut moves one.
    """
    cut, shown = cut or result, _choose_nodes(result, node, max_nodes)
    place = {result.nodes[index]: spot for spot, index in enumerate(shown)}
    among = _edge_lines(cut, place)
    edges = among[:MOST_EDGES]
    by_hidden = _links_by_hidden(result, place, node)
    hidden_lines = [_link_lines(links, place, len(place) + order) for order, links in enumerate(by_hidden.values())]
    links = [line for lines in hidden_lines for line in lines[:MOST_LINKS_PER_HIDDEN]]
    ids = [*shown, *(len(result.nodes) + hidden for hidden in by_hidden)]
    names = [*map(xml_text, place), *(f"hidden {hidden}" for hidden in by_hidden)]
    labels, suspects, picked = short_labels(names), _suspects(result), None if node is None else place[node]

    width = round(np.clip(130 * np.sqrt(len(place) * ASPECT / aspect), 760, 3000))
    height = round(aspect * width)
    placing = _placing_links(len(names), _edge_lines(result, place)[:MOST_EDGES], hidden_lines)
    points = place_nodes(len(names), placing, width, height) + MARGIN

    caption = f"{size_in_words(cut)}, by {result.method}."
    if node is not None:
        caption += f" Shown: {labels[place[node]]} and {len(place) - 1:,} around it."
    elif len(place) < len(result.nodes):
        caption += f" Shown: the {len(place):,} nodes at and around the strongest edges."
    key = {
        f"The strongest {MOST_EDGES:,} edges are drawn.": len(among) > MOST_EDGES,
        f"Each hidden node's strongest {MOST_LINKS_PER_HIDDEN} links are drawn.": len(links)
        < sum(map(len, hidden_lines)),
        "Red lines have negative weights.": any(line.colour == NEGATIVE for line in edges + links),
        "Orange nodes likely have a hidden neighbour.": not suspects.isdisjoint(shown),
        "Arrows point away from the node that leads.": any(edge.leads for edge in edges),
        "Faint lines are less sure.": any(line.certainty is not None for line in edges + links),
    }
    notes = [caption, *(note for note, applies in key.items() if applies), evidence_in_words(result.hidden)]
    foot = height + 2 * MARGIN - LINE_HEIGHT
    full_width, full_height = width + 2 * MARGIN, foot + LINE_HEIGHT * len(notes)
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{full_width}" height="{full_height}" '
        f'viewBox="0 0 {full_width} {full_height}" font-family="Helvetica, Arial, sans-serif" font-size="{FONT_SIZE}">',
        f"<title>{escape(caption)}</title>",
        '<rect width="100%" height="100%" fill="#fff"/>',
        # Weakest first, so that the strongest lie on top.
        '<g id="edges" stroke-linecap="round">',
        *(_stroke(edge, points) for edge in reversed(edges)),
        '</g><g id="hidden-links" stroke-dasharray="6 5">',
        *(_stroke(link, points, thickest=1.8) for link in reversed(links)),
        '</g><g id="arrows">',
        *(_arrow(edge, points) for edge in reversed(edges) if edge.leads),
        '</g><g id="nodes">',
        *(
            f'<circle cx="{x:.1f}" cy="{y:.1f}" data-index="{ids[spot]}" data-label="{escape(labels[spot])}" '
            f"{_node_style(hidden=spot >= len(place), suspect=ids[spot] in suspects, picked=spot == picked)}>"
            f"<title>{escape(names[spot])}</title></circle>"
            for spot, (x, y) in enumerate(points)
        ),
        f'</g><g id="labels" text-anchor="middle" fill="{INK}">',
        *_labels(labels, points, placing, full_width),
        '</g><g fill="#566373">',
        *(f'<text x="24" y="{foot + LINE_HEIGHT * row}">{escape(note)}</text>' for row, note in enumerate(notes)),
        "</g></svg>\n",
    ]
    return "\n".join(parts).encode()


def _choose_nodes(result: Result, node: str | None, most: int | None) -> list[int]:
    nodes, pairs = result.nodes, edge_pairs(strongest_first(result), result.nodes)
    if node is None:
        most = most or (MOST_NODES if len(nodes) <= MOST_NODES else NODES_IN_A_PART)
        return list(map(int, strongest_part(len(nodes), pairs, most)))
    if node not in nodes:
        raise InputError("unknown_node", f"`node` names {quote(node)}, which is not among the nodes.", "/node")
    return list(map(int, neighbourhood(nodes.index(node), pairs, most or NODES_IN_A_PART)))


def _edge_lines(result: Result, place: dict[str, int]) -> list[_Line]:
    return [_edge_line(edge, place) for edge in strongest_first(result) if {edge.source, edge.target} <= place.keys()]


def _edge_line(edge: Edge, place: dict[str, int]) -> _Line:
    start, end = (edge.target, edge.source) if edge.leader == edge.target else (edge.source, edge.target)
    colour = NEGATIVE if edge.weight < 0 else POSITIVE
    certainty = edge.probability if edge.confidence is None else edge.confidence
    return _Line(place[start], place[end], edge.strength or 0.0, colour, certainty, edge.leader is not None)


def _links_by_hidden(result: Result, place: dict[str, int], node: str | None) -> dict[int, list[HiddenLink]]:
    """The links to the nodes that are shown: that of `node` first, and then the heaviest."""
    found = defaultdict(list)
    for link in result.hidden.links:
        if link.node in place:
            found[link.hidden].append(link)
    return {
        hidden: sorted(found[hidden], key=lambda link: (link.node != node, -abs(link.weight)))
        for hidden in sorted(found)
    }


def _link_lines(links: list[HiddenLink], place: dict[str, int], hidden: int) -> list[_Line]:
    largest = max(abs(link.weight) for link in links) or 1.0
    return [
        _Line(
            hidden,
            place[link.node],
            abs(link.weight) / largest,
            NEGATIVE if link.weight < 0 else HIDDEN,
            link.confidence,
        )
        for link in links
    ]


def _placing_links(count: int, edges: list[_Line], hidden_lines: list[list[_Line]]) -> list[Link]:
    """A hidden node lies among its strongest neighbours, and holds each further part that it reaches by one link."""
    parts = DisjointSet(range(count))
    for edge in edges:
        parts.merge(edge.start, edge.end)
    holding = [line for lines in hidden_lines for line in lines[:PLACING_LINKS_PER_HIDDEN]]
    for line in holding:
        parts.merge(line.start, line.end)
    holding += [line for lines in hidden_lines for line in lines if parts.merge(line.start, line.end)]
    return sorted((line[:3] for line in edges + holding), key=lambda link: -link[2])


def _suspects(result: Result) -> set[int]:
    """The nodes that likely have a hidden neighbour. If most do, marking them would say nothing."""
    scores = result.hidden.scores if result.hidden.evidence in ("strong", "weak") else None
    likely = {index for index, score in enumerate(scores or ()) if score >= SUSPECT_SCORE}
    return likely if 2 * len(likely) <= len(result.nodes) else set()


def _node_style(*, hidden: bool, suspect: bool, picked: bool) -> str:
    if hidden:
        return f'r="11" fill="#fff" stroke="{HIDDEN}" stroke-width="2.5" stroke-dasharray="4 3"'
    fill = f'class="suspect" fill="{HIDDEN}"' if suspect else f'fill="{INK}"'
    return f'r="{NODE_RADIUS}" {fill} stroke="{PICKED if picked else "#fff"}" stroke-width="{3.5 if picked else 1.5}"'


def _opacity(line: _Line) -> str:
    """Squared, since a pair that half of the refits have is far from half sure."""
    return f"{0.35 + 0.45 * line.strength if line.certainty is None else 0.25 + 0.7 * line.certainty**2:.2f}"


def _stroke(line: _Line, points: Array, thickest: float = 4.0) -> str:
    (x1, y1), (x2, y2) = points[line.start], points[line.end]
    return (
        f'<line x1="{x1:.1f}" y1="{y1:.1f}" x2="{x2:.1f}" y2="{y2:.1f}" stroke="{line.colour}" '
        f'stroke-width="{0.8 + (thickest - 0.8) * line.strength:.1f}" opacity="{_opacity(line)}"/>'
    )


def _arrow(line: _Line, points: Array) -> str:
    """A head that touches the node that follows."""
    along = points[line.end] - points[line.start]
    along /= max(float(np.hypot(*along)), 1e-9)
    length = 10 + 5 * line.strength
    tip, across = points[line.end] - NODE_RADIUS * along, 0.4 * length * along[::-1] * [1, -1]
    corners = " ".join(
        f"{x:.1f},{y:.1f}" for x, y in (tip, tip - length * along + across, tip - length * along - across)
    )
    return f'<polygon points="{corners}" fill="{line.colour}" opacity="{_opacity(line)}"/>'


def _labels(names: list[str], points: Array, links: list[Link], width: int) -> list[str]:
    """Best-connected nodes first, each on the side where it covers least."""
    degrees = Counter(end for link in links for end in link[:2])
    taken = np.hstack([points, np.full(points.shape, 8.0)])  # Boxes: a centre, and half the width and height.
    labels = []
    for index in sorted(range(len(names)), key=lambda index: -degrees[index])[:MOST_LABELS]:
        name = names[index]
        half = np.array([0.3 * FONT_SIZE * len(name), 0.55 * FONT_SIZE])
        centres = points[index] + np.array([(0, -1), (0, 1), (1, 0), (-1, 0)]) * (half + 12)
        centres[:, 0] = np.clip(centres[:, 0], 1.2 * half[0], width - 1.2 * half[0])
        overlaps = np.maximum(taken[:, 2:] + half - np.abs(taken[:, :2] - centres[:, None]), 0)
        x, y = centres[overlaps.prod(axis=2).sum(axis=1).argmin()]
        taken = np.vstack([taken, [x, y, *half]])
        labels.append(
            f'<text x="{x:.1f}" y="{y + 0.35 * FONT_SIZE:.1f}" stroke="#fff" stroke-width="3" '
            f'stroke-linejoin="round" paint-order="stroke">{escape(name)}</text>'
        )
    return labels
