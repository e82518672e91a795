"""Text as people save, paste or type it: encodings, literals and screen output."""

import codecs
import re
from functools import partial

import numpy as np

from ..linalg import Matrix
from .cells import UNSIGNED, number, plain
from .delimited import Lines, close_up, delimited, typed
from .limits import TEXT, Variables
from .script import OPENING, Section, sections
from .tex import untex
from .titles import pass_over

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CLOSING = re.compile(r"\s*(?:,\s*dtype=[\w.]+)?\)?[\s;,:]*(?:>>\s*)?")
_FACTOR = re.compile(rf"\s*({UNSIGNED})\s*\*\s*")
_COLUMNS = re.compile(r"\s*Columns? (\d+)(?: (?:through|and|to) (\d+))?:?\s*")


def decode(data: bytes) -> Lines:
    """The numbered lines that are not blank."""
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    head = data[:400]
    if encoding is None and head.count(0) > len(head) // 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8-sig")
    except UnicodeDecodeError:
        if encoding:
            raise ValueError(f"it is not a known format, or is {encoding} text cut short") from None
        text = data.decode("cp1252", "replace")  # digits are the same in every code page
    text = text.rstrip("\x1a\x00")
    if "\x00" in text:
        raise ValueError("it is neither text nor a binary format that nmesolve reads")
    return [
        (line, plain(content))
        for line, content in enumerate(text.splitlines(), 1)
        if content and not content.isspace()
    ]


def _literal(lines: Lines, start: int) -> Matrix:
    """[1 2; 3 4], or rows in brackets of their own as Python and Mathematica print them."""
    first, last = lines[0][0], lines[-1][0]
    text = "".join(
        "\n" * (line - before) + content
        for (line, content), (before, _) in zip(lines, [lines[0], *lines], strict=False)
    )
    text = re.sub(r"\bRational\((-?\d+),\s*(\d+)\)", r"\1/\2", text[start:])
    text = text.replace("{", "[").replace("}", "]")
    end = text.rfind("]")
    if end < 0 or text.count("[") != text.count("]"):
        raise ValueError(f"line {first}: the brackets that open here do not match")
    if not _CLOSING.fullmatch(text, end + 1):
        extra = text[end + 1 :].strip()[:40]
        raise ValueError(f"line {last}: {extra!r} follows the matrix, and is not evaluated")
    text = text[1:end]
    if "[" not in text:
        rows: list[tuple[int, str]] = []
        for line, content in enumerate(text.split("\n"), first):
            if rows and rows[-1][1].rstrip().endswith("..."):
                line, before = rows.pop()
                content = f"{before.rstrip()[:-3]} {content}"
            rows.append((line, content))
        return typed(rows)
    rows, line = [], first
    for index, piece in enumerate(re.split(r"\[([^\[\];]*)\]", text)):
        if index % 2:
            rows.append((line, close_up(piece.replace("\n", " "))))
        elif stray := piece.strip(" \t\n,;"):
            raise ValueError(f"line {line}: {stray[:40]!r} is not a row of a matrix")
        line += piece.count("\n")
    return typed(rows)


def _screen(lines: Lines) -> Matrix:
    """A table, with MATLAB's common factor and its blocks "Columns 1 through 6" if it has them."""
    factor: complex = 1
    blocks: list[list[tuple[int, str]]] = [[]]
    heads = []
    for line, text in lines:
        if len(text) < 80 and (found := _FACTOR.fullmatch(text)):
            if factor != 1 or (len(blocks[-1]) > 1 and number(blocks[-1][-1][1].split()[-1])):
                raise ValueError(f"line {line}: a common factor must come once, before the matrix")
            factor = number(found[1]) or 0
        elif len(text) < 80 and (head := _COLUMNS.fullmatch(text)):
            heads.append((line, int(head[1]), int(head[2] or head[1])))
            blocks.append([])
        else:
            blocks[-1].append((line, text))
    for title in blocks[0] if heads else ():
        pass_over(*title)
    parts = [delimited(block) for block in blocks[bool(heads) :]]
    columns = 0
    for (line, low, high), part in zip(heads, parts, strict=False):
        if low != columns + 1 or part.shape != (len(parts[0]), high - low + 1):
            raise ValueError(f"line {line}: these columns do not fit those before them")
        columns = high
    M = np.hstack(parts) if heads else parts[0]
    return M if factor == 1 else M * factor


def _section(section: Section) -> Matrix:
    if section.doubt:
        raise ValueError(section.doubt)
    lines = section.lines
    for index, (line, text) in enumerate(lines[:20]):
        if (opening := OPENING.match(text)) and not re.match(r"\s*\[[^\W\dijIJ]", text):
            if any(number(before.split()[0].rstrip("*,;")) for _, before in lines[:index]):
                break  # what comes before the bracket is no title
            for title in lines[:index]:
                pass_over(*title)
            M = _literal(lines[index:], opening.end())
            if opening[1] and M.shape != (int(opening[1]), int(opening[2])):
                raise ValueError(f"line {line}: the rows do not have the size that is given")
            return M
    try:
        return _screen(lines)
    except ValueError:
        if lines and re.search(r"\w\(|[-*/]\s*\[|\\", lines[0][1][:200]):
            raise ValueError(
                f"line {lines[0][0]}: {lines[0][1].strip()[:40]!r} is an expression, and is not "
                "evaluated: write out the entries"
            ) from None
        raise


def variables(lines: Lines) -> Variables:
    if any("\\begin{" in text for _, text in lines):
        lines = untex(lines)
    found = sections(lines)
    if len(found) > 1 and not any(re.match(r"[^\w*/^]*\d", text) for _, text in found[""].lines):
        del found[""]
    return {
        name: TEXT
        if [text.strip(" ;") for _, text in own.lines] == ["''"]
        else partial(_section, own)
        for name, own in found.items()
    }
