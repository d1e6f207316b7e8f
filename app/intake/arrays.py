"""NumPy, MATLAB and HDF5 files to numbers. Nothing here unpickles."""

import io
import math
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.lib import format as npy
from numpy.lib.recfunctions import structured_to_unstructured

from app.intake.archives import STEP_BYTES
from app.intake.options import Limits
from app.intake.sheets import choose_sheet
from solvers.arrays import Array
from solvers.tables.messages import refusal

MAT_HEADER_BYTES = 128
MAT_COMPRESSED = 15
# What stands for a variable that is not opened: Python objects, and a MATLAB object such as a table.
PICKLED, OBJECT = object(), object()


@dataclass(frozen=True)
class Stored:
    """A matrix, and the lists of names that were saved with it."""

    matrix: Array
    name_lists: list[list[str]] = field(default_factory=list)
    variable: str | None = None
    variables: list[str] = field(default_factory=list)


def read_npy(data: bytes, limits: Limits) -> Stored:
    return _stored(_load_npy(data, limits), limits)


def read_npz(archive: zipfile.ZipFile, wanted: str | int | None, limits: Limits) -> Stored:
    variables = {name.removesuffix(".npy"): _load_npy(archive.read(name), limits) for name in archive.namelist()}
    return _choose(variables, wanted, limits)


def read_mat(data: bytes, wanted: str | int | None, limits: Limits) -> Stored:
    from scipy.io import loadmat  # Only this format needs it, and every reader process would pay for the import.

    if data.startswith(b"MATLAB"):
        _check_mat_size(data, limits)
    stream: Any = io.BytesIO(data)  # The stubs admit only paths, but `loadmat` takes any open file.
    return _choose(dict(_flatten(loadmat(stream, simplify_cells=True))), wanted, limits)


def read_hdf5(data: bytes, wanted: str | int | None, limits: Limits) -> Stored:
    from app.intake.hdf5 import read_variables  # As above, for h5py.

    return _choose(read_variables(data, limits), wanted, limits)


def _load_npy(data: bytes, limits: Limits) -> Any:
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
            yield prefix + name, OBJECT
        elif not name.startswith("__"):
            yield prefix + name, value


def _is_matrix(value: Any) -> bool:
    return getattr(value, "ndim", 0) >= 2 and value.dtype.kind in "fiubc" and min(value.shape) > 1


def _choose(variables: Mapping[str, Any], wanted: str | int | None, limits: Limits) -> Stored:
    values = variables.values()
    if any(value is OBJECT for value in values) and not any(map(_is_matrix, values)):
        detail = "The file holds a MATLAB table or another object. In MATLAB, run writetable(T, 'table.csv')."
        raise refusal("unsupported_file", detail)
    name = choose_sheet(list(variables), wanted, "variable", lambda name: _is_matrix(variables[name]))
    stored = _stored(variables[name], limits)
    name_lists = [
        [item.strip() for item in value.tolist()]
        for value in values
        if isinstance(value, np.ndarray) and value.ndim == 1 and all(isinstance(item, str) for item in value)
    ]
    return Stored(stored.matrix, stored.name_lists or name_lists, name, list(variables))


def _stored(value: Any, limits: Limits) -> Stored:
    if value is PICKLED:
        detail = "The array holds Python objects, which are never unpickled. Save it with `array.astype(float)`."
        raise refusal("unsupported_file", detail)
    if hasattr(value, "toarray"):
        limits.check_cells(*value.shape)
        if value.format != "coo":  # That form, which SciPy gives before 1.17, checks its indices as it is made.
            value.check_format()
        value = value.toarray()
    array = np.asarray(value)
    name_lists = []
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
    return Stored(array.astype(np.float64, copy=False), name_lists)
