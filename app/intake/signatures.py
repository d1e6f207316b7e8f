"""Tells a file's format by its first bytes."""

import re

from solvers.contract.errors import InputError
from solvers.tables.messages import refusal

HEAD_BYTES = 1024
_STATISTICS = {
    "sav": rb"\$FL[23]@\(#\)",
    "por": rb".{0,200}SPSS PORT FILE",
    # Before version 13: the release, the byte order, and two fixed bytes.
    "dta": rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01[\x00\x01]",
    "xpt": rb"HEADER RECORD\*{7}LIB",
    "sas7bdat": rb"\x00{12}\xc2\xea\x81\x60",
}
STATISTICS = frozenset(_STATISTICS)
_READ = {
    "gzip": rb"\x1f\x8b",
    "bzip2": rb"BZh[1-9]1AY&SY",
    "xz": rb"\xfd7zXZ\x00",
    "zip": rb"PK\x03\x04",
    "npy": rb"\x93NUMPY",
    "xls": rb"\xd0\xcf\x11\xe0",
    "mat": rb"MATLAB .{0,8}MAT-file",
    "parquet": rb"PAR1[\x00-\x1f]",
    "feather": rb"ARROW1\x00\x00",
    "arrow": rb"\xff\xff\xff\xff.{2}\x00\x00",
    **_STATISTICS,
}
_PARTS = {"xl/workbook.bin": "xlsb", "Index/Document.iwa": "numbers", "word/document.xml": "word"}
_PARTS |= {"xl/workbook.xml": "xlsx", "content.xml": "ods"}
# What each format is called, and how to get a table out of it.
UNREAD = {
    "r": ("R data (.rda, .RData or .rds)", 'In R, load it and run write.csv(x, "table.csv").'),
    "h5ad": ("AnnData (h5ad)", 'In Python, run anndata.read_h5ad(path).to_df().to_csv("table.csv").'),
    "biom": (
        "a BIOM table",
        "Run: biom convert -i table.biom -o table.tsv --to-tsv. That file has the taxa in rows, so it needs the "
        "`layout` `nodes_by_samples`.",
    ),
    "hdfstore": ("a pandas HDF5 store", 'In Python, run pandas.read_hdf(path).to_parquet("table.parquet").'),
    "netcdf": ("NetCDF", 'In Python, run xarray.open_dataset(path).to_dataframe().to_csv("table.csv").'),
    "xlsb": ("a binary Excel workbook (xlsb)", "In Excel, save it as xlsx or CSV."),
    "numbers": ("an Apple Numbers document", "In Numbers, export it to Excel or CSV."),
    "word": ("a Word document", "Copy its table into a spreadsheet, and save that."),
    "feather 1": ("Feather version 1", "Read it with pandas or R's arrow, and save it again as Feather or Parquet."),
    "pickle": ("a Python pickle, which is never opened", "Save it as CSV, Parquet or npy."),
    "sqlite": ("an SQLite database", "Run: sqlite3 -header -csv FILE 'select * from TABLE' > table.csv."),
    "market": ("Matrix Market (mtx)", 'In Python, run numpy.save("table.npy", scipy.io.mmread(path).toarray()).'),
    "edf": ("an EDF or BDF recording", 'In Python, run mne.io.read_raw(path).to_data_frame().to_csv("table.csv").'),
    "fcs": ("flow cytometry data (FCS)", "Export its events as CSV."),
    "packed": ("a zstd, 7z, RAR or tar archive", "Unpack it first."),
    "markup": ("JSON, markup or a PDF, not a table", "Save it as CSV. A JSON request goes to POST /v1/jobs."),
}
_UNREAD = {
    "r": rb"RD[ABX][23]\n|X\n\x00\x00\x00[\x02\x03]|A\n[23]\n\d{6}\n",
    "biom": rb"\s*\{.*Biological Observation Matrix",
    "netcdf": rb"CDF[\x01\x02\x05]",
    "feather 1": rb"FEA1\x00",
    "pickle": rb"\x80[\x02-\x05]",
    "sqlite": rb"SQLite format 3\x00",
    "market": rb"%%MatrixMarket",
    "edf": rb"(0 {7}|\xffBIOSEMI)[^\n]{160}(\d\d\.\d\d\.\d\d){2}",
    "fcs": rb"FCS\d\.\d {4}",
    "packed": rb"\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a|.{257}ustar(\x00|  \x00)",
}


def format_of(data: bytes, filename: str) -> str:
    """A key of `_READ` or of `UNREAD`, `hdf5`, or else `text`."""
    # HDF5 begins after a user block, whose size is 0 or a power of two from 512.
    if any(data.startswith(b"\x89HDF\r\n\x1a\n", start) for start in (0, *(2**power for power in range(9, 32)))):
        return "hdf5"
    for name, signature in (_READ | _UNREAD).items():
        if re.match(signature, data[:HEAD_BYTES], re.DOTALL):
            return name
    # MATLAB 4 has no mark, and begins with a small integer. `save -ascii` writes text under the same extension.
    if filename.lower().endswith(".mat") and data[:4].count(0) >= 2 and data[4:20].count(0) > 8:
        return "mat"
    return "text"


def format_of_zip(members: list[str]) -> str:
    """Workbooks and other documents are zip files, each known by a part that it holds."""
    arrays = members and all(member.endswith(".npy") for member in members)
    return next((format for part, format in _PARTS.items() if part in members), "npz" if arrays else "zip")


def unread(format: str) -> InputError:
    name, export = UNREAD[format]
    return refusal("unsupported_file", f"The file is {name}. {export}")
