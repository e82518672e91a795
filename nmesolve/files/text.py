"""Text as people save, paste or type it: encodings, comments, names, literals, screen output."""

import codecs
import re
from functools import partial

import numpy as np

from ..linalg import Matrix
from .cells import UNSIGNED, number, plain
from .delimited import Lines, close_up, delimited, typed
from .limits import Variables

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# "25 %" is a percentage and "#N/A" a spreadsheet's error: neither starts a comment.
_COMMENT = re.compile(
    r'^\s*(?:"?%|"?#(?!N/A|[A-Z/0]+[!?])|//|!).*'
    r"|(?:(?<=[\];])|(?<=\s))(?:%(?!\s*(?:[;,\t\"]|$))|#(?!N/A|[A-Z/0]+[!?]|##)|//).*"
)
_NAME = re.compile(r"\s*(?:>>\s*)?([^\W\d]\w*)\s*=(.*)")
_OPENING = re.compile(r"\s*(?:(?:np\.|numpy\.)?(?:array|matrix)\(\s*)?(?=[\[{])")
_CLOSING = re.compile(r"\s*(?:,\s*dtype=[\w.]+)?\)?[\s;,]*(?:>>\s*)?")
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
    text = text[start:].replace("{", "[").replace("}", "]")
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
    parts = [delimited(block) for block in blocks[bool(heads) :]]
    columns = 0
    for (line, low, high), part in zip(heads, parts, strict=False):
        if low != columns + 1 or part.shape != (len(parts[0]), high - low + 1):
            raise ValueError(f"line {line}: these columns do not fit those before them")
        columns = high
    M = np.hstack(parts) if heads else parts[0]
    return M if factor == 1 else M * factor


def _section(lines: Lines) -> Matrix:
    for index, (_, text) in enumerate(lines[:20]):
        if (opening := _OPENING.match(text)) and not re.match(r"\s*\[[^\W\dijIJ]", text):
            if any(number(before.split()[0].rstrip("*,;")) for _, before in lines[:index]):
                break  # what comes before the bracket is no title
            return _literal(lines[index:], opening.end())
    return _screen(lines)


def variables(lines: Lines) -> Variables:
    """Each "NAME =" begins a variable. What comes before the first is one without a name."""
    sections: dict[str, list[tuple[int, str]]] = {"": []}
    name = ""
    for line, text in lines:
        if any(mark in text for mark in "%#/!"):
            text = _COMMENT.sub("", text)
        if "[" in text:
            text = re.sub(r"\[,(\d+)\]|^\s*\[(\d+),\]", r"R\1\2", text)  # R's labels
        if "=" in text and (found := _NAME.fullmatch(text)):
            if found[1] == "sep" and line == 1:
                continue
            name, text = found[1], found[2]
            if name in sections:
                raise ValueError(f"line {line}: {name} is defined a second time")
            sections[name] = []
            if number(scalar := text.strip(" \t;,")) is not None and not scalar.isalpha():
                sections[name], name = [(line, scalar)], ""
                continue
        if text.strip():
            sections[name].append((line, text))
    numeric = any(re.match(r"\W*\d", text) for _, text in sections[""])
    if len(sections) > 1 and not numeric:
        del sections[""]
    return {name: partial(_section, section) for name, section in sections.items()}
