"""Passages of the three notebooks on the paper's examples."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...linalg import adjoint
from .. import plots
from ..examples import PAIRS, Example, Study
from ..profiles import solved
from ..typeset import examples, label, listed, matrix, number, table
from . import draw, write


def inputs(study: Study) -> None:
    for example in study.examples:
        eq = example.eq
        exponents = f"$s = {eq.s:g}$, $t_1 = {eq.t[0]:g}$, $t_2 = {eq.t[-1]:g}$" * (len(eq.t) > 1)
        write(
            f"**Example {example.number}** {exponents}",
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
        write(f"### Example {example.number}")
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


def _summary(runs: pd.DataFrame, method: str) -> str:
    own = runs[runs.method == method].drop_duplicates("example")
    good, bad = own[solved(own)], own[~solved(own)]
    text = f"{label(method)} solves {examples(good.example)}"
    if len(good):
        text += f" (steps: {listed(good.iterations)})"
    early = bad[bad.status == "paper-test"]
    if len(early):
        text += (
            f". The printed test stops it on {examples(early.example)} while the true E is still "
            f"{listed(map(number, early.error))}"
        )
    return text + "."


def runs(study: Study) -> None:
    terms = study.terms
    titles = {
        "residual": f"**Stopped on the true residual**, relative, at {number(terms.tol)}",
        "paper": f"**Stopped by the printed test**, with δ = {number(terms.tol)} and "
        f"ε = {number(terms.epsilon)}",
    }
    for stop in study.stops:
        own = study.runs[study.runs.stop == stop]
        rows = [
            (
                r.example,
                label(r.method),
                number(r.printed_E, 3),
                number(1e3 * r.printed_T),
                number(r.printed_n_It, 1),
                r.status,
                number(r.error, 3) if r.iterations else "–",
                number(1e3 * r.seconds),
                r.iterations,
            )
            for r in own.itertuples()
        ]
        header = ["Example", "Method", "Printed E", "T, ms", "Steps", "Our status", "Our E"]
        write(
            titles[stop],
            table([*header, "T, ms", "Steps"], rows, "llrrrlr"),
            " ".join(_summary(own, method) for method in study.methods),
        )


def convergence(study: Study) -> None:
    stop = "residual" if "residual" in study.stops else study.stops[0]
    groups = {
        f"Example {e.number}{'' if e.X is not None else ' (no solution)'}": {
            label(method): study.errors[e.number, method, stop] for method in study.methods
        }
        for e in study.examples
    }
    draw(
        plots.convergence(groups, "True error E"),
        "The true error after each step. A curve ends where its method stopped.",
    )


def starts(study: Study, values: Sequence[float]) -> None:
    tried = study.from_starts(values)
    if len(tried):
        rows = [(example, *group.status) for example, group in tried.groupby("example")]
        write(
            table(["Example", *(f"c = {c:g}" for c in values)], rows, "l"),
            f"{label(PAIRS[study.case][0])} converges in {tried.status.eq('converged').sum()} of "
            f"these {len(tried)} runs, all on equations that have a solution.",
        )
    else:
        write("There is no start, or no example with a solution, to try in this run.")
