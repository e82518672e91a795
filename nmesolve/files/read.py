"""Opening a file of any kind, told by its content, and picking matrices from it."""

import gzip
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from ..linalg import Matrix
from . import binary, declared, text
from .limits import MAX_BYTES, Variables, check_bytes, check_shape

_UNSUPPORTED = {
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel file: save it as a plain .xlsx or as .csv",
    b"Octave-1-": "in Octave's binary format: save it with -v7 or -text",
    b"\x89HDF": "HDF5 but not a MAT file: save it with -v7 or -text, or as .npy",
    b"\x80": "a pickle, and those are never read: save it with numpy.save",
}


@contextmanager
def _blaming(where: str) -> Iterator[None]:
    """Name the file in any error. On a damaged file the libraries raise errors of every class."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{where}: {error}") from None
    except Exception as error:
        cause = getattr(error, "strerror", None) or f"it is damaged ({error!r})"
        raise ValueError(f"{where}: {cause}") from error


def _variables(path: Path) -> Variables:
    check_bytes(path.stat().st_size)
    with path.open("rb") as file:
        head = file.read(128)
        if head.startswith(b"\x93NUMPY"):
            return {"": lambda: binary.npy(path.open("rb"))}
        if head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            return binary.zipped(path)
        if head[124:] in (b"\x00\x02IM", b"\x02\x00MI"):
            return binary.mat73(path)
        if head[124:] in (b"\x00\x01IM", b"\x01\x00MI") or binary.is_mat4(head):
            return binary.mat(path)
        for signature, what in _UNSUPPORTED.items():
            if head.startswith(signature):
                raise ValueError(f"it is {what}")
        if head.startswith(b"\x1f\x8b"):
            with gzip.open(path) as packed:
                check_bytes(packed.seek(MAX_BYTES + 1))
                packed.rewind()
                lines = text.decode(packed.read())
        else:
            lines = text.decode(head + file.read())
    if lines and lines[0][1].lstrip()[:14].lower() == "%%matrixmarket":
        return {"": partial(declared.matrix_market, lines)}
    if any(
        re.match(r"[#%] type: .*(matrix|scalar|string|cell|struct|range|bool)", line)
        for _, line in lines[:9]
    ):
        return declared.octave(lines)
    return text.variables(lines)


class MatrixFile:
    """A file, and the names of the numeric variables in it."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path)
        with _blaming(str(path)):
            self.variables = _variables(self.path)
            if not self.variables:
                raise ValueError("it holds no numeric matrix")

    def choose(self, name: str | None, default: str | None) -> str:
        """The name if given; otherwise the only variable, the nameless one, or `default`."""
        names = list(self.variables)
        wanted = [name] if name is not None else names if len(names) == 1 else ["", default]
        for candidate in wanted:
            if candidate in names:
                return str(candidate)
        held = ", ".join(filter(None, names)) or "one matrix without a name"
        cause = "say which to read" if name is None else f"none is called {name!r}"
        raise ValueError(f"{self.path}: it holds {held}; {cause}")

    def label(self, name: str) -> str:
        return f"{self.path}:{name}" if name else str(self.path)

    def load(self, name: str) -> Matrix:
        with _blaming(self.label(name)):
            value = self.variables[name]()
            if hasattr(value, "check_format"):
                value.check_format(full_check=True)
            M = np.atleast_2d(value.toarray() if hasattr(value, "toarray") else value)
            check_shape(M.shape)
            if not np.isfinite(M).all():
                i, j = np.argwhere(~np.isfinite(M))[0]
                raise ValueError(f"row {i + 1}, column {j + 1}: {M[i, j]} is not a finite number")
            return np.ascontiguousarray(M, complex if M.dtype.kind == "c" else float)


def read_matrix(path: str | os.PathLike[str], name: str | None = None) -> Matrix:
    """Read a matrix from a MATLAB, Octave, NumPy, Matrix Market, Excel or text file.

    Parameters
    ----------
    path : the file. Its content tells its format, whatever its extension.
    name : the variable or sheet, where there are several. A file of just A and Q gives A.

    Returns
    -------
    A two-dimensional array of float64 or complex128, with at most 10,000 rows and columns.

    Raises
    ------
    ValueError
        If the file is missing, damaged, ambiguous or too large. The message names the file, the
        cause, and in text the line.
    """
    file = MatrixFile(path)
    return file.load(file.choose(name, "A" if set(file.variables) == {"A", "Q"} else None))


@dataclass(frozen=True)
class Problem:
    """The matrices of an equation, and where each came from."""

    A: list[Matrix]
    Q: Matrix | None
    sources: dict[str, str]
    paths: list[Path]
    unused: list[str]


def split_name(argument: str) -> tuple[str, str | None]:
    """FILE:NAME as its two parts. A file whose own name has a colon comes first."""
    path, colon, name = argument.rpartition(":")
    named = colon and not os.path.exists(argument) and os.path.exists(path)
    return (path, name) if named else (argument, None)


def read_problem(A_files: Sequence[str], Q_file: str | None = None) -> Problem:
    """Read arguments FILE or FILE:NAME. A bare FILE gives its A, or A1, A2, …, and its Q."""
    files: dict[str, MatrixFile] = {}

    def opened(argument: str) -> tuple[MatrixFile, str | None]:
        path, name = split_name(argument)
        files[path] = files.get(path) or MatrixFile(path)
        return files[path], name

    terms, Qs = [], []
    for file, name in map(opened, A_files):
        numbered = [
            f"A{i + 1}" for i in range(sum(bool(re.fullmatch(r"A\d+", v)) for v in file.variables))
        ]
        if name is None and numbered and "A" not in file.variables:
            terms += [(file, file.choose(each, None)) for each in numbered]
        else:
            terms.append((file, file.choose(name, "A")))
        if name is None and "Q" in file.variables and len(file.variables) > 1:
            Qs.append((file, "Q"))
    if Q_file:
        file, name = opened(Q_file)
        Qs = [(file, file.choose(name, "Q"))]
    if len(set(Qs)) > 1:
        raise ValueError(
            f"{' and '.join(str(f.path) for f, _ in Qs)} each hold a Q: say which to use"
        )
    roles = [f"A{i + 1}" for i in range(len(terms))] if len(terms) > 1 else ["A"]
    picked = dict(zip([*roles, "Q"], terms + Qs, strict=False))
    sources = {role: file.label(name) for role, (file, name) in picked.items()}
    matrices = {role: file.load(name) for role, (file, name) in picked.items()}
    n = len(matrices[roles[0]])
    for role, M in matrices.items():
        if M.shape != (n, n):
            need = "square" if role == roles[0] else f"{n} x {n}, as {roles[0]} is"
            raise ValueError(
                f"{sources[role]}: {role} must be {need}, but is {len(M)} x {M.shape[1]}"
            )
    every = [file.label(name) for file in files.values() for name in file.variables]
    return Problem(
        [matrices[role] for role in roles],
        matrices.get("Q"),
        sources,
        [file.path for file in files.values()],
        [label for label in every if label not in sources.values()],
    )
