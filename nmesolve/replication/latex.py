"""Tables 1 to 7 as booktabs tabulars, which fit an A4 page with margins of 2.5 cm."""

from collections.abc import Iterable, Iterator, Sequence

import pandas as pd

from ..linalg import Matrix
from .paper_data import Example
from .typeset import array

_SPECIAL = {c: "\\" + c for c in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # which would be an argument of the line break before it
    "–": "--",
}


def text(words: str) -> str:
    """Words that stay words. pdfLaTeX knows few letters beyond Latin-1, so others are spelt out."""
    return "".join(_SPECIAL.get(c, c if ord(c) < 256 else f"U+{ord(c):04X}") for c in words)


def _formulas(name: str, M: Matrix) -> Iterator[str]:
    """One for a real matrix, and two for a complex one."""
    if M.dtype.kind == "c":
        yield from _formulas(rf"\mathrm{{Re}}\,{name}", M.real)
        yield from _formulas(rf"\mathrm{{Im}}\,{name}", M.imag)
    else:
        yield rf"$\arraycolsep=3pt {name} = {array(M)}$"


def _by_example(heading: str, blocks: Iterable[tuple[Example, Sequence[str]]]) -> str:
    """A block for each example, with a formula to a row."""
    lines = [r"\begin{tabular}{ll}", r"\toprule", rf"Example & {heading} \\"]
    for example, formulas in blocks:
        lines.append(r"\midrule")
        for k, formula in enumerate(formulas):
            lines.append(rf"{'' if k else example.name} & {formula} \\ \addlinespace[2pt]")
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}", ""])


def inputs(examples: Iterable[Example]) -> str:
    """Table 1 or 6."""
    blocks = []
    for example in examples:
        formulas = [each for name, M in example.inputs.items() for each in _formulas(name, M)]
        if example.exponents:
            formulas.append(example.exponents)
        blocks.append((example, formulas))
    return _by_example("Input", blocks)


def solutions(examples: Iterable[Example]) -> str:
    """Table 2 or 4: each example's printed matrix, and ours."""
    blocks = []
    for example in examples:
        formulas: list[str] = []
        if example.printed is not None:
            formulas += _formulas(r"X_{\mathrm{printed}}", example.printed)
        if example.solution is None:
            formulas.append(f"Ours: {example.outcome}.")
        else:
            formulas += _formulas(r"X_{\mathrm{ours}}", example.solution)
        blocks.append((example, formulas))
    return _by_example("Solution", blocks)


def runs(layout: pd.DataFrame) -> str:
    """Table 3, 5 or 7, from a table of texts whose columns are grouped by method."""
    styler = layout.style.format(text).format_index(text, axis=0).format_index(text, axis=1)
    group = r"@{\quad}r@{\enspace}r@{\enspace}r"
    columns = "@{}l" + group * (layout.shape[1] // 3) + "@{}"
    return styler.to_latex(column_format=columns, multicol_align="c", hrules=True)
