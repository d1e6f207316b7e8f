"""What a table comes to."""

from dataclasses import dataclass

from solvers.arrays import Array
from solvers.contract.options import Kind, Options, Request
from solvers.contract.result import Notice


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

    def request(self, asked: Options) -> Request:
        options = asked.model_copy(update={"nodes": self.nodes}) if asked.nodes is None else asked
        return Request(self.kind, self.matrix, options, self.row_labels)
