"""What some refits found, in a form that is small, adds up in any order, and travels as JSON."""

from collections import Counter
from collections.abc import Iterable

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
    failures: Counter[str] = Counter()
    pairs: Counter[int] = Counter()
    links: Counter[int] = Counter()
    for tally in tallies:
        refits += tally.refits
        failures.update(tally.failures)
        pairs.update(tally.pairs)
        links.update(tally.links)
    return Tally(
        refits=sorted(refits),
        failures=dict(sorted(failures.items())),
        pairs=dict(sorted(pairs.items())),
        links=dict(sorted(links.items())),
    )
