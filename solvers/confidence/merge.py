"""Puts the tallies of all refits into the main result."""

from collections.abc import Iterable

import numpy as np

from solvers.confidence.tally import Tally, total
from solvers.contract.options import Request
from solvers.contract.result import Edge, Notice, Resampling, Result, edge_pairs
from solvers.methods.edges import describe_edges
from solvers.pipeline.registry import METHODS
from solvers.pipeline.report import DENSITY_CODES, density_notices

WISHART = Notice(
    code="wishart_resamples",
    message="A covariance has no samples to split, so each refit got a Wishart draw. That assumes independent "
    "Gaussian samples; for a time series or heavy tails the confidence is too high. Send `signals` if you have them.",
)


def merge_refits(request: Request, main: Result, tallies: Iterable[Tally]) -> Result:
    """The main result with its confidences. The tallies, in any order, must cover each refit exactly once."""
    options, tally = request.options, total(tallies)
    if tally.refits != list(range(options.resamples)):
        raise ValueError(f"the tallies do not cover each of the {options.resamples} refits exactly once")
    if not tally.refits:
        return main
    failed = sum(tally.failures.values())
    counted = options.resamples - failed
    edges, links, warnings = main.edges, main.hidden.links, main.warnings
    if counted:
        shares = {pair: count / counted for pair, count in tally.pairs.items()}
        listed = _by_pair(edges, main.nodes)
        if options.edges.rule == "confidence":
            listed = _sure_edges(main, listed, shares, options.edges.value or 0.0)
            warnings = [notice for notice in warnings if notice.code not in DENSITY_CODES]
            warnings += density_notices(METHODS[options.method], len(listed), len(main.nodes), options.edges)
        edges = [edge.model_copy(update={"confidence": shares.get(pair, 0.0)}) for pair, edge in listed.items()]
        links = [
            link.model_copy(update={"confidence": tally.links.get(place, 0) / counted})
            for place, link in enumerate(links)
        ]
    drawn = request.kind == "covariance"
    resampling = Resampling(scheme="wishart" if drawn else "blocks", refits=options.resamples, failed=failed)
    return main.model_copy(
        update={
            "edges": edges,
            "hidden": main.hidden.model_copy(update={"links": links}),
            "diagnostics": main.diagnostics.model_copy(update={"resampling": resampling}),
            "warnings": [*warnings, *([WISHART] if drawn else []), *_failures(tally, counted)],
        }
    )


def _by_pair(edges: list[Edge], nodes: list[str]) -> dict[int, Edge]:
    return dict(zip((edge_pairs(edges, nodes) @ [len(nodes), 1]).tolist(), edges, strict=True))


def _sure_edges(main: Result, listed: dict[int, Edge], shares: dict[int, float], least: float) -> dict[int, Edge]:
    """Heaviest first, with the pairs that the refits often found though the main fit cut them."""
    missed = np.array([pair for pair, share in shares.items() if share >= least and pair not in listed], dtype=np.intp)
    added = describe_edges(main.gso, main.gso_type, main.nodes, np.column_stack(np.divmod(missed, len(main.nodes))))
    sure = {pair: edge for pair, edge in listed.items() if shares.get(pair, 0.0) >= least} | _by_pair(added, main.nodes)
    return dict(sorted(sure.items(), key=lambda item: -abs(item[1].weight)))


def _failures(tally: Tally, counted: int) -> list[Notice]:
    if not tally.failures:
        return []
    causes = ", ".join(f"{count} with `{code}`" for code, count in tally.failures.items())
    effect = (
        f"Confidence is the share of the other {counted}."
        if counted
        else "So there is no confidence, and the edges are those of the main fit."
    )
    message = f"{len(tally.refits) - counted} of {len(tally.refits)} refits failed: {causes}. {effect}"
    return [Notice(code="refits_failed", message=message)]
