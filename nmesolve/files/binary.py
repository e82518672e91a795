"""Binary formats, each through its library. Shapes are checked before any data is loaded."""

import struct
import warnings
import zipfile
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import IO, Any

import numpy as np
import scipy.io
import scipy.sparse

from ..linalg import Matrix
from .cells import Row, number, plain
from .limits import MAX_ORDER, Variables, check_bytes, check_shape
from .table import matrix

_NUMERIC = ("double", "single", "int", "uint", "logical", "sparse")


def npy(file: IO[bytes]) -> Matrix:
    with file:
        old = np.lib.format.read_magic(file) == (1, 0)
        read = np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
        shape, _, dtype = read(file)
        check_shape(shape)
        if dtype.kind not in "biufc":
            raise ValueError("it holds text or Python objects, not numbers (pickles are not read)")
        file.seek(0)
        return np.lib.format.read_array(file, allow_pickle=False)


def _member(path: Path, name: str) -> Matrix:
    with zipfile.ZipFile(path) as archive:
        return npy(archive.open(name))


def _sparse_npz(path: Path) -> Any:
    check_shape(_member(path, "shape.npy").tolist())
    return scipy.sparse.load_npz(path)


def zipped(path: Path) -> Variables:
    """An .xlsx workbook, or an .npz archive of arrays or of one sparse matrix."""
    with zipfile.ZipFile(path) as archive:
        names = archive.namelist()
        size = sum(member.file_size for member in archive.infolist())
    check_bytes(size)
    if "xl/workbook.xml" in names:
        return _workbook(path)
    if {"format.npy", "shape.npy", "data.npy"} <= set(names):
        return {"": partial(_sparse_npz, path)}
    if not any(name.endswith(".npy") for name in names):
        raise ValueError("it is an archive, but neither .npz nor .xlsx: save it as one, or as .csv")
    return {name[:-4]: partial(_member, path, name) for name in names if name.endswith(".npy")}


def is_mat4(head: bytes) -> bool:
    """Version 4 has no signature, only a header of five small integers."""
    for order in "<>" if len(head) >= 20 else "":
        kind, _, _, imaginary, name = struct.unpack(f"{order}5I", head[:20])
        if kind % 1000 < 53 and kind < 5000 and imaginary < 2 and 0 < name < 256:
            return True
    return False


def _mat_variable(path: Path, name: str, shape: tuple[int, ...]) -> Any:
    check_shape(shape)
    with path.open("rb") as file:
        value = scipy.io.loadmat(file, variable_names=[name])[name]
    if isinstance(value, str):  # how SciPy reports a variable that it cannot read
        raise ValueError(f"it is damaged: {value}")
    return value


def mat(path: Path) -> Variables:
    """MAT versions 4 to 7."""
    with path.open("rb") as file:
        listed = scipy.io.whosmat(file)
    return {
        name: partial(_mat_variable, path, name, shape)
        for name, shape, kind in listed
        if kind.startswith(_NUMERIC) and not name.startswith("__")
    }


def _mat73_variable(path: Path, name: str) -> Any:
    import h5py

    def values(dataset: Any) -> Matrix:
        if dataset.external or dataset.is_virtual:
            raise ValueError("its data lies in another file")
        check_bytes(dataset.nbytes)
        data = dataset[()]
        return data["real"] + 1j * data["imag"] if data.dtype.names else data

    with h5py.File(path, "r") as file:
        node = file[name]
        if "MATLAB_sparse" not in node.attrs:
            check_shape((0, 0) if node.attrs.get("MATLAB_empty") else node.shape[::-1])
            return values(node).T
        shape = int(node.attrs["MATLAB_sparse"]), len(node["jc"]) - 1
        check_shape(shape)
        if "data" not in node:
            return np.zeros(shape)
        return scipy.sparse.csc_array(tuple(values(node[k]) for k in ("data", "ir", "jc")), shape)


def mat73(path: Path) -> Variables:
    """MAT version 7.3, which is HDF5 with every array transposed."""
    import h5py

    with h5py.File(path, "r") as file:
        own = [name for name in file if isinstance(file.get(name, getlink=True), h5py.HardLink)]
        kinds = {name: np.bytes_(file[name].attrs.get("MATLAB_class", "")).decode() for name in own}
    numeric = [name for name, kind in kinds.items() if kind.startswith(_NUMERIC)]
    return {name: partial(_mat73_variable, path, name) for name in numeric}


def _open_workbook(file: IO[bytes], results: bool) -> Any:
    import openpyxl

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
        book = openpyxl.load_workbook(file, read_only=True, data_only=results)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # the declared ones are often wrong
    return closing(book)


def _cell(value: Any, formula: Any, line: int) -> str | float:
    if value is None and formula is not None and not str(formula).isspace() and formula != "":
        raise ValueError(f"line {line}: a formula has no stored result; open and save the workbook")
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return "" if value is None else plain(str(value))  # dates and truth values are text


def _sheet(path: Path, name: str) -> Matrix:
    with (
        path.open("rb") as first,
        path.open("rb") as second,
        _open_workbook(first, True) as results,
        _open_workbook(second, False) as formulas,
    ):
        rows: list[Row] = []
        both = zip(results[name].values, formulas[name].values, strict=True)
        for line, (values, sources) in enumerate(both, 1):
            cells = [_cell(*pair, line) for pair in zip(values, sources, strict=True)]
            if used := [column for column, cell in enumerate(cells) if cell != ""]:
                if max(len(rows), len(used)) > MAX_ORDER + 100:
                    check_shape((len(rows) + 1, len(used)))
                rows.append(Row.of(line, cells[: used[-1] + 1]))
    return matrix(rows)


def _workbook(path: Path) -> Variables:
    """Each sheet with a number or a formula in it is a variable."""

    def numeric(text: str) -> bool:
        return text.startswith("=") or number(text) is not None

    with path.open("rb") as file, _open_workbook(file, False) as book:
        names = [
            sheet.title
            for sheet in book.worksheets
            if any(numeric(plain(str(value))) for row in sheet.values for value in row)
        ]
    return {name: partial(_sheet, path, name) for name in names}
