"""The GSO and K as the caller gets them: among all the nodes that were sent, and dense unless they are too large."""

import numpy as np
from scipy import sparse

from solvers.arrays import Array, Factors, Mask, Sparse, dense
from solvers.contract.result import Notice
from solvers.methods.method import Estimate
from solvers.numerics.low_rank import as_product

# Two dense matrices of this size are already some 100 MB of JSON.
MOST_NODES_DENSE = 3000
TOO_LARGE_FOR_JSON = Notice(
    code="matrices_left_out",
    message=f"With over {MOST_NODES_DENSE} nodes, `gso` and `k` are left out of JSON. The npz export (`format=npz`) "
    "holds them as a sparse matrix and as factors, as do `gso` and `k_factors` in Python.",
)


def result_matrices(estimate: Estimate, varying: Mask) -> tuple[Array | Sparse, Array | None, Factors | None]:
    """`gso`, `k` and `k_factors`. A node that was set aside has a row and a column of zeros."""
    gso, k = estimate.gso, estimate.k
    if isinstance(k, Factors):
        k = Factors(_rows_among_all(k.left, varying), _rows_among_all(k.right, varying), k.symmetry)
    if not isinstance(gso, np.ndarray) and len(varying) > MOST_NODES_DENSE:
        assert not isinstance(k, np.ndarray)
        places, entries = np.flatnonzero(varying), gso.tocoo()
        shape = (len(varying), len(varying))
        return sparse.csr_array((entries.data, (places[entries.row], places[entries.col])), shape=shape), None, k
    whole = _among_all(dense(gso), varying)
    if isinstance(k, Factors):
        return whole, k.product(), k if k.left.size else None
    return (whole, None, None) if k is None else (whole, *as_product(_among_all(k, varying)))


def _rows_among_all(rows: Array, varying: Mask) -> Array:
    full = np.zeros((len(varying), rows.shape[1]))
    full[varying] = rows
    return full


def _among_all(matrix: Array, varying: Mask) -> Array:
    return matrix if varying.all() else _rows_among_all(_rows_among_all(matrix.T, varying).T, varying)
