"""A flaw that was found, and the warning that it becomes."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from solvers.arrays import Indices
from solvers.contract.options import Preprocess
from solvers.contract.result import MOST_ROWS_LISTED, Notice, Remedy

UNMENDED: dict[str, Any] = {
    "missing_codes": [],
    "order": "sent",
    "repeats": "keep",
    "placeholders": "keep",
    "angles": "keep",
    "dependent": "keep",
    "profile": "none",
    "transform": "none",
    "batches": "keep",
    "outliers": "keep",
    "time": "none",
}
"""Each step of `Preprocess` that mends a flaw, and the value that turns it off."""


@dataclass(frozen=True)
class Finding:
    """A flaw, and the value of the option that mends it."""

    code: str
    seen: str
    done: str
    option: str
    value: Any
    nodes: Sequence[str] = ()
    rows: Indices | None = None

    def notice(self, *, mended: bool) -> Notice:
        field, value = f"`preprocess.{self.option}`", UNMENDED[self.option] if mended else self.value
        if mended:
            ending = f"{self.done} To overrule that, set {field} to `{value}`."
        else:
            ending = f"This method takes the data as it is. To mend it, set {field} to `{value}`, or use `auto`."
        remedy = Remedy(label="Undo this" if mended else "Mend this", fields={"preprocess": {self.option: value}})
        return make_notice(self.code, f"{self.seen} {ending}", self.nodes, self.rows, remedy)


def make_notice(
    code: str, message: str, nodes: Iterable[str] = (), rows: Indices | None = None, remedy: Remedy | None = None
) -> Notice:
    listed = [] if rows is None else rows[:MOST_ROWS_LISTED].tolist()
    return Notice(code=code, message=message, nodes=list(nodes), rows=listed, remedy=remedy)


def only_stated(asked: Preprocess) -> Preprocess:
    """`asked`, with the costly steps off unless the caller chose them. The others decide which nodes there are."""
    costly = ("profile", "transform", "batches", "outliers", "time")
    return asked.model_copy(update={name: UNMENDED[name] for name in costly if getattr(asked, name) == "auto"})
