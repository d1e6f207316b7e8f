"""Parquet, Feather, HDF5, and the files of statistics programs."""

import bz2
import lzma

import h5py
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pyreadstat
import pytest
from scipy.sparse import csc_array

from app.intake import Limits
from tests.app.intake.tables import DATES, NAMES, VALUES, assert_clean, codes, read, refused, saved, text, zipped

PLAIN = ["A", "B", "C", "D"]
GAPPED = np.where(VALUES[3, 1] == VALUES, np.nan, VALUES)
FRAME = pd.DataFrame(GAPPED, columns=PLAIN).assign(WHEN=pd.to_datetime(DATES), WHO=list("xy" * 6), ID=range(12))


def statistics(format, folder, frame=FRAME, **options):
    getattr(pyreadstat, f"write_{format}")(frame, folder / "table", **options)
    return (folder / "table").read_bytes()


def hdf5(fill, header=b"", block=0):
    def write(stream):
        with h5py.File(stream, "w", userblock_size=block or (512 if header else 0)) as file:
            fill(file)

    return header + saved(write)[len(header) :]


def matlab(**variables):
    """As `save -v7.3` lays them out: axes reversed, text as UTF-16, and a cell array as references."""

    def fill(file):
        for name, value in variables.items():
            if isinstance(value, list):
                cells = [
                    file.create_dataset(f"#refs#/{i}", data=np.uint16([[ord(c)] for c in s]))
                    for i, s in enumerate(value)
                ]
                for cell in cells:
                    cell.attrs["MATLAB_class"] = np.bytes_("char")
                file.create_dataset(name, data=[[cell.ref] for cell in cells], dtype=h5py.ref_dtype)
            elif isinstance(value, csc_array):
                file.create_group(name).update(data=value.data, ir=np.uint64(value.indices), jc=np.uint64(value.indptr))
                file[name].attrs["MATLAB_sparse"] = np.uint64(value.shape[0])
            else:
                file.create_dataset(name, data=value.T, compression="gzip")

    return hdf5(fill, b"MATLAB 7.3 MAT-file, Platform: GLNXA64")


WRITERS = {
    "parquet": lambda folder: saved(FRAME.to_parquet),
    "parquet, indexed": lambda folder: saved(FRAME.set_index("WHEN").to_parquet),
    "parquet, polars": lambda folder: saved(pl.from_pandas(FRAME).write_parquet),
    "feather": lambda folder: saved(FRAME.astype({"WHO": "category", "A": "Float64"}).to_feather),
    "feather, polars": lambda folder: saved(pl.from_pandas(FRAME).write_ipc),
    "arrow": lambda folder: saved(pl.from_pandas(FRAME).write_ipc_stream),
    "sav": lambda folder: statistics("sav", folder),
    "sav, compressed": lambda folder: statistics("sav", folder, compress=True),
    "por": lambda folder: statistics("por", folder),
    "dta": lambda folder: statistics("dta", folder),
    "dta, old": lambda folder: saved(lambda stream: FRAME.to_stata(stream, version=114, write_index=False)),
    "xpt": lambda folder: statistics("xport", folder),
}


@pytest.mark.usefixtures("in_process")
@pytest.mark.parametrize("name", WRITERS)
def test_typed_columns_are_read_and_held_to_the_limits(name, tmp_path):
    data = WRITERS[name](tmp_path)
    reading = read(data)
    assert_clean(reading, PLAIN, GAPPED)
    assert (reading.source.format, codes(reading)) == (name.partition(",")[0], ["columns_set_aside"])
    assert reading.request.row_labels == DATES
    assert refused(data, limits=Limits(max_cells=40)).code == "too_many_cells"


@pytest.mark.parametrize("name", ["parquet", "sav"])
def test_a_damaged_file_is_refused_by_the_reader_process(name, tmp_path):
    assert refused(WRITERS[name](tmp_path)[:300]).code == "bad_file"


@pytest.mark.usefixtures("in_process")
class TestInProcess:
    def test_declared_missing_values_are_gaps_and_labelled_values_are_numbers(self, tmp_path):
        options = {"missing_ranges": {"B": [99]}, "variable_value_labels": {"A": {float(VALUES[0, 0]): "low"}}}
        assert_clean(read(statistics("sav", tmp_path, FRAME.fillna(99), **options)), PLAIN, GAPPED)

    def test_matlab(self):
        assert_clean(read(matlab(X=VALUES, labels=NAMES)))
        assert_clean(read(matlab(**{"session/X": csc_array(VALUES)}), sheet="session.X"), None)
        assert refused(matlab(X=VALUES, Y=VALUES)).code == "ambiguous_sheet"

    def test_plain_hdf5(self):
        assert_clean(read(hdf5(lambda file: file.update(X=VALUES, names=NAMES))))

    @pytest.mark.parametrize("block", [1024, 8192])
    def test_hdf5_after_a_user_block(self, block):
        assert_clean(read(hdf5(lambda file: file.update(X=VALUES), b"notes", block)), None)

    @pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
    def test_hdf5_names_of_fixed_length(self, encoding):
        names = np.array([name.encode(encoding) for name in NAMES])
        assert_clean(read(hdf5(lambda file: file.update(X=VALUES, names=names))))

    def test_matlab_with_a_sparse_matrix_of_zeros(self):
        def fill(file):
            file.update({"X": VALUES.T, "S/jc": np.zeros(4, np.uint64)})
            file["S"].attrs["MATLAB_sparse"] = np.uint64(3)

        data = hdf5(fill, b"MATLAB 7.3 MAT-file")
        assert_clean(read(data, sheet="X"), None)
        assert_clean(read(data), None)

    @pytest.mark.parametrize(
        ("format", "style", "number", "date"),
        [
            ("dta", "%tdDD/NN/CCYY", 23436, "2024-03-01"),
            ("dta", "%tm", 770, "2024-03"),
            ("dta", "%tq", 256, "2024-01"),
            ("dta", "%tw", 64 * 52 + 1, "2024-01-08"),
            ("dta", "%ty", 2024, "2024-01"),
            ("dta", "%tcDDmonCCYY_HH:MM", 23436 * 86400e3 + 60e3, "2024-03-01T00:01:00.000"),
            ("sav", "MOYR8", 13928630400, "2024-03-01"),
            ("sav", "QYR8", 13928630400, "2024-03-01"),
            ("xport", "MONYY7.", 23436, "2024-03-01"),
            ("xport", "YYQ6.", 23436, "2024-03-01"),
        ],
    )
    def test_every_format_of_dates(self, format, style, number, date, tmp_path):
        steps = np.array([0, 5, 3, np.nan, 9, 1, 40, 7, 22, 2, 31, np.nan]) * (86400 if format == "sav" else 1)
        frame = pd.DataFrame(VALUES, columns=PLAIN).assign(Q=number + steps)
        reading = read(statistics(format, tmp_path, frame, variable_format={"Q": style}))
        assert_clean(reading, PLAIN)
        assert reading.request.row_labels[0].startswith(date)

    @pytest.mark.parametrize("frequency", ["Y", "Q", "M", "W", "D", "h", "min"])
    def test_periods_are_dates(self, frequency):
        periods = pd.period_range("2024-01-01", periods=40, freq=frequency)[[30, 5, 3, 8, 9, 1, 39, 7, 22, 2, 31, 0]]
        frame = pd.DataFrame(VALUES, columns=NAMES).assign(q=periods)
        for data in (saved(frame.to_parquet), saved(frame.to_feather)):
            reading = read(data)
            assert_clean(reading)
            np.testing.assert_array_equal(reading.request.times.argsort(), periods.argsort())

    def test_parquet_with_names_of_several_parts(self):
        columns = pd.MultiIndex.from_arrays([NAMES, ["x", np.nan, "x", "y"]])
        assert_clean(read(saved(pd.DataFrame(VALUES, columns=columns).to_parquet)))
        table = pa.table(pd.DataFrame(VALUES[:, :3], columns=columns[:3])).append_column("Lima", [VALUES[:, 3]])
        assert_clean(read(saved(lambda stream: pq.write_table(table, stream))))

    @pytest.mark.parametrize("pack", [bz2.compress, lzma.compress])
    def test_compressed_text(self, pack):
        assert_clean(read(pack(text().encode())))

    @pytest.mark.parametrize(
        "make",
        [lambda zeros: matlab(X=zeros), lambda zeros: saved(pd.DataFrame(zeros).to_parquet)],
        ids=["mat", "parquet"],
    )
    def test_the_limit_holds_once_unpacked(self, make):
        error = refused(make(np.zeros((100_000, 4))), limits=Limits(max_bytes=10**5))
        assert error.detail.startswith("Unpacked")

    def test_hdf5_never_reads_another_file(self, tmp_path):
        (tmp_path / "raw").write_bytes(VALUES.tobytes())
        (tmp_path / "other.h5").write_bytes(hdf5(lambda file: file.update(X=VALUES)))
        outside = [(tmp_path / "raw", 0, VALUES.nbytes)]
        stored = hdf5(lambda file: file.create_dataset("X", VALUES.shape, "f8", external=outside))
        assert "other files" in refused(stored).detail
        assert refused(hdf5(lambda file: file.update(X=h5py.ExternalLink(tmp_path / "other.h5", "X")))).code == (
            "no_numbers"
        )

    @pytest.mark.parametrize(
        ("data", "name", "export"),
        [
            (hdf5(lambda file: file.update(X=VALUES, obs=[1], var=[1])), "h5ad", "to_df"),
            (hdf5(lambda file: file.update(observation=[1], sample=[1])), "BIOM", "biom convert"),
            (b'{"id": null, "format": "Biological Observation Matrix 1.0.0"}', "BIOM", "biom convert"),
            (zipped({"xl/workbook.bin": "", "xl/styles.bin": ""}), "xlsb", "xlsx"),
            (lzma.compress(b"RDX3\nX\n"), "R data", "write.csv"),
            (bz2.compress(b"X\n\0\0\0\3"), "R data", "write.csv"),
            (b"CDF\x01\0\0", "NetCDF", "xarray"),
            (b"%%MatrixMarket matrix coordinate real general\n2 2 1\n1 1 5\n", "Matrix Market", "mmread"),
        ],
        ids=lambda value: value if isinstance(value, str) else "",
    )
    def test_other_formats_are_refused_by_name(self, data, name, export):
        error = refused(data)
        assert error.code == "unsupported_file"
        assert name in error.detail
        assert export in error.detail
