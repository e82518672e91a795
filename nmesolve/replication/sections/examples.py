"""Passages of the three notebooks on the paper's examples."""

import inspect
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ...linalg import adjoint
from .. import plots
from ..examples import PAIRS, Example, Study
from ..profiles import SOLVED_BELOW, solved
from ..typeset import counted, examples, listed, matrix, named, number, table
from . import draw, write


def code(*functions: Callable[..., Any]) -> None:
    """The source of these functions, as the package has it now."""
    write("```python\n" + "\n\n".join(map(inspect.getsource, functions)) + "```")


def inputs(study: Study) -> None:
    for example in study.examples:
        write(
            f"**Case {study.case}, Example {example.number}** {example.exponents}",
            *(matrix(name, M) for name, M in example.inputs.items()),
        )


def _objections(example: Example) -> list[str]:
    """What can be seen to be wrong with a printed solution, without solving anything."""
    X, sign, found = example.printed, example.eq.sign, []
    if X is None:
        return []
    i = int(np.argmax(sign * X.diagonal().real))
    if sign * (X[i, i].real - 1) > 0:
        side = "above" if sign > 0 else "below"
        found.append(f"has a diagonal entry {side} 1 ({X[i, i].real:.4f})")
    for i, j in np.argwhere(np.tril(X != adjoint(X))):
        found.append(f"is not Hermitian at entry ({i + 1}, {j + 1})")
    if np.linalg.eigvalsh(X + adjoint(X))[0] <= 0:
        found.append("is not positive definite")
    return found


def solutions(study: Study) -> None:
    for example, row in zip(study.examples, study.solutions.itertuples(), strict=True):
        write(f"### Case {study.case}, Example {example.number}")
        if example.printed is not None:
            seen = _objections(example)
            write(
                matrix(r"X_{\mathrm{printed}}", example.printed),
                f"The printed matrix leaves **E = {number(row.printed_error)}**."
                + f" It {listed(seen)}." * bool(seen),
            )
        if example.X is None:
            write("This equation has no positive definite solution, so we have none to show.")
        else:
            write(
                matrix(r"X_{\mathrm{ours}}", example.X),
                f"Ours leaves **E = {number(row.error)}**, before it is rounded for display.",
            )


def _summary(study: Study, stop: str, method: str) -> str:
    own = study.runs[(study.runs.method == method) & (study.runs.stop == stop)]
    own = own.drop_duplicates("example")
    text = f"{named(method)} solves {examples(own.example[solved(own)], study.case)}."
    early = own[~solved(own) & own.status.eq("paper-test")]
    if len(early):
        text += (
            f" The test stops it on {examples(early.example, study.case)} while the true E is "
            f"still {listed(map(number, early.error))}."
        )
    return text


def runs(study: Study) -> None:
    """Table 3, 5 or 7. It is HTML, as Markdown has no headings that span columns."""

    def cells(E: float | str, T: float, steps: float) -> str:
        texts = E if isinstance(E, str) else number(E, 3), number(1e3 * T), number(steps, 1)
        return "".join(f'<td align="right">{text}</td>' for text in texts)

    count, terms = len(study.methods), study.terms
    names = "".join(f'<th colspan="3">{named(method)}</th>' for method in study.methods)
    units = "".join(f'<th align="right">{unit}</th>' for unit in ("E", "T, ms", "Steps"))
    rows = [f"<th></th>{names}", f"<th>Example</th>{units * count}"]
    for heading, block in study.blocks().items():
        rows.append(f'<th colspan="{1 + 3 * count}" align="left">{heading}</th>')
        rows += [f"<td>{k}</td>" + "".join(cells(*cell) for cell in row) for k, row in block]
    rules = {
        "residual": f"**Stopped on the true residual**, relative, at {number(terms.tol)}:",
        "paper": f"**Stopped by the printed test**, with δ = {number(terms.tol)} and ε = "
        f"{number(terms.epsilon)}, a run counts as solved below a true relative residual of "
        f"{number(SOLVED_BELOW, 1)}, whatever δ is:",
    }
    write(
        "<table>" + "".join(f"<tr>{row}</tr>" for row in rows) + "</table>",
        *(
            " ".join([rules[stop], *(_summary(study, stop, method) for method in study.methods)])
            for stop in study.stops
        ),
    )


def convergence(study: Study) -> None:
    draw(
        plots.convergence(study.curves(), "True error E"),
        "The true error after each step. A curve ends where its method stopped.",
    )


def starts(study: Study, values: Sequence[float]) -> None:
    tried = study.from_starts(values)
    if len(tried):
        rows = [(example, *group.status) for example, group in tried.groupby("example")]
        write(
            table(["Example", *(f"c = {c:g}" for c in values)], rows, "l"),
            f"{named(PAIRS[study.case][0])} converges in {tried.status.eq('converged').sum()} of "
            f"{counted(len(tried), 'run')}, all on equations that have a solution.",
        )
    else:
        write("There is no start, or no example with a solution, to try in this run.")
