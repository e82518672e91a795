"""MAT, NumPy and Excel files, written here by their own libraries."""

import datetime
import pickle
from pathlib import Path

import h5py
import numpy as np
import openpyxl
import pandas as pd
import pytest
import scipy.io
import scipy.sparse as sp

from nmesolve import read_matrix

A = np.array([[0.5, -0.25, 0], [1e-3, 2, 7], [0, 0, 1]])
C = A + 1j * A.T**2


def mat73(path, M):
    with h5py.File(path, "w", userblock_size=512) as file:

        def stored(values):
            if values.dtype.kind != "c":
                return values
            return np.ascontiguousarray(values).view([("real", float), ("imag", float)])

        if sp.issparse(M):
            group = file.create_group("A")
            group.update(data=stored(M.data), ir=M.indices, jc=M.indptr)
            group.attrs["MATLAB_sparse"] = M.shape[0]
        else:
            file["A"] = stored(M.T)
        file["A"].attrs["MATLAB_class"] = np.bytes_("double")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


def npz(path, M):
    with path.open("wb") as file:
        sp.save_npz(file, M) if sp.issparse(M) else np.savez_compressed(file, A=M)


WRITERS = {
    "v4": lambda path, M: scipy.io.savemat(path, {"A": M}, format="4"),
    "v6": lambda path, M: scipy.io.savemat(path, {"A": M, "note": "text"}),
    "v7": lambda path, M: scipy.io.savemat(path, {"A": M}, do_compression=True),
    "v7.3": mat73,
    "npz": npz,
}


@pytest.mark.parametrize("writer", WRITERS)
@pytest.mark.parametrize("form", [np.asarray, sp.csc_array])
@pytest.mark.parametrize(
    "M", [A, C, np.uint8(100 * A[:2] ** 2 % 200)], ids=["real", "complex", "int"]
)
def test_round_trip_and_truncation(tmp_path, writer, form, M):
    path = tmp_path / "file.mat"
    WRITERS[writer](path, form(M))
    read = read_matrix(path)
    assert np.array_equal(read, M)
    assert read.dtype == (complex if M is C else float)
    path.write_bytes(path.read_bytes()[:-60])
    with pytest.raises(ValueError, match=r"file\.mat"):
        read_matrix(path, "A")


@pytest.mark.parametrize("writer", WRITERS)
def test_a_tiny_file_with_a_huge_shape_is_refused(tmp_path, writer):
    WRITERS[writer](tmp_path / "file.mat", sp.csc_array(([1.0], ([0], [0])), (10**9, 1000)))
    with pytest.raises(ValueError, match="too large"):
        read_matrix(tmp_path / "file.mat")


def test_files_from_matlab_itself():
    folder = Path(scipy.io.matlab.__file__).parent / "tests" / "data"
    if not folder.exists():
        pytest.skip("this SciPy ships no test data")
    theta = np.pi / 4 * np.arange(9)
    for pattern, expected in [
        ("testdouble_*.mat", theta),
        ("testhdf5_*.mat", theta),
        ("testcomplex_*.mat", np.exp(1j * theta)),
    ]:
        for path in folder.glob(pattern):
            np.testing.assert_allclose(read_matrix(path), [expected], atol=1e-15)


def test_npy(tmp_path):
    path = tmp_path / "file.npy"
    np.save(path, np.asfortranarray(C).astype(">c16"))
    assert np.array_equal(read_matrix(path), C)
    for value, message in [
        (np.array([{}]), "pickles are not read"),
        (np.zeros((2, 2, 2)), "not a matrix"),
        (np.diag([1, np.nan]), "row 2, column 2"),
    ]:
        np.save(path, value)
        with pytest.raises(ValueError, match=message):
            read_matrix(path)
    path.write_bytes(pickle.dumps(A))
    with pytest.raises(ValueError, match="pickle"):
        read_matrix(path)
    with pytest.raises(ValueError, match="No such file"):
        read_matrix(tmp_path / "absent.npy")


@pytest.mark.parametrize("header", [False, True])
@pytest.mark.parametrize("index", [False, True])
def test_workbook_layouts(tmp_path, header, index):
    path = tmp_path / "file.xlsx"
    with pd.ExcelWriter(path) as book:
        for name, M in {"A": A, "Q": C.astype(str)}.items():
            layout = {"header": header, "index": index, "startrow": 2, "startcol": 1}
            pd.DataFrame(M).to_excel(book, sheet_name=name, **layout)
        book.sheets["A"]["A1"] = "Coupling matrix"
        book.book.create_sheet("Read me")["A1"] = "Made in 2020"
    assert np.array_equal(read_matrix(path), A)
    assert np.array_equal(read_matrix(path, "Q"), C)


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("=A1*2", "line 2: a formula has no stored result"),
        (datetime.date(2020, 5, 1), "line 2, column 2: '2020-05-01"),
        (True, "line 2, column 2: 'True'"),
        (None, "line 2 has 1"),
    ],
)
def test_workbook_refusals(tmp_path, cell, message):
    book = openpyxl.Workbook()
    book.active.append([1, 2.5])
    book.active.append([3, cell])
    book.save(tmp_path / "file.xlsx")
    with pytest.raises(ValueError, match=message):
        read_matrix(tmp_path / "file.xlsx")
