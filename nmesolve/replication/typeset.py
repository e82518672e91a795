"""Numbers, matrices and tables as Markdown, which JupyterLab, GitHub and the pages all show."""

import html
import math
import re
from collections.abc import Iterable, Sequence

import numpy as np

from ..equation import Equation
from ..linalg import Matrix
from ..methods import METHODS

NEGLIGIBLE = 1e-14  # in a matrix whose largest entry is about 1, so little is rounding
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def label(method: str) -> str:
    """A method's name in tables and figures. A reader's own keeps the one it has."""
    if method == "auto":
        return "solve"
    return METHODS[method].label if method in METHODS else method


def escaped(text: object) -> str:
    """Text from a user, which stays text whatever markup it holds."""
    return "".join(c if c.isalnum() or c in " '" else f"&#{ord(c)};" for c in str(text))


def literal(text: object) -> str:
    """Text from a user, shown as code."""
    return f"<code>{escaped(text)}</code>"


def plain(markdown: str) -> str:
    """For viewers that show only text."""
    text = re.sub(r"</t[dh]>(?!</tr>)", " | ", markdown).replace("</tr>", "\n")
    text = re.sub(r"</?[a-z]+\b[^<>]*>|\*\*", "", text)
    return html.unescape(re.sub(r"\[([^][]+)\]\([^()\s]+\)", r"\1", text))


def number(x: float, digits: int = 2) -> str:
    """Such as 0.058 or 2.9×10⁻¹¹, to so many significant digits; a dash if it is not finite."""
    if not math.isfinite(x):
        return "–"
    if x == 0:
        return "0"
    if 0.01 <= abs(x) < 10_000:
        decimals = max(0, digits - 1 - math.floor(math.log10(abs(x))))
        text = f"{x:.{decimals}f}"
    else:
        mantissa, exponent = f"{x:.{digits - 1}e}".split("e")
        text = f"{mantissa}×10{str(int(exponent)).translate(_RAISED)}"
    return text.replace("-", "−")


def listed(things: Iterable[object] = (), *, items: Iterable[object] = ()) -> str:
    """In words: "1, 2 and 3", or "none". `items` is another name for `things`."""
    *first, last = [str(thing) for thing in (*things, *items)] or ["none"]
    return f"{', '.join(first)} and {last}" if first else last


def counted(count: int, noun: str) -> str:
    """The `count` and its `noun`, in the plural where needed: "1 step", "2,048 steps"."""
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def items(noun: str, numbers: Iterable[object]) -> str:
    """Such as "Figures 1 and 3", "Figure 2" or "no figure". For released notebooks only."""
    unique = sorted(set(map(str, numbers)))
    if not unique:
        return f"no {noun.lower()}"
    if len(unique) == 1:
        return f"{noun} {unique[0]}"
    return f"{noun}s {listed(unique)}"


def examples(numbers: Iterable[int], case: int | None = None) -> str:
    """Such as "Examples 1 and 2 of Case 3". For released notebooks only."""
    unique = set(numbers)
    if case and 2 in unique:
        return f"{items('Example', unique)} of Case {case}"
    return items("Example", unique)


def table(header: Sequence[str], rows: Iterable[Sequence[object]], align: str) -> str:
    """A table in Markdown. `align` has an l or r for each column; its last serves for the rest."""
    rule = ["---:" if side == "r" else ":---" for side in align.ljust(len(header), align[-1])]
    return "\n".join(f"| {' | '.join(map(str, row))} |" for row in (header, rule, *rows))


def matrix(name: str, M: Matrix, most: int = 6) -> str:
    """A displayed equation, or two for a complex M. Above the order `most` it shows a corner."""
    if M.dtype.kind == "c":
        parts = {"Re": M.real, "Im": M.imag}.items()
        return "\n\n".join(matrix(rf"\mathrm{{{part}}}\,{name}", P, most) for part, P in parts)
    return f"$${name} = {array(M, most)}$$"


def _entry(x: float, decimals: int) -> str:
    """An entry that is more than rounding never shows as zero."""
    if round(x, decimals) == 0 and abs(x) > NEGLIGIBLE:
        mantissa, exponent = f"{x:.0e}".split("e")
        return rf"{mantissa} \cdot 10^{{{int(exponent)}}}"
    return f"{round(x, decimals) + 0:.{decimals}f}"


def array(M: Matrix, most: int = 6) -> str:
    """A real matrix in TeX."""
    top = np.abs(M).max()
    exponent = 0 if top == 0 or 1e-2 <= top < 1e4 else math.floor(math.log10(top))
    shown = M[:most, :most] / 10.0**exponent
    decimals = 4 if (shown % 1).any() else 0
    rows = [[_entry(x, decimals) for x in row] for row in shown]
    if len(M) > most:
        rows = [*([*row, r"\cdots"] for row in rows), [r"\vdots"] * most + [r"\ddots"]]
    body = r" \\ ".join(" & ".join(row) for row in rows)
    factor = f"10^{{{exponent}}}" if exponent else ""
    return rf"{factor}\left(\begin{{array}}{{{'r' * len(rows)}}} {body} \end{{array}}\right)"


def equation(eq: Equation) -> str:
    """The equation, displayed."""
    names = [f"A_{{{i + 1}}}" for i in range(len(eq.A))] if len(eq.A) > 1 else ["A"]
    sign = "+" if eq.sign > 0 else "-"
    terms = "".join(f" {sign} {A}^H X^{{-{t:g}}} {A}" for A, t in zip(names, eq.t, strict=True))
    return f"$$X{'' if eq.s == 1 else f'^{{{eq.s:g}}}'}{terms} = Q$$"
