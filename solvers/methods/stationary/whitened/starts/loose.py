"""The starts of the loose search: sketches under each freedom, and variations on the best draft so far."""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from itertools import count, islice

import numpy as np

from solvers.arrays import laplacian
from solvers.methods.stationary.whitened import tuning
from solvers.methods.stationary.whitened.drafting.drafts import Draft
from solvers.methods.stationary.whitened.params import WhitenedParams
from solvers.methods.stationary.whitened.sensors import STRICT
from solvers.methods.stationary.whitened.starts.corrections import Corrections
from solvers.methods.stationary.whitened.starts.series import LOOSE_STYLES, VARIATION, Start, series


class LooseSeries:
    """Yields starts. The caller passes each one's draft to `tell`."""

    def __init__(self, corrections: Corrections, params: WhitenedParams) -> None:
        self.corrections, self.params, self.n = corrections, params, len(corrections.as_sent.C)
        self.counts, self.lowest_cost = params.hidden_counts(self.n), math.inf
        self.variations: deque[Start] = deque()

    def __iter__(self) -> Iterator[Start]:
        for start in self._planned():
            yield start
            while self.variations:
                yield self.variations.popleft()

    def tell(self, start: Start, draft: Draft) -> None:
        """A sure draft that does not end the search may have about the right graph, under the wrong model."""
        if not draft.is_reliable or draft.cost > self.lowest_cost - tuning.VARIED_LEAD:
            return
        self.lowest_cost = draft.cost
        shift = -laplacian(draft.weights) if start.is_laplacian else draft.weights
        base = replace(
            VARIATION,
            n_hidden=start.n_hidden,
            degree=np.count_nonzero(draft.weights) / len(draft.weights),
            is_laplacian=start.is_laplacian,
            guess=shift[: self.n, : self.n],
            freedoms=start.freedoms,
            correction=replace(start.correction, log_scales=draft.log_scales),
        )
        larger = [replace(base, n_hidden=start.n_hidden + 1)] if start.n_hidden + 1 in self.counts else []
        looser = [replace(base, freedoms=freedoms) for freedoms in start.freedoms.looser(self.params.freedoms)]
        self.variations = deque([*larger, *looser])

    def _planned(self) -> Iterator[Start]:
        """The strict series, and after each few of its starts the next style under each freedom."""
        corrections, shifts, degree = self.corrections, self.params.shifts(), self.corrections.as_sent.degree
        strict = map(corrections.usual.applied_to, series(self.counts, shifts, degree))
        for turn in count():
            yield from islice(strict, tuning.STRICT_STARTS_PER_TURN)
            style, rank = LOOSE_STYLES[turn % len(LOOSE_STYLES)]
            start = replace(
                style,
                n_hidden=min(max(style.n_hidden, self.counts[0]), self.counts[-1]),
                degree=degree * style.degree,
                is_laplacian=style.is_laplacian if len(shifts) > 1 else shifts[0],
            )
            for freedoms in STRICT.looser(self.params.freedoms):
                corrected, guess = corrections.suiting(freedoms), None
                if rank is not None and not start.is_laplacian:
                    guess = corrected.sketches[(rank + turn // len(LOOSE_STYLES)) % len(corrected.sketches)].guess
                yield corrected.applied_to(replace(start, guess=guess, freedoms=freedoms))
