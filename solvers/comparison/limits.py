"""What can be compared, checked before a job is accepted."""

import math

from solvers.comparison.spans import count_samples, group_spans
from solvers.comparison.statistics.segmentation import FEWEST_ROWS_IN_A_STRETCH
from solvers.contract.errors import InputError
from solvers.contract.wording import counted, quote
from solvers.data.dataset import Dataset

# With fewer, a partial correlation has a standard error above a quarter, and its test is not to be trusted.
FEWEST_ROWS_IN_A_GROUP = 20
FEWEST_ROWS_IN_A_SERIES = 2 * FEWEST_ROWS_IN_A_STRETCH
# Each group has a fit and a graph of its own, and each pair a dozen numbers in each group. These keep that near 1 GB.
MOST_GROUPS, MOST_PAIRS_IN_ALL_GROUPS = 200, 10_000_000
MOST_NODES = {"compare": 2000, "changes": 500}


def check_compare(dataset: Dataset, *, stretches: bool) -> None:
    _check_signals(dataset, "compare")
    names, n = dataset.rows.group_names, len(dataset.varying_names)
    most = min(MOST_GROUPS, MOST_PAIRS_IN_ALL_GROUPS // math.comb(n, 2))
    if len(names) > most:
        detail = f"There are {len(names):,} groups, and at {n:,} nodes `compare` takes at most {most}. Merge some."
        raise InputError("too_many_groups", detail, "/groups")
    if stretches:
        return
    if len(names) < 2:
        found = f"all samples are in the group {quote(names[0])}" if names else "the samples have none"
        detail = (
            f"`compare` needs at least 2 groups, and {found}. Label the samples with `groups` or `group_by`, "
            "or set `changes` to compare the stretches of a series."
        )
        raise InputError("too_few_groups", detail, "/compare")
    sizes = sorted(count_samples(dataset, span) for span in group_spans(dataset))
    if sizes[-2] < FEWEST_ROWS_IN_A_GROUP:
        detail = (
            f"`compare` needs 2 groups of at least {FEWEST_ROWS_IN_A_GROUP} samples, and the second largest has "
            f"{counted(sizes[-2], 'sample')}. Merge some groups, or leave `compare` out to get their shared graph."
        )
        raise InputError("too_few_samples", detail, "/compare")


def check_changes(dataset: Dataset) -> None:
    _check_signals(dataset, "changes")
    longest = max(count_samples(dataset, span) for span in group_spans(dataset))
    if longest < FEWEST_ROWS_IN_A_SERIES:
        subject = "the longest group has" if dataset.rows.group_names else "there are"
        detail = f"`changes` needs a series of at least {FEWEST_ROWS_IN_A_SERIES} samples, and {subject} {longest}."
        raise InputError("too_few_samples", detail, "/changes")


def _check_signals(dataset: Dataset, field: str) -> None:
    if dataset.signals is None:
        detail = f"`{field}` needs `signals`: a covariance does not hold the samples."
        raise InputError("invalid_request", detail, f"/{field}")
    if (n := len(dataset.varying_names)) > MOST_NODES[field]:
        detail = f"There are {n:,} nodes, and `{field}` takes at most {MOST_NODES[field]:,}. Send fewer."
        raise InputError("too_many_nodes", detail, f"/{field}")
