"""What steers the reading of a table, and what it comes to."""

from collections.abc import Callable
from dataclasses import dataclass, field

from solvers.arrays import Array
from solvers.contract.options import Kind, Options, Request
from solvers.contract.result import Notice
from solvers.tables.matrix.samples import Samples
from solvers.tables.options import TableOptions


@dataclass(frozen=True)
class Steering:
    """What the caller says about a table."""

    options: TableOptions
    asked: Options
    """The rest of the request."""
    check_cells: Callable[[int, int], None] = lambda rows, columns: None
    """Refuses a table of that shape if it is too large."""


@dataclass(frozen=True)
class Extract:
    """A matrix with its names, and the columns and the header row that it was taken from."""

    kind: Kind
    matrix: Array
    nodes: list[str] | None
    columns: list[int]
    header_row: int | None
    warnings: list[Notice]
    row_labels: list[str] | None = None
    """For each sample, its date, its time on a clock, or else its name."""
    samples: Samples = field(default_factory=Samples)
    n_samples: int | None = None
    """How many samples a covariance is said to come from."""

    def __post_init__(self) -> None:
        # A warning without rows names columns, which in a long table or one with nodes in rows are no nodes.
        nodes = set(self.nodes or ())
        self.warnings[:] = [
            warning.model_copy(update={"nodes": [name for name in warning.nodes if warning.rows or name in nodes]})
            for warning in self.warnings
        ]

    def request(self, asked: Options) -> Request:
        found = {"nodes": self.nodes, "n_samples": self.n_samples}
        found = {name: value for name, value in found.items() if value and getattr(asked, name) is None}
        options = asked.model_copy(update=found | ({"groups": self.samples.groups} if self.samples.groups else {}))
        return Request(self.kind, self.matrix, options, self.row_labels, self.samples.times, self.samples.label_columns)
