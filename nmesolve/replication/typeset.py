"""Numbers, matrices and tables as Markdown, which JupyterLab, GitHub and the pages all show."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from ..equation import Equation
from ..linalg import Matrix
from ..methods import METHODS

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def label(method: str) -> str:
    return "solve" if method == "auto" else METHODS[method].label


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


def listed(items: Iterable[object]) -> str:
    """ "1, 2 and 3", or "none"."""
    *first, last = [str(item) for item in items] or ["none"]
    return f"{', '.join(first)} and {last}" if first else last


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def examples(numbers: Iterable[int]) -> str:
    """ "Examples 1 and 3", "Example 2" or "no example"."""
    unique = sorted(set(numbers))
    return f"Example{'s' * (len(unique) > 1)} {listed(unique)}" if unique else "no example"


def literal(text: object) -> str:
    """Text from a user, which stays text whatever markup it holds."""
    safe = "".join(c if c.isalnum() or c == " " else f"&#{ord(c)};" for c in str(text))
    return f"<code>{safe}</code>"


def table(header: Sequence[str], rows: Iterable[Sequence[object]], align: str) -> str:
    """`align` has an l or r for each column, and its last letter serves for the rest."""
    rule = ["---:" if side == "r" else ":---" for side in align.ljust(len(header), align[-1])]
    return "\n".join(f"| {' | '.join(map(str, row))} |" for row in (header, rule, *rows))


def matrix(name: str, M: Matrix, most: int = 6) -> str:
    """A displayed equation; two for a complex matrix. A large one shows its leading block."""
    if M.dtype.kind == "c":
        parts = {"Re": M.real, "Im": M.imag}.items()
        return "\n\n".join(matrix(rf"\mathrm{{{part}}}\,{name}", P, most) for part, P in parts)
    top = np.abs(M).max()
    exponent = 0 if top == 0 or 1e-2 <= top < 1e4 else math.floor(math.log10(top))
    shown = M[:most, :most] / 10.0**exponent
    decimals = 4 if (shown % 1).any() else 0
    rows = [[f"{round(x, decimals) + 0:.{decimals}f}" for x in row] for row in shown]
    if len(M) > most:
        rows = [*([*row, r"\cdots"] for row in rows), [r"\vdots"] * most + [r"\ddots"]]
    body = r" \\ ".join(" & ".join(row) for row in rows)
    factor = f"10^{{{exponent}}}" if exponent else ""
    array = rf"\begin{{array}}{{{'r' * len(rows)}}} {body} \end{{array}}"
    return rf"$${name} = {factor}\left({array}\right)$$"


def equation(eq: Equation) -> str:
    names = [f"A_{{{i + 1}}}" for i in range(len(eq.A))] if len(eq.A) > 1 else ["A"]
    sign = "+" if eq.sign > 0 else "-"
    terms = "".join(f" {sign} {A}^H X^{{-{t:g}}} {A}" for A, t in zip(names, eq.t, strict=True))
    return f"$$X{'' if eq.s == 1 else f'^{{{eq.s:g}}}'}{terms} = Q$$"
