"""Opening a file or a stream of any kind, told by its content."""

import bz2
import gzip
import lzma
import re
import zipfile
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

import numpy as np

from . import encoding, excel, matlab, numpy_files, text
from .limits import (
    MARGIN,
    MAX_ORDER,
    UNNAMED,
    Contents,
    Lines,
    TooLarge,
    Variables,
    check_bytes,
    check_shape,
)
from .lookalikes import NO_DATA, WEB_PAGE
from .market import matrix_market
from .octave import octave

CHUNK = 2**21
BANNER_BYTES = 2000  # a format that declares its size shows within these
SHORTEST_ROW = 8  # bytes; shorter lines may be blank ones of UTF-16
TOO_LARGE = f"it is too large: the limit is {MAX_ORDER} rows and columns"
_PACKED: dict[bytes, Callable[[Any], Any]] = {
    b"\x1f\x8b": gzip.open,
    **{b"BZh%d1AY" % level: bz2.open for level in range(1, 10)},
    b"\xfd7zXZ": lzma.open,
}
_UNSUPPORTED = {
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel file: save it as a plain .xlsx or as .csv",
    b"Octave-1-": "in Octave's binary format: save it with -v7 or -text",
    b"\x89HDF": "HDF5 but not a MAT file: save it with -v7 or -text, or as .npy",
    b"\x80": "a pickle, and those are never read: save it with numpy.save",
}


def _zipped(path: Path) -> Variables:
    with zipfile.ZipFile(path) as archive:
        names = archive.namelist()
        check_bytes(sum(member.file_size for member in archive.infolist()))
    return excel.workbook(path) if "xl/workbook.xml" in names else numpy_files.npz(path, names)


def _binary(head: bytes) -> Callable[[Path], Variables] | None:
    if head.startswith(b"\x93NUMPY"):
        return lambda path: {UNNAMED: lambda: numpy_files.npy(path.open("rb"))}
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return _zipped
    if head[124:128] in (b"\x00\x02IM", b"\x02\x00MI"):
        return matlab.mat73
    if head[124:128] in (b"\x00\x01IM", b"\x01\x00MI"):
        return lambda path: matlab.mat5(path, head[:128])
    if matlab.is_mat4(head):
        return matlab.mat4
    for signature, what in _UNSUPPORTED.items():
        if head.startswith(signature):
            raise ValueError(f"it is {what}")
    return None


def _in_a_web_page(lines: Lines) -> Variables:
    """Only a matrix that stands in it as plain text is read."""
    with suppress(ValueError):
        found = text.variables(lines)
        for read in map(found.get, (UNNAMED, "A")):
            if callable(read) and 1 < len(M := np.atleast_2d(read())) == M.shape[1]:
                return found
    raise ValueError("it is a web page (HTML or XML), not a matrix: download the raw file")


def _text(lines: Lines, extension: str = "") -> Variables:
    beginning = "\n".join(text[:BANNER_BYTES] for _, text in lines[:9]).lstrip()
    for sign, what in NO_DATA.items():
        if re.match(sign, beginning):
            raise ValueError(f"it is {what}")
    if WEB_PAGE.match(beginning):
        return _in_a_web_page(lines)
    if lines and re.match(
        r"\s*%+\s*matrixmarket\s+(matrix|vector)|\s*%%matrixmarket", lines[0][1], re.I
    ):
        return {UNNAMED: lambda: matrix_market(lines)}
    if re.search(r"^[#%] name: .*\n[#%] type: ", "\n".join(text for _, text in lines[:9]), re.M):
        return octave(lines)
    return text.variables(lines, extension)


def _probe(head: bytes) -> None:
    """Read the beginning of a long text alone: it may show already that the matrix is too large."""
    try:
        *lines, (last, rest) = encoding.decode(head)
        lines = lines or [(last, rest)]  # the last line is cut, but a lone one must serve
        unclosed = sum(line.count("[") - line.count("]") for _, line in lines)
        variables = _text([*lines, (last + 1, "]" * unclosed)] if unclosed > 0 else lines)
        for read in map(variables.get, (UNNAMED, "A", "Q")):
            M = read() if callable(read) else None
            if isinstance(M, np.ndarray) and M.ndim == 2:
                may_have_an_index = (np.diff(M[1:, 0].real) > 0).all()
                check_shape((max(1, M.shape[1] - 1 if may_have_an_index else M.shape[1]),))
    except TooLarge:
        raise TooLarge(TOO_LARGE) from None
    except ValueError:  # as it was cut off
        pass


def _chunks(file: IO[bytes], head: bytes) -> Iterator[bytes]:
    """The content. Too large a text is refused as soon as that shows, and is never held whole."""
    is_text = len(head) == CHUNK and not _binary(head) and not head.startswith(tuple(_PACKED))
    if is_text:
        _probe(head)
    chunk, size, rows = head, 0, 0
    banner = head[:BANNER_BYTES].replace(b"\0", b"")
    is_table = is_text and not re.search(rb"(?i)matrixmarket|name:", banner)
    while chunk:
        size += len(chunk)
        check_bytes(size)
        if any(mark in chunk for mark in (b"[", b"{", b"=", b"<", b"Column", b"C\0o")):
            is_table = False  # so its lines are not its rows
        if is_table:
            lines = chunk.splitlines()[1:]
            rows += sum(len(line) > SHORTEST_ROW and line[0] not in b"#%" for line in lines)
        if rows > MAX_ORDER + MARGIN:
            raise TooLarge(TOO_LARGE)
        yield chunk
        chunk = file.read(CHUNK)


def variables(
    file: IO[bytes], path: Path | None, scratch: Callable[[], Path], extension: str = ""
) -> Variables:
    """`path` is the file's, if it can be read again. Otherwise a copy goes to `scratch()`.

    The `extension` is a hint at the language of a script.
    """
    head = file.read(CHUNK)
    if path:
        check_bytes(path.stat().st_size)
    unpack = next((opener for mark, opener in _PACKED.items() if head.startswith(mark)), None)
    read = _binary(head)
    if not path:
        path = scratch()
        with path.open("wb") as copy:
            copy.writelines(_chunks(file, head))
    elif not (unpack or read):
        deque(_chunks(file, head), maxlen=0)  # only for its checks
    if unpack:
        with unpack(path) as packed:
            return variables(packed, None, scratch, extension)
    if read:
        return read(path)
    lines = encoding.decode(path.read_bytes())
    found = _text(lines, extension)
    contents = found if isinstance(found, Contents) else Contents(found)
    contents.words = lines
    return contents
