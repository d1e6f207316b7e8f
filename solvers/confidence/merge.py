"""Puts the tallies of all refits into the main result."""

from collections.abc import Iterable

import numpy as np

from solvers.arrays import PairValues
from solvers.confidence.tally import Tally, total
from solvers.contract.options import Request
from solvers.contract.result import Notice, Resampling, Result, edge_pairs
from solvers.methods.edges import cut_again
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
        n = len(main.nodes)
        counts = dict.fromkeys((edge_pairs(edges, main.nodes) @ [n, 1]).tolist(), 0) | tally.pairs
        if options.edges.rule == "confidence":
            pairs = np.column_stack(np.divmod(np.fromiter(counts, np.intp), n))
            shares = PairValues(pairs, np.fromiter(counts.values(), float) / counted)
            edges = cut_again(main, options.edges, confidence=shares).edges
            warnings = [notice for notice in warnings if notice.code not in DENSITY_CODES]
            warnings += density_notices(METHODS[options.method], len(edges), n, options.edges)
        else:
            listed = zip(edges, counts.values(), strict=False)
            edges = [edge.model_copy(update={"confidence": count / counted}) for edge, count in listed]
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
