"""Picking matrices from files: which variable is A, and which Q."""

import os
import re
import sys
import tempfile
import weakref
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import numpy as np

from ..linalg import Matrix
from . import formats
from .limits import TEXT, check_shape

STDIN = "-"


@contextmanager
def _blaming(where: str) -> Iterator[None]:
    """Name the file in any error. On a damaged file the libraries raise errors of every class."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{where}: {error}") from None
    except MemoryError:
        raise ValueError(f"{where}: it is too large for the memory at hand") from None
    except Exception as error:
        cause = getattr(error, "strerror", None) or f"it is damaged ({error!r})"
        raise ValueError(f"{where}: {cause}") from error


def _checked(value: Any) -> Matrix:
    if hasattr(value, "check_format"):
        value.check_format(full_check=True)
    check_shape(np.shape(value))
    M = np.atleast_2d(value.toarray() if hasattr(value, "toarray") else value)
    if not np.isfinite(M).all():
        i, j = np.argwhere(~np.isfinite(M))[0]
        raise ValueError(f"row {i + 1}, column {j + 1}: {M[i, j]} is not a finite number")
    return np.ascontiguousarray(M, complex if M.dtype.kind == "c" else float)


class MatrixFile:
    """A file or a stream, and the variables in it. `matrices` names those that may be read."""

    def __init__(self, path: str | os.PathLike[str], stream: IO[bytes] | None = None) -> None:
        self.path = Path(path)
        with _blaming(str(path)), stream or self.path.open("rb") as file:
            again = self.path if self.path.is_file() and not stream else None
            self.variables = formats.variables(file, again, self._scratch)
        self.matrices = [name for name, read in self.variables.items() if callable(read)]

    def _scratch(self) -> Path:
        handle, name = tempfile.mkstemp()
        os.close(handle)
        weakref.finalize(self, os.unlink, name)
        return Path(name)

    def label(self, name: str) -> str:
        return f"{self.path}:{name}" if name else str(self.path)

    def refusal(self, cause: str) -> ValueError:
        held = [
            (name or "a matrix without a name") + ("" if callable(read) else f" ({read})")
            for name, read in self.variables.items()
        ]
        return ValueError(f"{self.path}: it holds {', '.join(held) or 'no variable'}; {cause}")

    def load(self, name: str) -> list[Matrix]:
        """The matrix, or those of a cell or a three-dimensional array."""
        if name not in self.variables:
            raise self.refusal(f"none is called {name!r}")
        with _blaming(self.label(name)):
            if isinstance(read := self.variables[name], str):
                raise ValueError(f"it is {read}, not a matrix")
            value = read()
            return list(map(_checked, value if isinstance(value, list) else [value]))

    def size(self, name: str) -> int:
        """How many numbers it holds; none if it cannot be read."""
        with suppress(ValueError):
            return sum(M.size for M in self.load(name))
        return 0

    def find(self, letter: str) -> list[str]:
        """The names that stand for A or Q, by the first of docs/files.md's rules that applies."""
        names, lower = list(self.variables), letter.lower()
        numbered = sum(bool(re.fullmatch(r"A\d+", name)) for name in names) * (letter == "A")
        fields = [name for name in names if name.endswith(f".{letter}")]
        if "" in names:
            candidates = [name for name in names if name in ("", letter)]
        elif letter in names:
            candidates = [letter]
        elif numbered:
            return [f"A{i + 1}" for i in range(numbered)]
        else:
            lowers = [name for name in self.matrices if name.rpartition(".")[2] == lower]
            candidates = fields or [lower] * (lower in lowers) or lowers or self.matrices
        if len(candidates) != 1:
            raise self.refusal("say which to read" if candidates else "none is a numeric matrix")
        (name,) = candidates
        if (
            name and name != letter and name not in fields
        ):  # a guess, so nothing may speak against it
            others = {k: v for k, v in self.variables.items() if k != name and v != TEXT}
            is_Q = letter == "A" and name.rpartition(".")[2] in ("Q", "q")
            if others.keys() - {"q", "Q"} and (is_Q or self.size(name) == 1):
                raise self.refusal(f"{letter} is not among its matrices, so say which to read")
        return candidates

    def beside(self, A_name: str, n: int) -> list[str]:
        """The names of the Q that goes with this A: at the top, or in the same struct."""
        places = sorted({"", A_name[: A_name.rfind(".") + 1]})
        upper = [f"{place}Q" for place in places if f"{place}Q" in self.variables]
        lower = [f"{place}q" for place in places if f"{place}q" in self.matrices]
        # A number called q beside a matrix is something else, such as an exponent.
        lower = [name for name in lower if n == 1 or self.size(name) != 1]
        return [name for name in upper or lower if name != A_name]


def read_matrix(path: str | os.PathLike[str], name: str | None = None) -> Matrix:
    """Read a matrix from a MATLAB, Octave, NumPy, Matrix Market, Excel or text file.

    Parameters
    ----------
    path : the file. Its content tells its format, whatever its extension.
    name : the variable, sheet or "struct.field", where there are several. Without it a file gives
        its A, if its other matrices are only Q and numbers.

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
    chosen, *more = file.find("A") if name is None else [name]
    M, *others = file.load(chosen)
    rivals = (key for key in file.matrices if key not in (chosen, "Q", "q") and "." not in key)
    if name is None and (more or (chosen and any(file.size(key) > 1 for key in rivals))):
        raise file.refusal("say which to read")
    if others:
        raise ValueError(f"{file.label(chosen)}: it is a list of {1 + len(others)}, not a matrix")
    return M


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
    named = colon and not os.path.exists(argument) and (path == STDIN or os.path.exists(path))
    return (path, name) if named else (argument, None)


def _of_order(role: str, source: str, M: Matrix, first: str, n: int) -> None:
    if M.shape != (n, n):
        need = "square" if role == first else f"{n} x {n}, as {first} is"
        two = ". If that is two matrices, give each its own sheet or file"
        hint = two * (max(M.shape) == 2 * min(M.shape))
        raise ValueError(f"{source}: {role} must be {need}, but is {len(M)} x {M.shape[1]}{hint}")


def read_problem(A_files: Sequence[str], Q_file: str | None = None) -> Problem:
    """Read arguments FILE or FILE:NAME. A bare FILE gives its A, or A1, A2, …, and its Q."""
    files: dict[str, MatrixFile] = {}

    def opened(argument: str, letter: str) -> tuple[MatrixFile, list[str], bool]:
        path, name = split_name(argument)
        if path not in files:
            files[path] = MatrixFile(path, sys.stdin.buffer if path == STDIN else None)
        return files[path], files[path].find(letter) if name is None else [name], name is None

    terms: list[tuple[str, Matrix]] = []
    used, Qs = set(), []
    for file, names, bare in (opened(argument, "A") for argument in A_files):
        for name in names:
            used.add(label := file.label(name))
            found = file.load(name)
            terms += [(label + f" ({k})" * (len(found) > 1), M) for k, M in enumerate(found, 1)]
        Qs += [(file, name) for name in file.beside(names[0], len(terms[0][1])) if bare]
    if Q_file:
        file, (name,), _ = opened(Q_file, "Q")
        Qs = [(file, name)]
    if len(set(Qs)) > 1:
        held = " and ".join(file.label(name) for file, name in Qs)
        raise ValueError(f"{held} each hold a Q: say which to use")
    roles = [f"A{i + 1}" for i in range(len(terms))] if len(terms) > 1 else ["A"]
    picked = dict(zip(roles, terms, strict=True))
    for file, name in Qs[:1]:
        used.add(label := file.label(name))
        picked["Q"] = label, np.vstack(file.load(name))
    for role, (source, M) in picked.items():
        _of_order(role, source, M, roles[0], len(terms[0][1]))
    every = [file.label(name) for file in files.values() for name in file.variables]
    return Problem(
        [M for _, M in terms],
        picked["Q"][1] if Qs else None,
        {role: source for role, (source, _) in picked.items()},
        [Path("/dev/stdin" if path == STDIN else path) for path in files],
        [label for label in every if label not in used],
    )
