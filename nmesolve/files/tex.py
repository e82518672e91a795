"""LaTeX's matrices, rewritten as MATLAB's. What is not understood is left, to be refused."""

import re

from .delimited import Lines

_MATRIX = re.compile(
    r"(?:\\left\s*[(\[]\s*)?\\begin\{([pbB]?matrix|smallmatrix|array)\*?\}(?:\[\w\])?"
    r"(?:\s*\{(?:[lcr|\s]|\*\{\d+\}\{?[lcr]\}?)*\}(?=\s*[^&\s]))?"
    r"(.*?)\\end\{\1\*?\}(?:\s*\\right\s*[)\]])?\s*?[.,]?",
    re.DOTALL,
)
_SPACE = re.compile(r"\\[,;:! ]|~|\\(?:hline|displaystyle|nonumber)\b|\\h?phantom\{[^{}]*\}")
_WRAPPER = re.compile(
    r"\$+|\\[][()]|\\(?:begin|end)\{(?:equation|align|gather|center|document)\*?\}"
)
_FONT = re.compile(r"\\(?:math(?:rm|bf|it)|text\w*|boldsymbol|bm)\s*\{([^{}]*)\}")
_POWER = r"10\^(?:\{([-+]?\d+)\}|(\d)(?!\d))"
_PART = r"(?:\{([-+]?[\d.]+)\}|(\d))"


def _cell(text: str) -> str:
    text = re.sub(r"\s", "", text).replace("{,}", ".").replace(",", "{,}")
    if part := re.fullmatch(rf"([-+]?)\\[dt]?frac{_PART}{_PART}", text):
        return f"{part[1]}{part[2] or part[3]}/{part[4] or part[5]}".replace("--", "")
    if "/" not in text:
        text = re.sub(rf"(?<=\d)(?:\\times|\\cdot){_POWER}", r"e\1\2", text)
        text = re.sub(rf"^([-+]?){_POWER}$", r"\g<1>1e\2\3", text)
    return text or "(empty)"


def _matrix(found: re.Match[str]) -> str:
    rows = []
    for row in re.split(r"\\\\(?:\[[^]]*\])?", found[2]):
        cells = _SPACE.sub("", row)
        rows.append((" ".join(map(_cell, cells.split("&"))) if cells.strip() else "", row))
    return "[" + ";".join("\n" * row.count("\n") + cells for cells, row in rows) + "];"


def untex(lines: Lines) -> Lines:
    numbers = [line for line, _ in lines]
    text = _FONT.sub(r"\1", "\n".join(re.sub(r"(?<![\\\d])%.*", "", text) for _, text in lines))
    text = _WRAPPER.sub("", _MATRIX.sub(_matrix, text))
    text = re.sub(r"\\q?quad\b|\\\\|\\label\{[^{}]*\}|&(?=\s*=)", " ", text)
    text = re.sub(r"(?<=\w)_\{?(\d+)\}?(?=\s*=)", r"\1", _SPACE.sub(" ", text))
    return [
        (line, own) for line, own in zip(numbers, text.split("\n"), strict=False) if own.strip()
    ]
