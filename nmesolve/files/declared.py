"""Text formats that declare their shape: Octave's and Matrix Market.

SciPy's mmread is not used: it reads "2.5D-1" as 2.5, and adds up entries that are given twice.
"""

import math
import re
from collections.abc import Iterator
from functools import partial
from itertools import islice
from typing import Any

import numpy as np

from ..linalg import Matrix
from .delimited import Lines, typed, unpair
from .limits import TEXT, Variables, check_shape, pages


def _numbers(lines: Lines, count: int, width: int, where: int) -> Matrix:
    """`count` lines of `width` real numbers each, as declared on line `where`."""
    if len(lines) != count:
        raise ValueError(
            f"line {where} announces {count} lines of entries, but {len(lines)} follow"
        )
    if not lines:
        return np.zeros((0, width))
    try:
        values = np.loadtxt(
            (re.sub("[dD]", "e", text) for _, text in lines), ndmin=2, comments=None
        )
        if values.shape == (count, width) and np.isfinite(values).all():
            return values
    except ValueError:
        pass
    for line, text in lines:
        try:
            row = [float(cell) for cell in re.sub("[dD]", "e", text).split()]
        except ValueError:
            row = []
        if len(row) != width or not all(map(math.isfinite, row)) or "_" in text:
            raise ValueError(f"line {line}: expected {width} finite number(s), not {text[:60]!r}")
    raise ValueError(f"line {where}: the entries that follow cannot be read")


def _joined(parts: Matrix) -> Matrix:
    """Values from no column (a pattern), one (real) or two (real and imaginary parts)."""
    if parts.shape[1] == 2:
        return parts[:, 0] + 1j * parts[:, 1]
    return parts[:, 0] if parts.shape[1] else np.ones(len(parts))


def _scatter(shape: tuple[int, int], lines: Lines, entries: Matrix, folded: bool) -> Matrix:
    """The matrix of the entries (row, column, value). If `folded`, (i, j) stands for (j, i)."""
    places = entries[:, :2] - 1
    wrong = ((places < 0) | (places >= shape) | (places % 1 != 0)).any(axis=1)
    if wrong.any():
        raise ValueError(f"line {lines[wrong.argmax()][0]}: no such place in a {shape} matrix")
    i, j = places.astype(int).T
    keys = np.maximum(i, j) * shape[1] + np.minimum(i, j) if folded else i * shape[1] + j
    again = np.setdiff1d(np.arange(len(keys)), np.unique(keys, return_index=True)[1])
    if len(again):
        raise ValueError(f"line {lines[again[0]][0]}: this entry was given before")
    values = _joined(entries[:, 2:])
    M = np.zeros(shape, values.dtype)
    M[i, j] = values
    return M


def matrix_market(lines: Lines) -> Matrix:
    banner = re.fullmatch(
        r"%+\s*matrixmarket\s+matrix\s+(array|coordinate)\s+(real|double|integer|complex|pattern)"
        r"\s+(general|symmetric|hermitian|skew-symmetric)",
        lines[0][1].strip().lower(),
    )
    body = [(line, text) for line, text in lines if not text.lstrip().startswith("%")]
    if not banner or not body:
        raise ValueError(f"line {lines[0][0]} is not the banner of a Matrix Market matrix")
    layout, field, symmetry = banner.groups()
    where, folded = body[0][0], symmetry != "general"
    m, n, *count = map(int, _numbers(body[:1], 1, 2 if layout == "array" else 3, where)[0])
    check_shape((m, n))
    if folded and m != n:
        raise ValueError(f"line {where}: a {symmetry} matrix must be square")
    width = {"complex": 2, "pattern": 0}.get(field, 1)
    if count:
        M = _scatter((m, n), body[1:], _numbers(body[1:], count[0], 2 + width, where), folded)
    elif not folded:
        M = _joined(_numbers(body[1:], m * n, width, where)).reshape(n, m).T
    else:
        skew = int(symmetry == "skew-symmetric")
        values = _joined(_numbers(body[1:], (n - skew) * (n - skew + 1) // 2, width, where))
        M = np.zeros((n, n), values.dtype)
        M.T[np.triu_indices(n, skew)] = values
    if folded:
        other = {"symmetric": M.T, "hermitian": M.conj().T, "skew-symmetric": -M.T}[symmetry]
        M = M + other - np.diag(other.diagonal())
    return M


def _octave_value(where: int, keys: dict[str, str], body: Lines) -> Any:
    kind = keys["type"]
    width = 2 if "complex" in kind else 1
    if kind.endswith(("scalar", "bool")):
        return typed([(line, unpair(text)) for line, text in body])
    body = [(line, re.sub(r"[(),]", " ", text) if width == 2 else text) for line, text in body]
    if "ndims" in keys:
        shape = tuple(map(int, _numbers(body[:1], 1, int(keys["ndims"]), where)[0]))
        check_shape(shape, stack=True)
        values = _joined(_numbers(body[1:], math.prod(shape), width, where))
        return pages(values.reshape(shape, order="F"))
    m, n = (int(keys.get(key, keys.get("size", 0))) for key in ("rows", "columns"))
    check_shape((m, n))
    if "sparse" in kind:
        return _scatter((m, n), body, _numbers(body, int(keys["nnz"]), 2 + width, where), False)
    if "permutation" in kind:
        P = np.eye(n)[_numbers(body, n, 1, where)[:, 0].astype(int)]
        return P.T if keys.get("orient") == "c" else P
    if "diagonal" in kind:
        values = _joined(_numbers(body, min(m, n), width, where))
        M = np.zeros((m, n), values.dtype)
        np.fill_diagonal(M, values)
        return M
    return _joined(_numbers(body, m, n * width, where).reshape(m * n, width)).reshape(m, n)


Block = tuple[int, dict[str, str], list[tuple[int, str]]]  # its line, its keys and its body


def _blocks(lines: Lines) -> Iterator[Block]:
    blocks: list[Block] = []
    unread = last = 0  # characters left of a string, whose lines may look like keys
    for line, text in lines:
        unread -= line - last - 1  # blank lines
        if unread > 0:
            unread -= len(text.encode()) + 1
        elif key := re.match(r"[#%] (\w+): *(.*)", text):
            if key[1] == "name":
                blocks.append((line, {}, []))
            if blocks:
                blocks[-1][1][key[1]] = key[2].strip()
                if key[1] == "length" and "string" in blocks[-1][1].get("type", ""):
                    unread = int(key[2])
        elif blocks and not text.startswith(("#", "%")):
            blocks[-1][2].append((line, text))
        last = line
    return iter(blocks)


def _variable(block: Block, rest: Iterator[Block], name: str) -> Variables:
    """One variable. The blocks of whatever lies inside it are taken from `rest`."""
    where, keys, body = block
    kind = keys.get("type", "").removeprefix("global ")
    if kind.endswith(("matrix", "scalar", "bool")):
        return {name: partial(_octave_value, where, keys, body)}
    if "string" in kind:
        return {name: TEXT}
    count = int(keys.get("length", 0))
    if kind == "cell":
        shape = body[0][1].split() if "ndims" in keys else [keys["rows"], keys["columns"]]
        count = math.prod(map(int, shape))
    inside = [_variable(b, rest, f"{name}.{b[1]['name']}") for b in islice(rest, count)]
    if kind == "scalar struct":
        return {key: value for member in inside for key, value in member.items()}
    items = [value for member in inside for value in member.values()]
    if kind == "cell" and items and all(item == TEXT for item in items):
        return {name: TEXT}
    readers = [member.get(f"{name}.<cell-element>") for member in inside]
    if kind == "cell" and readers and all(map(callable, readers)):
        return {name: lambda: [read() for read in readers if callable(read)]}
    return {name: f"a {kind}, which is not searched"}


def octave(lines: Lines) -> Variables:
    """The variables in a file from Octave's `save`."""
    found: Variables = {}
    for block in (rest := _blocks(lines)):
        new = _variable(block, rest, block[1]["name"])
        twice = f"defined a second time on line {block[0]}"
        found |= {name: twice if name in found else value for name, value in new.items()}
    return found
