"""Finding the matrix in a table: leaving out titles, headers, labels and empty margins.

Words are plainly not data. Anything more doubtful, such as a header of numbers, is left out only
if that makes the matrix square. All else is an error that names its line.
"""

import re
from collections.abc import Sequence

import numpy as np

from ..linalg import Matrix
from .cells import Row
from .limits import MAX_ORDER, Refused, check_shape

_MISSING = re.compile(r"[+-]?(nan|inf|infinity|n/?a|null|none|true|false|#.*)", re.IGNORECASE)
_TOTAL = re.compile(r"(grand )?(totals?|sums?|summe|somme|all|Σ):?", re.IGNORECASE)


def _is_word(cell: str) -> bool:
    return cell[0].isalpha() and not _MISSING.fullmatch(cell)


def _counts(values: Matrix) -> bool:
    """Whether the values run 0, 1, 2, … or 1, 2, 3, …"""
    return len(values) > 1 and values[0] in (0, 1) and bool((np.diff(values) == 1).all())


def _filled(row: Row) -> list[int]:
    return sorted({*np.flatnonzero(~np.isnan(row.values)).tolist(), *row.texts})


def _span(row: Row) -> tuple[int, int]:
    """The first column in use, and the one after the last."""
    plain = not np.isnan(row.values[[0, -1]]).any()
    columns = [0, len(row.values) - 1] if plain else _filled(row)
    return columns[0], columns[-1] + 1


def _is_data(row: Row) -> bool:
    """Whether all its cells are numbers, but for a label at the front."""
    bad = [column for column in row.texts if np.isnan(row.values[column])]
    return not np.isnan(row.values).all() and (not bad or bad == [_span(row)[0]])


def _check_decimal_mark(rows: Sequence[Row], labelled: bool, semicolons: bool) -> None:
    """Refuse a mix of decimal points and commas, and a mark that may separate thousands."""
    written = [(row.line, text) for row in rows for text in (row.first, row.rest)[labelled:]]
    used = {mark: [(line, text) for line, text in written if mark in text] for mark in ".,"}
    if used["."] and used[","]:
        raise ValueError(
            f"line {used[','][0][0]} has a comma inside a number and line {used['.'][0][0]} a "
            "point: use one decimal mark, and no thousands separator"
        )
    doubtful = "." if semicolons else ","
    found = (
        match[0]
        for _, text in used[doubtful]
        for match in re.finditer(rf"\d*[{doubtful}]\d*[eEdDij]?", text)
    )
    if (sample := next(found, None)) and all(
        re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", cell) for part in ([sample], found) for cell in part
    ):
        raise Refused(
            f"line {used[doubtful][0][0]}: '{sample}' is ambiguous, as its '{doubtful}' may mark "
            "decimals or thousands; write one number with more or fewer than three decimals"
        )


def _not_a_number(row: Row, column: int) -> ValueError:
    cell = row.texts.get(column)
    cause = f"{cell[:40]!r} is not a finite number" if cell else "a number is missing"
    return ValueError(f"line {row.line}, column {column + 1}: {cause}")


def _grid(rows: Sequence[Row], left: int, right: int) -> Matrix:
    if max(len(rows), right - left) > MAX_ORDER + 1:
        check_shape((len(rows), right - left))
    dtype = complex if any(row.values.dtype.kind == "c" for row in rows) else float
    M = np.full((len(rows), right - left), np.nan, dtype)
    for target, row in zip(M, rows, strict=True):
        values = row.values[left:right]
        target[: len(values)] = values
    return M


def matrix(rows: Sequence[Row], semicolons: bool = False, aligned: bool = True) -> Matrix:
    """The numbers of a table. Unless it is `aligned`, an empty cell leaves no trace in its row."""
    rows = [row for row in rows if row.texts or not np.isnan(row.values).all()]
    data = [row for row in rows if _is_data(row)]
    if not data:
        for row in rows:
            if not np.isnan(row.values).all():
                raise _not_a_number(row, max(row.texts))
        raise ValueError("it holds no numbers")
    # The block runs from the first to the last row that is shaped like the middle one.
    model = data[len(data) // 2]
    left, right = _span(model)
    labelled = all(left in row.texts for row in data[len(data) // 2 :]) and any(
        np.isnan(row.values[left]) for row in data[len(data) // 2 :]
    )
    block = [
        row.line
        for row in data
        if _span(row)[0] not in row.texts
        or not np.isnan(row.values[_span(row)[0]])
        or (labelled and _span(row) == (left, right))
    ]
    if not block:
        raise _not_a_number(model, left)
    outside = [row for row in rows if not block[0] <= row.line <= block[-1]]
    rows = [row for row in rows if block[0] <= row.line <= block[-1]]
    left, right = min(_span(row)[0] for row in rows), max(_span(row)[1] for row in rows)
    M = _grid(rows, left, right)

    # What is left out in doubt, each with the error to raise if the rest is not square.
    doubts = [
        _not_a_number(row, min(row.texts, key=lambda column: _is_word(row.texts[column])))
        for row in outside
        if not np.isnan(row.values).all() or not all(map(_is_word, row.texts.values()))
    ]
    top = M[0]
    if not aligned and len(M) > 2 and np.isnan(top[-1]):
        top = np.roll(top, 1)  # a header with no cell above the labels
    named = np.array_equal(top[1:], M[1:, 0]) and len(M) > 2
    if np.isnan(top[0]) and (_counts(top[1:]) or named) and len(M) == len(top):
        if not labelled and not named and not _counts(M[1:, 0]):
            raise _not_a_number(rows[0], left)
        rows, M, labelled = rows[1:], M[1:], True
    elif _counts(top) and len(M) == len(top) + 1:
        rows, M = rows[1:], M[1:]
    elif not labelled and len(top) == len(M) + 1:
        cornerless = any(_filled(row) == list(range(left + 1, right)) for row in outside)
        labelled = _counts(M[:, 0]) or cornerless
    elif (
        named and len(M) > 3 and _counts(top[1:]) and "." not in rows[0].rest and (M.real % 1).any()
    ):
        raise ValueError(
            f"line {rows[0].line} and the first column may be labels or entries: empty the "
            "corner cell if they are labels, or write them with decimal points if not"
        )
    if labelled:
        if _TOTAL.fullmatch(rows[-1].texts.get(left, "")):
            raise ValueError(f"line {rows[-1].line} seems to hold totals, not entries: remove it")
        for row in rows:
            if left in row.texts and not _is_word(row.texts[left]):
                doubts.append(_not_a_number(row, left))
            elif left not in row.texts and left in model.texts:
                raise _not_a_number(model, left)
        M, left = M[:, 1:], left + 1
        if left - 1 in model.texts and not M.imag.any():
            M = M.real  # a label i or j does not make the matrix complex

    columns = np.arange(left, right)
    used = np.asarray(~np.isnan(M).all(axis=0))
    if used.sum() == len(M) < len(used):  # spacer columns
        used[[c - left for row in rows for c in row.texts if c >= left]] = True
        M, columns = M[:, used], columns[used]
    if np.isnan(M).any():
        i, j = np.argwhere(np.isnan(M))[0]
        lengths = [_span(row)[1] for row in rows]
        usual = max(lengths, key=lengths.count)
        odd = next((row for row in rows if _span(row)[1] != usual), None)
        if odd is None or columns[j] in rows[i].texts:
            raise _not_a_number(rows[i], columns[j])
        if wrong := [column for column in odd.texts if column >= left]:
            raise _not_a_number(odd, wrong[0])
        like = rows[lengths.index(usual)].line
        has = _span(odd)[1] - left
        raise ValueError(f"line {odd.line} has {has} entries, but line {like} has {usual - left}")
    if doubts and M.shape[0] != M.shape[1]:
        raise doubts[0]
    _check_decimal_mark(rows, labelled, semicolons)
    return M
