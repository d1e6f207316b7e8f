import datetime
import gzip
import os
import pickle

import numpy as np
import openpyxl
import pytest
from scipy.io import savemat
from scipy.sparse import csc_array

from app.intake import Limits, reading
from tests.app.intake.tables import (
    NAMES,
    VALUES,
    assert_clean,
    codes,
    npy,
    read,
    refused,
    rows,
    saved,
    text,
    with_first_column,
    workbook,
    zipped,
)

ZEROS = np.zeros((1000, 1000))


def mat(variables, **options):
    return saved(lambda stream: savemat(stream, variables, **options))


def test_the_reader_process_returns_a_matrix_or_a_refusal():
    data = workbook(Notes=[["Read me"]], Data=rows(float))
    result = read(data)
    assert_clean(result)
    assert (result.source.format, result.source.sheet, result.source.sheets) == ("xlsx", "Data", ["Notes", "Data"])
    assert refused(data, sheet="Other").pointer == "/sheet"


def test_a_reader_that_runs_out_of_memory_is_a_refusal():
    # A header that claims a cell array of 40,000 by 40,000, for which scipy asks for 12 GB before it reads a cell.
    data = bytearray(mat({"x": np.array([[1.0], [2.0]], dtype=object)}))
    data[160:168] = np.array([40_000, 40_000], "<i4").tobytes()
    assert "more memory" in refused(bytes(data)).detail


def test_a_reader_that_cannot_start_does_not_blame_the_file(monkeypatch, tmp_path):
    monkeypatch.setenv("PYTHONHOME", str(tmp_path))
    with pytest.raises(RuntimeError, match="The file reader failed"):
        read(workbook(Data=rows()))


def test_large_text_goes_through_the_reader_process():
    values = np.random.default_rng(0).normal(size=(20_000, 4))
    data = text([NAMES, *values.tolist()])
    assert len(data) > reading.SMALL_BYTES
    assert_clean(read(data), values=values)


@pytest.mark.usefixtures("in_process")
class TestWorkbooks:
    @pytest.mark.parametrize("number", [str, lambda value: str(value).replace(".", ",")], ids=["point", "comma"])
    def test_numbers_stored_as_text(self, number):
        table = rows(float)
        table[3], table[7] = rows(number)[3], rows(number)[7]
        assert_clean(read(workbook(Data=table)))

    def test_title_offset_and_dates(self):
        days = [datetime.datetime(2024, 3, day) for day in range(1, 13)]
        table = [[None, *row] for row in with_first_column("Day", days, rows(float))]
        result = read(workbook(Data=[[], [None, "Report"], [], *table]))
        assert_clean(result)
        assert codes(result) == ["rows_set_aside", "columns_set_aside"]
        assert (result.source.header_row, result.source.columns) == (4, ["C", "D", "E", "F"])

    def test_open_document(self):
        cell = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
        table = "".join(f"<table:table-row>{''.join(map(cell.format, row))}</table:table-row>" for row in rows())
        members = {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest:manifest/>",
            "content.xml": f'<office:body><table:table table:name="Data">{table}</table:table></office:body>',
        }
        assert_clean(read(zipped(members)))

    def test_several_sheets_of_numbers_ask_for_one(self):
        data = workbook(First=rows(float)[:5], Second=rows(float))
        assert "'First', 'Second'. Set `sheet`" in refused(data).detail
        assert_clean(read(data, sheet="Second"))
        assert_clean(read(data, sheet=2))

    def test_an_error_cell_is_bad_but_not_available_is_a_gap(self):
        table = rows(float)
        table[4][1] = "#N/A"
        assert np.isnan(read(workbook(Data=table)).request.matrix[3, 1])
        table[4][1] = "#DIV/0!"
        assert "Row 5, column B ('São Paulo'): '#DIV/0!'" in refused(workbook(Data=table)).detail

    def test_a_stray_cell_far_away_is_refused_but_a_stray_format_is_not(self):
        book = openpyxl.Workbook()
        for row in rows(float):
            book.active.append(row)
        book.active["Z90000"].number_format = "0.00"
        assert_clean(read(saved(book.save)))
        book.active["Z90000"] = 1
        assert refused(saved(book.save)).code == "too_many_cells"


@pytest.mark.usefixtures("in_process")
class TestArrays:
    @pytest.mark.parametrize(
        "data",
        [
            npy(VALUES),
            npy(np.asfortranarray(VALUES).astype(">f8")),
            saved(lambda stream: np.savez_compressed(stream, VALUES)),
            mat({"X": VALUES, "rate": 250.0}),
            mat({"X": VALUES}, do_compression=True),
            mat({"X": VALUES}, format="4"),
            mat({"session": {"X": VALUES, "note": "calm"}}),
            mat({"X": csc_array(VALUES)}),
            saved(lambda stream: np.savetxt(stream, VALUES)),
        ],
        ids=["npy", "big-endian", "npz", "mat", "compressed", "version 4", "struct", "sparse", "-ascii"],
    )
    def test_formats(self, data):
        assert_clean(read(data, "data.mat"), None)

    def test_names_saved_with_the_matrix(self):
        assert_clean(read(mat({"X": VALUES, "labels": np.array(NAMES, dtype=object)})))
        assert_clean(read(npy(np.rec.fromarrays(VALUES.T, names=["a", "b", "c", "d"]))), ["a", "b", "c", "d"])
        data = saved(lambda stream: np.savez(stream, X=VALUES.T, names=NAMES))
        assert_clean(read(data, layout="nodes_by_samples"), values=VALUES.T)

    def test_several_matrices_ask_for_one(self):
        data = mat({"X": VALUES, "C": np.cov(VALUES.T)})
        assert "'X', 'C'. Set `sheet`" in refused(data).detail
        assert_clean(read(data, sheet="C"), None, np.cov(VALUES.T), "covariance")

    def test_nothing_is_unpickled(self, tmp_path):
        class Trap:
            def __reduce__(self):
                return os.mkdir, (str(tmp_path / "sprung"),)

        trapped = np.array([[Trap(), 1], [2, 3]])
        for data in (npy(trapped), saved(lambda stream: np.savez(stream, trapped)), pickle.dumps(trapped)):
            assert "pickle" in refused(data).detail
        assert list(tmp_path.iterdir()) == []

    @pytest.mark.parametrize(
        ("data", "said"),
        [
            (npy(VALUES[0]), "shape (4,)"),
            (npy(np.ones((2, 3, 4))), "shape (2, 3, 4)"),
            (npy(VALUES * 1j), "complex"),
            (npy(np.where(VALUES[2, 1] == VALUES, np.inf, VALUES)), "Row 3, column B"),
            (npy(VALUES)[:-8], "cut short"),
            (workbook(Data=rows())[:-200], "damaged"),
            (mat({"X": VALUES})[:-50], "damaged"),
            (zipped({"a.csv": text(), "b.csv": text()}), "2 files"),
            (gzip.compress(gzip.compress(text().encode())), "inside an archive"),
        ],
        ids=lambda value: value if isinstance(value, str) else "",
    )
    def test_refusals_name_the_cause(self, data, said):
        assert said in refused(data).detail


@pytest.mark.usefixtures("in_process")
class TestLimits:
    @pytest.mark.parametrize(
        "make",
        [
            lambda: gzip.compress(b"0,0\n" * 10**6),
            lambda: zipped({"xl/workbook.xml": b" " * 10**7}),
            lambda: saved(lambda stream: np.savez_compressed(stream, ZEROS)),
            lambda: mat({"X": ZEROS}, do_compression=True),
        ],
        ids=["gzip", "xlsx", "npz", "mat"],
    )
    def test_a_compressed_file_is_held_to_the_limit_once_unpacked(self, make):
        error = refused(make(), limits=Limits(max_bytes=10**5))
        assert error.code == "too_large"
        assert error.detail.startswith("Unpacked, the file is larger than the limit of 100,000 bytes")

    def test_a_zip_of_one_table_is_unpacked(self):
        assert_clean(read(zipped({"a.csv": text(), "__MACOSX/._a.csv": "junk"})))

    @pytest.mark.parametrize(
        "data", [text(), npy(VALUES), workbook(Data=rows()), mat({"X": csc_array(VALUES)})], ids=range(4)
    )
    def test_cells(self, data):
        assert "limit is 40 cells" in refused(data, limits=Limits(max_cells=40)).detail

    def test_bytes(self):
        assert refused(text(), limits=Limits(max_bytes=100)).code == "too_large"
