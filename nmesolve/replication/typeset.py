"""Numbers, matrices and tables as Markdown, which JupyterLab, GitHub and the pages all show."""

import html
import math
import re
from collections.abc import Iterable, Sequence

import numpy as np

from ..equation import Equation
from ..linalg import Matrix
from ..methods import METHODS

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def label(method: str) -> str:
    """A method's name in tables and figures. A reader's own keeps the one it has."""
    return METHODS[method].label if method in METHODS else "solve" if method == "auto" else method


def escaped(text: object) -> str:
    """Text from a user, which stays text whatever markup it holds."""
    return "".join(c if c.isalnum() or c in " '" else f"&#{ord(c)};" for c in str(text))


def literal(text: object) -> str:
    return f"<code>{escaped(text)}</code>"


def named(method: str) -> str:
    """The label, for Markdown."""
    return escaped(label(method))


def plain(markdown: str) -> str:
    """For viewers that show only text."""
    text = re.sub(r"</t[dh]>(?!</tr>)", " | ", markdown).replace("</tr>", "\n")
    text = re.sub(r"</?[a-z]+\b[^<>]*>|\*\*", "", text)
    return html.unescape(re.sub(r"\[([^][]+)\]\([^()\s]+\)", r"\1", text))


def number(x: float, digits: int = 2) -> str:
    """Such as 0.058 or 2.9×10⁻¹¹; a dash for a value that does not exist."""
    if not math.isfinite(x):
        return "–"
    if x == 0 or 0.01 <= abs(x) < 10_000:
        text = f"{x:.{max(0, digits - 1 - math.floor(math.log10(abs(x) or 10**digits)))}f}"
    else:
        mantissa, exponent = f"{x:.{digits - 1}e}".split("e")
        text = f"{mantissa}×10{str(int(exponent)).translate(_RAISED)}"
    return text.replace("-", "−")


def listed(things: Iterable[object]) -> str:
    """ "1, 2 and 3", or "none"."""
    *first, last = [str(thing) for thing in things] or ["none"]
    return f"{', '.join(first)} and {last}" if first else last


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def items(noun: str, numbers: Iterable[object]) -> str:
    """ "Figures 1 and 3", "Figure 2" or "no figure"."""
    unique = sorted(set(map(str, numbers)))
    return f"{noun}{'s' * (len(unique) > 1)} {listed(unique)}" if unique else f"no {noun.lower()}"


def examples(numbers: Iterable[int], case: int | None = None) -> str:
    """Such as "Examples 1 and 3". Each case has an Example 2, so `case` is named beside that."""
    unique = set(numbers)
    return items("Example", unique) + f" of Case {case}" * bool(case and 2 in unique)


def table(header: Sequence[str], rows: Iterable[Sequence[object]], align: str) -> str:
    """`align` has an l or r for each column, and its last letter serves for the rest."""
    rule = ["---:" if side == "r" else ":---" for side in align.ljust(len(header), align[-1])]
    return "\n".join(f"| {' | '.join(map(str, row))} |" for row in (header, rule, *rows))


def matrix(name: str, M: Matrix, most: int = 6) -> str:
    """A displayed equation; two for a complex matrix. A large one shows its leading block."""
    if M.dtype.kind == "c":
        parts = {"Re": M.real, "Im": M.imag}.items()
        return "\n\n".join(matrix(rf"\mathrm{{{part}}}\,{name}", P, most) for part, P in parts)
    return f"$${name} = {array(M, most)}$$"


def array(M: Matrix, most: int = 6) -> str:
    """A real matrix in TeX."""
    top = np.abs(M).max()
    exponent = 0 if top == 0 or 1e-2 <= top < 1e4 else math.floor(math.log10(top))
    shown = M[:most, :most] / 10.0**exponent
    decimals = 4 if (shown % 1).any() else 0
    rows = [[f"{round(x, decimals) + 0:.{decimals}f}" for x in row] for row in shown]
    if len(M) > most:
        rows = [*([*row, r"\cdots"] for row in rows), [r"\vdots"] * most + [r"\ddots"]]
    body = r" \\ ".join(" & ".join(row) for row in rows)
    factor = f"10^{{{exponent}}}" if exponent else ""
    return rf"{factor}\left(\begin{{array}}{{{'r' * len(rows)}}} {body} \end{{array}}\right)"


def equation(eq: Equation) -> str:
    names = [f"A_{{{i + 1}}}" for i in range(len(eq.A))] if len(eq.A) > 1 else ["A"]
    sign = "+" if eq.sign > 0 else "-"
    terms = "".join(f" {sign} {A}^H X^{{-{t:g}}} {A}" for A, t in zip(names, eq.t, strict=True))
    return f"$$X{'' if eq.s == 1 else f'^{{{eq.s:g}}}'}{terms} = Q$$"
