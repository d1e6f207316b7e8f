"""NumPy, MATLAB and HDF5 files to numbers. Nothing here unpickles."""

import io
import math
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from typing import Any, Literal

import numpy as np
from numpy.lib import format as npy
from numpy.lib.recfunctions import structured_to_unstructured

from app.intake.archives import STEP_BYTES
from app.intake.options import FileOptions, Limits, choose_sheet
from solvers.tables.cells.table import Table, of_array, with_index
from solvers.tables.messages import refusal

MAT_HEADER_BYTES = 128
MAT_COMPRESSED = 15
# Stands for an array of Python objects, which is not opened. None stands for a MATLAB object, such as a table.
PICKLED = object()


def load_npz(archive: zipfile.ZipFile, limits: Limits) -> dict[str, Any]:
    return {name.removesuffix(".npy"): load_npy(archive.read(name), limits) for name in archive.namelist()}


def load_variables(data: bytes, format: str, limits: Limits) -> dict[str, Any]:
    """Each library is imported on use, since every reader process would otherwise pay for it."""
    if format == "hdf5":
        from app.intake.hdf5 import read_variables

        return read_variables(data, limits)
    from scipy.io import loadmat

    if data.startswith(b"MATLAB"):
        _check_mat_size(data, limits)
    stream: Any = io.BytesIO(data)  # The stubs admit only paths, but `loadmat` takes any open file.
    return dict(_flatten(loadmat(stream, simplify_cells=True)))


def load_npy(data: bytes, limits: Limits) -> Any:
    stream = io.BytesIO(data)
    read_header = npy.read_array_header_1_0 if npy.read_magic(stream) == (1, 0) else npy.read_array_header_2_0
    shape, _, dtype = read_header(stream)
    if dtype.hasobject:
        return PICKLED
    limits.check_cells(shape[0] if shape else 1, math.prod(shape[1:]))
    if math.prod(shape) * dtype.itemsize > len(data):
        raise refusal("bad_file", "The array is cut short: its header promises more numbers than the file holds.")
    return np.load(io.BytesIO(data), allow_pickle=False)


def _check_mat_size(data: bytes, limits: Limits) -> None:
    """After its header, a .mat file is a run of elements: a type, a length, and bytes that may be compressed."""
    order: Literal["little", "big"] = "little" if data[126:128] == b"IM" else "big"
    position, total = MAT_HEADER_BYTES, 0
    while position + 8 <= len(data):
        element, length = (int.from_bytes(data[start : start + 4], order) for start in (position, position + 4))
        start, position = position + 8, position + 8 + length
        if element != MAT_COMPRESSED:
            continue
        stream = zlib.decompressobj()
        # zlib expands at most a thousandfold, so small steps bound the memory.
        for offset in range(start, min(position, len(data)), STEP_BYTES // 64):
            total += len(stream.decompress(data[offset : min(offset + STEP_BYTES // 64, position)]))
            limits.check_bytes(total, unpacked=True)


def _flatten(struct: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in struct.items():
        if isinstance(value, dict):
            yield from _flatten(value, f"{prefix}{name}.")
        elif type(value).__name__ == "MatlabOpaque":
            yield prefix + name, None
        elif not name.startswith("__"):
            yield prefix + name, value


def _is_matrix(value: Any) -> bool:
    return (
        getattr(value, "ndim", 0) >= 2
        and getattr(value, "nnz", 1) > 0
        and value.dtype.kind in "fiubc"
        and min(value.shape) > 1
    )


def choose_variable(variables: Mapping[str, Any], options: FileOptions, limits: Limits) -> tuple[Table, str]:
    values = variables.values()
    if any(value is None for value in values) and not any(map(_is_matrix, values)):
        detail = "The file holds a MATLAB table or another object. In MATLAB, run writetable(T, 'table.csv')."
        raise refusal("unsupported_file", detail)
    name = choose_sheet(list(variables), options.sheet, "variable", lambda name: _is_matrix(variables[name]))
    name_lists = [
        [item.strip() for item in value.tolist()]
        for value in values
        if isinstance(value, np.ndarray) and value.ndim == 1 and all(isinstance(item, str) for item in value)
    ]
    return as_table(variables[name], name_lists, options, limits), name


def as_table(value: Any, name_lists: list[list[str]], options: FileOptions, limits: Limits) -> Table:
    """A list of names goes with the rows or the columns if it is the only one of their length."""
    if value is PICKLED:
        detail = "The array holds Python objects, which are never unpickled. Save it with `array.astype(float)`."
        raise refusal("unsupported_file", detail)
    if hasattr(value, "toarray"):
        limits.check_cells(*value.shape)
        if value.format != "coo":  # That form, which SciPy gives before 1.17, checks its indices as it is made.
            value.check_format()
        value = value.toarray()
    array = np.asarray(value)
    if array.dtype.names and array.ndim == 1:
        name_lists = [list(array.dtype.names)]
        array = structured_to_unstructured(array)
    if array.dtype.kind not in "fiub":
        held = "complex numbers" if array.dtype.kind == "c" else "something other than numbers"
        raise refusal("no_numbers", f"The array holds {held}. Save a matrix of real numbers.")
    if array.ndim > 2:
        array = array.squeeze()
    if array.ndim != 2 or not array.size:
        raise refusal("bad_shape", f"The array has shape {array.shape}. Save a matrix with rows and columns.")
    limits.check_cells(*array.shape)
    fitting = [[names for names in name_lists if len(names) == len(set(names) - {""}) == size] for size in array.shape]
    beside, above = (lists[0] if len(lists) == 1 else None for lists in fitting)
    rows, columns = array.shape
    if not beside or (rows == columns and options.layout != "nodes_by_samples"):
        return of_array(array.astype(np.float64, copy=False), above)
    header = [*above, ""] if above and rows != columns else None
    return with_index(array, np.arange(1, rows + 1), header, beside)
