"""The groups that a request names, and the label columns that it might have named."""

from collections.abc import Mapping, Sequence

import numpy as np

from solvers.arrays import Array, Indices, worst_first
from solvers.contract.errors import InputError
from solvers.contract.result import Notice, Remedy
from solvers.contract.wording import counted, listing, quote
from solvers.data.findings import make_notice
from solvers.data.flaws.columns import blocks, scores_with_gaps
from solvers.data.gaps import varying_signals
from solvers.data.means import share_explained

# Two nodes that a label explains this well correlate through it by up to as much, which is enough for an edge.
MUCH_EXPLAINED = 0.15
MOST_LABELS_JUDGED = 20


def read_groups(labels: Sequence[str] | None, signals: Array) -> tuple[Indices, list[str], list[Notice]]:
    """For each sample of `signals` its group's number, or -1 to leave it out. And the groups' names."""
    ungrouped = np.zeros(len(signals), dtype=np.intp)
    if labels is None:
        return ungrouped, [], []
    if len(labels) != len(signals):
        detail = f"`groups` has {counted(len(labels), 'label')} for {len(signals):,} samples. Give one for each."
        raise InputError("wrong_group_count", detail + " Check `layout`." * (len(labels) in signals.shape), "/groups")
    numbers, names = _numbered(labels)
    sizes = np.bincount(numbers)
    usable = (sizes > 1) & np.array([bool(name) for name in names])
    if not usable.any():
        detail = "No two samples have the same label, so nothing is left within the groups. Label fewer, larger groups."
        raise InputError("groups_too_small", detail, "/groups")
    order = np.argsort(numbers, kind="stable")
    if len(names) == 1 or not varying_signals(signals[order], numbers[order]).any():
        seen = "All samples are in one group" if len(names) == 1 else "The samples of each group are copies of one"
        return ungrouped, [], [make_notice("groups_unused", f"{seen}, so the groups were not used.")]
    left_out, notices = np.flatnonzero(~usable[numbers]), []
    if len(left_out):
        message = (
            f"{counted(len(left_out), 'sample')} with no label, or alone in a group, cannot vary within one and "
            f"went unused. Counting from 0, the rows are: {listing(map(str, left_out))}."
        )
        notices.append(make_notice("ungrouped_samples", message, rows=left_out))
    kept = [name for name, used in zip(names, usable, strict=True) if used]
    return np.where(usable, np.cumsum(usable) - 1, -1)[numbers], kept, notices


def telling_labels(
    columns: Mapping[str, Sequence[str]], views: list[Array], sent: Indices, names: list[str], *, grouped: bool
) -> list[Notice]:
    """Points out the labels that explain much of several nodes, in any of the `views`, which are (rows, n).

    `sent` numbers those rows as sent.
    """
    nodes, found = next(blocks(views[0])), []
    scores = [scores_with_gaps(view[:, nodes]) for view in views]
    for column, labels in list(columns.items())[:MOST_LABELS_JUDGED]:
        numbers = _numbered(labels)[0][sent]
        shares = np.max([share_explained(each, numbers) for each in scores], axis=0)
        explained = worst_first(shares - MUCH_EXPLAINED)
        if len(explained) < 2:
            continue
        touched = [names[node] for node in nodes[explained]]
        message = (
            f"The label {quote(column)} explains up to {shares[explained[0]]:.0%} of the variance of these nodes: "
            f"{listing(map(quote, touched))}. Edges among them may only show how its groups differ. "
            "To learn within those groups, name it in `group_by`."
        )
        remedy = None if grouped else Remedy(label=f"Group by {quote(column)}", fields={"group_by": [column]})
        found.append((shares[explained].sum(), make_notice("label_explains_data", message, touched, remedy=remedy)))
    return [each for _, each in sorted(found, key=lambda each: -each[0])]


def _numbered(labels: Sequence[str]) -> tuple[Indices, list[str]]:
    """In order of first appearance."""
    numbers: dict[str, int] = {}
    return np.array([numbers.setdefault(label, len(numbers)) for label in labels], dtype=np.intp), list(numbers)
