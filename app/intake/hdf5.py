"""The arrays of an HDF5 file, which is what MATLAB 7.3 saves."""

import io
import math
from collections.abc import Iterator
from typing import Any

import h5py
import numpy as np

from app.intake.options import Limits
from app.intake.signatures import unread
from solvers.tables.messages import refusal

DEEPEST_GROUP = 8
MOST_VARIABLES = 10_000


def read_variables(data: bytes, limits: Limits) -> dict[str, Any]:
    """By name, with a dot between a struct or a group and its member. None for a MATLAB object."""
    with h5py.File(io.BytesIO(data), "r") as file:
        if "encoding-type" in file.attrs or {"obs", "var"} <= set(file):
            raise unread("h5ad")
        if {"observation", "sample"} <= set(file):
            raise unread("biom")
        if "PYTABLES_FORMAT_VERSION" in file.attrs and any("pandas_type" in item.attrs for _, item in _members(file)):
            raise unread("hdfstore")
        if "_NCProperties" in file.attrs:
            raise unread("netcdf")
        return dict(_Reader(file, limits, matlab=data.startswith(b"MATLAB")).walk(file, ""))


def _members(group: h5py.Group) -> Iterator[tuple[str, Any]]:
    """A link could lead to another file on this machine, so none is followed."""
    for name in group:
        if not name.startswith("#") and isinstance(group.get(name, getlink=True), h5py.HardLink):
            yield name, group[name]


class _Reader:
    def __init__(self, file: h5py.File, limits: Limits, *, matlab: bool) -> None:
        self.file, self.limits, self.matlab = file, limits, matlab
        self.size = self.visited = 0

    def walk(self, group: h5py.Group, prefix: str) -> Iterator[tuple[str, Any]]:
        for name, item in _members(group):
            self.visited += 1
            if self.visited > MOST_VARIABLES:
                raise refusal(
                    "unsupported_file", f"The file has over {MOST_VARIABLES:,} variables. Save only the data."
                )
            if "MATLAB_object_decode" in item.attrs:
                yield prefix + name, None
            elif isinstance(item, h5py.Dataset):
                yield prefix + name, self.value(item)
            elif "MATLAB_sparse" in item.attrs:
                yield prefix + name, self.sparse(dict(_members(item)), int(item.attrs["MATLAB_sparse"]))
            elif isinstance(item, h5py.Group) and prefix.count(".") < DEEPEST_GROUP:
                yield from self.walk(item, f"{prefix}{name}.")

    def load(self, dataset: h5py.Dataset) -> Any:
        if dataset.external or dataset.is_virtual:
            raise refusal("unsupported_file", "The file keeps its numbers in other files. Save them in one.")
        self.size += math.prod(dataset.shape or ()) * dataset.dtype.itemsize
        self.limits.check_bytes(self.size, unpacked=True)
        if not h5py.check_string_dtype(dataset.dtype):
            return np.asarray(dataset[()])
        # Strings of fixed length are marked as ASCII, whatever they hold.
        try:
            return np.asarray(dataset.asstr("utf-8")[()])
        except UnicodeDecodeError:
            return np.asarray(dataset.asstr("cp1252", "replace")[()])

    def value(self, dataset: h5py.Dataset) -> Any:
        array = self.load(dataset)
        if not self.matlab:
            return array
        if h5py.check_ref_dtype(dataset.dtype):
            cells = [self.file[reference] for reference in array.flat]
            texts = [self.lines(self.load(cell)) for cell in cells if _is_text(cell)]
            return np.array(["".join(text) for text in texts] if len(texts) == len(cells) else [], dtype=object)
        if array.dtype.names == ("real", "imag"):
            array = array["real"] + 1j * array["imag"]
        # MATLAB stores by columns, so HDF5 sees the axes in reverse.
        return np.array(self.lines(array)) if _is_text(dataset) else array.T

    @staticmethod
    def lines(codes: Any) -> list[str]:
        return [line.astype("<u2").tobytes().decode("utf-16-le", "replace") for line in np.atleast_2d(codes.T)]

    def sparse(self, parts: dict[str, h5py.Dataset], rows: int) -> Any:
        from scipy.sparse import csc_array

        # A matrix of zeros has only `jc`.
        values, indices, starts = (
            self.load(parts[name]) if name in parts else np.zeros(0, int) for name in ("data", "ir", "jc")
        )
        return csc_array((values, indices, starts), shape=(rows, len(starts) - 1))


def _is_text(item: Any) -> bool:
    return isinstance(item, h5py.Dataset) and bool(item.attrs.get("MATLAB_class") == b"char")
