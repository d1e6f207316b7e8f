"""The graph as an SVG. The web page takes its nodes' positions from it."""

from collections import Counter
from html import escape

import numpy as np

from solvers.arrays import Array
from solvers.contract.result import Result
from solvers.views.layout import Link, place_nodes
from solvers.views.summary import evidence_in_words, size_in_words
from solvers.views.text import xml_text

MOST_EDGES = 20_000
MOST_LABELS = 500
LONGEST_LABEL = 24
MARGIN = 80
FONT_SIZE = 13
INK, POSITIVE, NEGATIVE, HIDDEN = "#1c2733", "#2f6db3", "#c2403a", "#b45f06"


def to_svg(result: Result) -> bytes:
    place = {name: index for index, name in enumerate(result.nodes)}
    n_observed = len(place)
    n_hidden = 1 + max((link.hidden for link in result.hidden.links), default=-1)
    edges = [(place[edge.source], place[edge.target], edge.weight) for edge in result.edges[:MOST_EDGES]]
    links = [(place[link.node], n_observed + link.hidden, link.weight) for link in result.hidden.links]
    width = round(np.clip(130 * np.sqrt(n_observed), 760, 3000))
    height = round(0.62 * width)
    strongest_first = sorted(edges + links, key=lambda link: -abs(link[2]))
    points = place_nodes(n_observed + n_hidden, strongest_first, width, height) + MARGIN
    names = [*map(xml_text, result.nodes), *(f"hidden {index}" for index in range(n_hidden))]

    caption = f"{size_in_words(result)}, by {result.method}."
    if len(result.edges) > MOST_EDGES:
        caption += f" The strongest {MOST_EDGES:,} are drawn."
    if any(weight < 0 for _, _, weight in edges):
        caption += " Red edges have negative weights."
    full_width, full_height = width + 2 * MARGIN, height + 2 * MARGIN + 20
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{full_width}" height="{full_height}" '
        f'viewBox="0 0 {full_width} {full_height}" font-family="Helvetica, Arial, sans-serif" font-size="{FONT_SIZE}">',
        f"<title>{escape(caption)}</title>",
        '<rect width="100%" height="100%" fill="#fff"/>',
        '<g id="edges" stroke-linecap="round">',
        *_lines(edges, points),
        '</g><g id="hidden-links" stroke-dasharray="6 5">',
        *_lines(links, points, HIDDEN),
        '</g><g id="nodes">',
        *(
            f'<circle cx="{x:.1f}" cy="{y:.1f}" {_node_style(index >= n_observed)}>'
            f"<title>{escape(names[index])}</title></circle>"
            for index, (x, y) in enumerate(points)
        ),
        f'</g><g id="labels" text-anchor="middle" fill="{INK}">',
        *_labels(names, points, strongest_first, full_width),
        '</g><g fill="#566373">',
        f'<text x="24" y="{full_height - 40}">{escape(caption)}</text>',
        f'<text x="24" y="{full_height - 20}">{escape(evidence_in_words(result.hidden))}</text>',
        "</g></svg>\n",
    ]
    return "\n".join(parts).encode()


def _node_style(hidden: bool) -> str:
    if hidden:
        return f'r="11" fill="#fff" stroke="{HIDDEN}" stroke-width="2.5" stroke-dasharray="4 3"'
    return f'r="7" fill="{INK}" stroke="#fff" stroke-width="1.5"'


def _lines(links: list[Link], points: Array, colour: str | None = None) -> list[str]:
    """Weakest first, so that the strongest lie on top."""
    largest = max((abs(weight) for _, _, weight in links), default=0.0) or 1.0
    return [
        f'<line x1="{points[a, 0]:.1f}" y1="{points[a, 1]:.1f}" x2="{points[b, 0]:.1f}" y2="{points[b, 1]:.1f}" '
        f'stroke="{colour or (NEGATIVE if weight < 0 else POSITIVE)}" '
        f'stroke-width="{0.8 + 2.4 * abs(weight) / largest:.1f}" opacity="{0.3 + 0.5 * abs(weight) / largest:.2f}"/>'
        for a, b, weight in reversed(links)
    ]


def _labels(names: list[str], points: Array, links: list[Link], width: int) -> list[str]:
    """Best-connected nodes first, each on the side where it covers least."""
    degrees = Counter(end for link in links for end in link[:2])
    taken = np.hstack([points, np.full(points.shape, 8.0)])  # Boxes: a centre, and half the width and height.
    labels = []
    for index in sorted(range(len(names)), key=lambda index: -degrees[index])[:MOST_LABELS]:
        name = names[index] if len(names[index]) <= LONGEST_LABEL else names[index][: LONGEST_LABEL - 1] + "…"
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
