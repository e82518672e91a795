"""Opening a file or a stream of any kind, told by its content."""

import bz2
import gzip
import lzma
import re
from collections import deque
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, Any

import numpy as np

from . import binary, declared, matlab, text
from .delimited import Lines
from .limits import MAX_ORDER, TooLarge, Variables, check_bytes, check_shape

CHUNK = 2**21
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


def _binary(head: bytes) -> Callable[[Path], Variables] | None:
    if head.startswith(b"\x93NUMPY"):
        return lambda path: {"": lambda: binary.npy(path.open("rb"))}
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return binary.zipped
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


def _text(lines: Lines) -> Variables:
    if lines and re.match(
        r"\s*%+\s*matrixmarket\s+(matrix|vector)|\s*%%matrixmarket", lines[0][1], re.I
    ):
        return {"": lambda: declared.matrix_market(lines)}
    if re.search(r"^[#%] name: .*\n[#%] type: ", "\n".join(own for _, own in lines[:9]), re.M):
        return declared.octave(lines)
    return text.variables(lines)


def _probe(head: bytes) -> None:
    """Read the beginning of a long text alone: it may show already that the matrix is too large."""
    try:
        *lines, (last, rest) = text.decode(head)
        lines = lines or [(last, rest)]  # the last line is cut, but a lone one must serve
        closing = "]" * sum(own.count("[") - own.count("]") for _, own in lines)
        for name, read in _text([*lines, (last, closing)] if closing else lines).items():
            if name in ("", "A", "Q") and callable(read) and isinstance(M := read(), np.ndarray):
                labels = (np.diff(M[1:, 0].real) > 0).all()  # a first column that may be an index
                check_shape((M.shape[-1] - int(labels) or 1,))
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
    is_table = is_text and not re.search(
        rb"(?i)matrixmarket|name:", head[:2000].replace(b"\0", b"")
    )
    while chunk:
        check_bytes(size := size + len(chunk))
        if is_table := is_table and not any(
            mark in chunk for mark in (b"[", b"{", b"=", b"Column", b"C\0o")
        ):
            rows += sum(len(line) > 8 and line[0] not in b"#%" for line in chunk.splitlines()[1:])
        if rows > MAX_ORDER + 100:
            raise TooLarge(TOO_LARGE)
        yield chunk
        chunk = file.read(CHUNK)


def variables(file: IO[bytes], path: Path | None, scratch: Callable[[], Path]) -> Variables:
    """`path` is the file's, if it can be read again. Otherwise a copy goes to `scratch()`."""
    head = file.read(CHUNK)
    if path:
        check_bytes(path.stat().st_size)
    unpack = next((opener for mark, opener in _PACKED.items() if head.startswith(mark)), None)
    read = _binary(head)
    if not path:
        with (path := scratch()).open("wb") as copy:
            copy.writelines(_chunks(file, head))
    elif not (unpack or read):
        deque(_chunks(file, head), maxlen=0)  # only for its checks
    if unpack:
        with unpack(path) as packed:
            return variables(packed, None, scratch)
    return read(path) if read else _text(text.decode(path.read_bytes()))
