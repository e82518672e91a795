"""NumPy and Excel files, each through its library. Shapes are checked before any data is loaded."""

import warnings
import zipfile
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import IO, Any

import numpy as np
import scipy.sparse

from ..linalg import Matrix
from .cells import Row, number, plain
from .limits import MAX_ORDER, TEXT, Variables, check_bytes, check_shape, pages
from .table import matrix


def npy(file: IO[bytes]) -> Any:
    """A matrix, or a list of them from an array of shape (m, n, n) or else (n, n, m)."""
    with file:
        old = np.lib.format.read_magic(file) == (1, 0)
        read = np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
        shape, _, dtype = read(file)
        check_shape(shape, stack=True)
        if dtype.kind not in "biufc":
            raise ValueError("it holds text or Python objects, not numbers (pickles are not read)")
        file.seek(0)
        array = np.lib.format.read_array(file, allow_pickle=False)
    return list(array) if len(shape) == 3 and shape[1] == shape[2] else pages(array)


def _member(path: Path, name: str) -> Any:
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
    """Each sheet with a number or a formula in it is a matrix."""

    def numeric(text: str) -> bool:
        return text.startswith("=") or number(text) is not None

    with path.open("rb") as file, _open_workbook(file, False) as book:
        return {
            sheet.title: partial(_sheet, path, sheet.title)
            if any(numeric(plain(str(value))) for row in sheet.values for value in row)
            else TEXT
            for sheet in book.worksheets
        }
