"""Showing a function's source, and a `Study`."""

import inspect
from collections.abc import Callable, Sequence
from typing import Any

from IPython.display import display

from .. import places, plots
from ..claims import Judge
from ..examples import Study
from ..typeset import matrix
from . import draw, report, write


def code(*functions: Callable[..., Any]) -> None:
    """Show the source of these functions, as the package has it now."""
    source = "\n\n".join(map(inspect.getsource, functions))
    write(f"```python\n{source}```")


# All below is for released notebooks only.


def inputs(study: Study) -> None:
    """Show the examples' matrices."""
    for example in study.examples:
        write(
            f"**Example {example.number}** {example.exponents}",
            *(matrix(name, M) for name, M in example.inputs.items()),
        )


def solutions(study: Study) -> None:
    """Show each example's printed solution and ours, and their errors."""
    for example in study.examples:
        both = {r"X_{\mathrm{printed}}": example.printed, r"X_{\mathrm{ours}}": example.X}
        shown = (matrix(name, X) for name, X in both.items() if X is not None)
        write(f"**Example {example.number}**", *shown)
    display(study.solutions.astype(object).fillna("–"))


def runs(study: Study) -> None:
    """Show Table 3, 5 or 7."""
    display(study.layout())


def entry_verdicts(study: Study) -> None:
    """Show the verdicts on Table 7."""
    given = {"table7": study.runs, "solutions_case3": study.solutions}
    report.verdicts(Judge(places.results(), given=given).resting_on(["table7"]), "Tables")


def convergence(study: Study) -> None:
    """Draw the true error, step by step."""
    draw(plots.convergence(study.curves(), "True error E"), "The true error after each step.")


def starts(study: Study, values: Sequence[float]) -> None:
    """Show how the paper's algorithm does from X = Y = cI, for each c of the `values`."""
    display(study.from_starts(values))
