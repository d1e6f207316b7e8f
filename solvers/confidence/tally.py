"""What some refits found, in a form that is small, adds up in any order, and travels as JSON."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

from pydantic import Field

from solvers.contract.result import Record


class Tally(Record):
    refits: list[int] = Field(default_factory=list)
    """The indices of the refits that it covers, the failed ones included."""
    failures: dict[str, int] = Field(default_factory=dict)
    """How many failed, by the error's code."""
    pairs: dict[int, int] = Field(default_factory=dict)
    """How many have each pair that any has. Nodes i < j of n are the pair i n + j."""
    links: dict[int, int] = Field(default_factory=dict)
    """How many have each hidden link, by its place in the main result's list."""


def total(tallies: Iterable[Tally]) -> Tally:
    refits: list[int] = []
    counts: dict[str, Counter[Any]] = {"failures": Counter(), "pairs": Counter(), "links": Counter()}
    for tally in tallies:
        refits += tally.refits
        for name, counter in counts.items():
            counter.update(getattr(tally, name))
    return Tally(refits=sorted(refits), **{name: dict(sorted(counter.items())) for name, counter in counts.items()})
