"""How messages name the parts of a file."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solvers.arrays import Indices, Mask, worst_first
from solvers.contract.errors import InputError
from solvers.contract.result import MOST_ROWS_LISTED, Notice
from solvers.contract.wording import quote


class Remark(NamedTuple):
    """A warning about some cells, made before it is known which nodes and samples they become."""

    code: str
    message: str
    cells: Mask

    def placed(self, nodes: Indices, samples: Indices, names: Sequence[str] | None) -> Notice:
        """Both arrays broadcast to `cells`, and number each one's node and sample, with -1 if it was set aside."""
        nodes, samples = (np.broadcast_to(each, self.cells.shape)[self.cells] for each in (nodes, samples))
        nodes, samples = (worst_first(np.bincount(each[(nodes >= 0) & (samples >= 0)])) for each in (nodes, samples))
        named = [names[node] if names and node < len(names) else str(node) for node in nodes]
        return Notice(code=self.code, message=self.message, nodes=named, rows=samples[:MOST_ROWS_LISTED].tolist())


def refusal(code: str, detail: str, field: str = "file") -> InputError:
    return InputError(code, detail, f"/{field}")


def notices(**messages: object) -> list[Notice]:
    """A warning for each code whose message is not empty or false."""
    return [Notice(code=code, message=str(message)) for code, message in messages.items() if message]


def about(warnings: list[Notice], **fields: object) -> list[Notice]:
    """With the `nodes`, `rows` or `remedy` that a program can read."""
    return [warning.model_copy(update=fields) for warning in warnings]


def column_letters(column: int) -> str:
    """A spreadsheet's name for a column that is counted from 0."""
    letters = ""
    while column >= 0:
        column, letter = divmod(column, 26)
        letters = chr(ord("A") + letter) + letters
        column -= 1
    return letters


def column_index(letters: str) -> int:
    index = 0
    for letter in letters:
        index = index * 26 + ord(letter) - ord("A") + 1
    return index - 1


def column_title(column: int, name: str) -> str:
    return column_letters(column) + (f" ({quote(name)})" if name else "")
