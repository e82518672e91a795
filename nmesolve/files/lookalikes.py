"""Files that have numbers in them and yet hold no matrix, as when a download has failed."""

import re
from collections.abc import Sequence

from ..linalg import Matrix
from .cells import Row
from .limits import Refused

NO_DATA = {  # how such a text begins, and what it is
    r'\{\s*+"(?:cells|metadata|nbformat)"\s*+:|Notebook\[\{'
    r"|\(\* Content-type: application/\S*mathematica": (
        "a notebook: save the matrix from it, or put its code in a script"
    ),
    r"version https://(?:git-lfs|hawser)\.": (
        "a Git LFS pointer, and not the file itself: fetch that with git lfs pull"
    ),
    r"\S*/annex/objects/": "a git-annex pointer, and not the file itself: use git annex get",
}
WEB_PAGE = re.compile(r"(?is)\s*+(?:<!--.*?-->\s*+)*+<(?:!doctype\s|\?xml\s|html|head|body)")
_ROW_AND_COLUMN = re.compile(r"\bi?row.*\bj?col|\bj?col.*\bi?row|\bi j(?! k)\b|\bfrom to\b")
_VALUE = re.compile(r"\b(?:val|value|entry|weight|freq|data)s?$")
MOST_COLUMNS = 5  # of a list of entries: a counter, row, column, real and imaginary part


def _words(row: Row) -> list[str]:
    return " ".join(row.texts.values()).split()


def refuse_a_number_in_prose(M: Matrix, row: Row, outside: Sequence[Row]) -> None:
    """A lone number may have a label, and one line above it.

    A whole number may be a size or an error's code, so its words must be a name or a header.
    """
    if M.size > 1:
        return
    is_prose = len(outside) > 1 or any(other.line > row.line for other in outside)
    if M.item().real % 1 == 0 and outside:
        is_prose |= len(_words(outside[0])) > len(row.values)
    elif M.item().real % 1 == 0:
        is_prose = any(len(word) > len("A1") for word in _words(row))
    if is_prose:
        raise ValueError(f"line {row.line} has one number among words, which is no matrix")


def refuse_a_list_of_entries(M: Matrix, outside: Sequence[Row]) -> None:
    """Its header names the places or the value, and two of its columns are whole numbers."""
    if not 2 < M.shape[1] <= MOST_COLUMNS:
        return
    places = ((M.real % 1 == 0) & (M.real >= 0)).all(axis=0).sum()
    for row in outside:
        header = " ".join(_words(row)).lower()
        names_them = _ROW_AND_COLUMN.search(header) or _VALUE.search(header)
        if names_them and places >= 2 and 0 <= M.shape[1] - len(row.texts) <= 1:
            raise Refused(
                f"line {row.line} heads a list of entries (row, column, value), not a table of "
                "the whole matrix: write that out, or save the list as Matrix Market"
            )
