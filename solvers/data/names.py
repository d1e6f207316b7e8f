"""The nodes of a request: their number and their names."""

from solvers.contract.errors import InputError
from solvers.contract.options import Request
from solvers.contract.wording import quote


def count_nodes(request: Request) -> int:
    return int(request.matrix.shape[0 if request.options.layout == "nodes_by_samples" else 1])


def check_shape(request: Request) -> None:
    """Refuse a shape that cannot be right, or that contradicts `nodes`."""
    rows, columns = request.matrix.shape
    count, names, pointer = count_nodes(request), request.options.nodes, f"/{request.kind}"
    if request.kind == "covariance" and rows != columns:
        detail = f"A covariance is square, but this is {rows} by {columns}. If these are samples, send `signals`."
        raise InputError("not_square", detail, pointer)
    if names is not None and len(names) != count:
        if len(names) in (rows, columns):
            other = "nodes_by_samples" if len(names) == rows else "samples_by_nodes"
            detail = (
                f"`nodes` has {len(names)} names, which fits only the other axis of these {rows} by {columns} "
                f"signals. Set `layout` to `{other}`."
            )
            raise InputError("wrong_layout", detail, "/layout")
        raise InputError("wrong_node_count", f"`nodes` has {len(names)} names for {count} nodes.", "/nodes")
    mend = " Check `layout`." if request.kind == "signals" else ""
    if count < 2:
        raise InputError("too_few_nodes", f"A graph needs at least 2 nodes, but there is {count}.{mend}", pointer)
    if min(rows, columns) < 2:
        detail = f"At least 2 samples are needed, but there is {min(rows, columns)}.{mend}"
        raise InputError("too_few_samples", detail, pointer)


def node_names(request: Request) -> list[str]:
    names = request.options.nodes
    if names is None:
        return [str(index) for index in range(count_nodes(request))]
    first_seen: dict[str, int] = {}
    for index, name in enumerate(names):
        if first_seen.setdefault(name, index) != index:
            detail = f"Nodes {first_seen[name]} and {index} are both named {quote(name)}. Give each its own name."
            raise InputError("repeated_name", detail, f"/nodes/{index}")
        try:
            name.encode()
        except UnicodeEncodeError:
            raise InputError("bad_name", f"The name of node {index} is not valid Unicode.", f"/nodes/{index}") from None
    return list(names)
