"""Matrices as bytes, bit for bit, at a cost in step with what they hold.

A matrix is stored as a sequence of .npy arrays: its shape and whether it is symmetric, the gaps between the flat places
of its nonzero entries, and those entries. Of a symmetric one, only the upper triangle is listed.
"""

import io
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from solvers.arrays import Array, Factors


def encode_arrays(*arrays: NDArray[Any]) -> bytes:
    buffer = io.BytesIO()
    for array in arrays:
        np.save(buffer, np.ascontiguousarray(array, dtype=array.dtype.newbyteorder("<")), allow_pickle=False)
    return buffer.getvalue()


def decode_arrays(data: bytes) -> list[NDArray[Any]]:
    buffer, arrays = io.BytesIO(data), []
    while buffer.tell() < len(data):
        arrays.append(np.load(buffer, allow_pickle=False))
    return arrays


def encode_factors(factors: Factors) -> bytes:
    return encode_arrays(factors.left, factors.right, np.array([factors.symmetry]))


def decode_factors(data: bytes) -> Factors:
    left, right, symmetry = decode_arrays(data)
    return Factors(left, right, int(symmetry[0]))


def encode_dense(matrix: Array, factors: Factors | None = None) -> bytes:
    """With `factors`, lists only the entries that differ from their product."""
    matrix = np.ascontiguousarray(matrix, dtype=np.float64)
    # Compared as bits, so that -0.0 comes back as it was.
    bits = matrix.view(np.uint64)
    listed = bits != (factors.product().view(np.uint64) if factors else 0)
    mirrored = np.array_equal(bits, bits.T) and np.array_equal(listed, listed.T)
    places = np.flatnonzero(np.triu(listed) if mirrored else listed)
    return _encode_entries(matrix.shape, mirrored, places, matrix.ravel()[places])


def decode_dense(data: bytes, factors: Factors | None = None) -> Array:
    shape, mirrored, places, values = _decode_entries(data)
    matrix = factors.product() if factors else np.zeros(shape)
    matrix.flat[places] = values
    if mirrored:
        matrix.T.flat[places] = values
    return matrix


def encode_sparse(matrix: Any) -> bytes:
    """Takes any of SciPy's sparse forms."""
    whole = sparse.csr_array(matrix)
    mirrored = whole.shape[0] == whole.shape[1] and not (whole - whole.T).count_nonzero()
    entries = sparse.coo_array(sparse.triu(whole) if mirrored else whole)
    entries.sum_duplicates()  # which also sorts them
    places = np.ravel_multi_index((entries.row, entries.col), whole.shape)
    return _encode_entries(whole.shape, mirrored, places, entries.data)


def decode_sparse(data: bytes) -> "sparse.csr_array[np.float64]":
    shape, mirrored, places, values = _decode_entries(data)
    listed = sparse.csr_array((values, np.divmod(places, shape[1])), shape=shape)
    return sparse.csr_array(listed + sparse.triu(listed, 1).T) if mirrored else listed


def _encode_entries(shape: tuple[int, ...], mirrored: bool, places: NDArray[np.intp], values: Array) -> bytes:
    gaps = np.diff(places, prepend=0)
    return encode_arrays(np.array([*shape, mirrored]), gaps.astype(np.min_scalar_type(gaps.max(initial=0))), values)


def _decode_entries(data: bytes) -> tuple[tuple[int, int], bool, NDArray[np.intp], Array]:
    header, gaps, values = decode_arrays(data)
    height, width, mirrored = header.tolist()
    return (height, width), bool(mirrored), np.cumsum(gaps, dtype=np.intp), values
