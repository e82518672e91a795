"""The paper's examples. Notebooks 01, 03 and 05 write out what a `Study` does in one call."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..equation import Equation
from ..linalg import Matrix, hermitian, is_definite, norm2
from ..methods import run
from ..solution import Solution
from ..stopping import Stopping
from . import latex, tables
from .cases import CASES
from .measure import Methods, Terms, by_name, measure, paper_error
from .paper_data import Example, chosen_examples, load_examples, printed_runs
from .runs import STOPPED
from .typeset import label

__all__ = [
    "PAIRS",
    "RUN_TABLES",
    "Study",
    "chosen_examples",
    "entries",
    "load_examples",
    "printed_runs",
]

PAIRS = {number: case.pair for number, case in CASES.items()}
RUN_TABLES = {number: case.run_table for number, case in CASES.items()}
INPUT_TABLES = {1: "table1", 2: "inputs_case2", 3: "table6"}
SOLUTION_TABLES = {1: "table2", 2: "table4", 3: "entries_case3"}
SOURCES = {"residual": "Ours", "paper": "Printed test"}  # of a row, by its stopping rule
HEADINGS = {  # the keys of `Study.blocks`, which released programs may look up
    "residual": "Ours, stopped on the true residual",
    "paper": "Ours, stopped by the printed test",
}


def entries(n: int, **matrices: Matrix | None) -> pd.DataFrame:
    """A row for each place (i, j), with the real and imaginary parts of each n × n matrix."""
    i, j = np.indices((n, n)).reshape(2, -1)
    columns = {"row": i + 1, "column": j + 1}
    for name, M in matrices.items():
        values = np.full(n * n, complex(np.nan, np.nan)) if M is None else M[i, j]
        columns |= {f"{name}_real": values.real, f"{name}_imag": values.imag}
    return pd.DataFrame(columns)


class Study:
    """Some `methods` on some `examples` of one case, under the `stops` "residual" and "paper".

    Making it computes the tables. With `save`, it times the runs with care and writes the tables.
    """

    def __init__(
        self,
        case: int,
        examples: Sequence[int],
        methods: Methods,
        stops: Sequence[str],
        terms: Terms,
        save: bool = True,
    ) -> None:
        self.examples = list(chosen_examples(case, examples).values())
        if not methods or not stops:
            raise ValueError("methods and stops must each name at least one")
        self.case, self.terms, self._saves, self._methods = case, terms, save, by_name(methods)
        self.methods, self.stops = list(self._methods), list(dict.fromkeys(stops))
        self.solvable = [example for example in self.examples if example.X is not None]
        self.errors: dict[tuple[int, str, str], list[float]] = {}  # E after each step
        self.solutions = pd.DataFrame(map(self._solution, self.examples))
        self.runs = self._runs()
        if save:
            self._save()

    def _save(self) -> None:
        case = self.case
        inputs = {
            (example.number, name): entries(len(M), value=M)
            for example in self.examples
            for name, M in example.inputs.items()
        }
        solutions = {e.number: entries(e.eq.n, printed=e.printed, ours=e.X) for e in self.examples}
        for name, parts, keys in [
            (INPUT_TABLES[case], inputs, ["example", "matrix"]),
            (SOLUTION_TABLES[case], solutions, ["example"]),
        ]:
            tables.save(name, pd.concat(parts, names=keys).reset_index(keys))
        tables.save(f"solutions_case{case}", self.solutions)
        tables.save(f"table{RUN_TABLES[case]}", self.runs)
        for name, text in {
            INPUT_TABLES[case]: latex.inputs(self.examples),
            SOLUTION_TABLES[case]: latex.solutions(self.examples),
            f"table{RUN_TABLES[case]}": latex.runs(self.layout()),
        }.items():
            if name.startswith("table"):  # the paper has it
                tables.save_text(f"{name}.tex", text)

    @staticmethod
    def _solution(example: Example) -> dict[str, Any]:
        X, printed = example.X, example.printed
        row: dict[str, Any] = {"example": example.number, "outcome": example.outcome}
        row["exists"] = X is not None
        row |= dict.fromkeys(["error", "printed_error", "gap", "printed_lowest"], math.nan)
        if X is not None:
            row["error"] = paper_error(example.eq, X)
        if printed is not None:
            row["printed_error"] = example.error(printed)
            row["printed_lowest"] = np.linalg.eigvalsh(hermitian(printed))[0]
        if X is not None and printed is not None:
            row["gap"] = np.abs(X - printed).max()
        return row

    def _run(self, example: Example, method: str, stop: str) -> dict[str, Any]:
        terms, eq = replace(self.terms, stop=stop), example.eq
        row = {"example": example.number, "method": method, "stop": stop}
        row |= measure(eq, self._methods[method], terms, self._saves, example.number) | row
        del row["peak_mb"], row["probe"]
        iterates = terms.iterates(eq, self._methods[method], example.number)
        row["distance"] = math.nan
        if example.X is not None:
            row["distance"] = norm2([eq.Q, *iterates][-1] - example.X)
        self.errors[example.number, method, stop] = list(map(example.error, iterates))
        return row | {"definite": all(map(is_definite, iterates))}

    def _runs(self) -> pd.DataFrame:
        ours = pd.DataFrame(
            self._run(example, method, stop)
            for stop in self.stops
            for example in self.examples
            for method in self.methods
        )
        printed = printed_runs(self.case).rename(
            columns={name: f"printed_{name}" for name in ("row", "E", "T", "n_It")}
        )
        if self.case == 3:
            printed["inferred_example"] = printed_runs(3, inferred=True).example
        printed = printed.rename(columns={"method": "builtin"})
        return ours.merge(printed, how="left", on=["example", "builtin"])

    def blocks(self) -> dict[str, list[Any]]:
        """The printed rows, then ours under each stopping rule. For released programs only."""

        def across(runs: pd.DataFrame, columns: list[str]) -> list[Any]:
            by_method = runs.drop_duplicates("method").set_index("method").reindex(self.methods)
            return list(by_method[columns].itertuples(index=False))

        def printed(inferred: bool) -> list[Any]:
            rows = printed_runs(self.case, inferred).groupby(["row", "example"])
            return [(example, across(row, ["E", "T", "n_It"])) for (_, example), row in rows]

        blocks = {"Printed": printed(inferred=False)}
        if self.case == 3:
            blocks["The printed rows again, with the examples that we infer"] = printed(True)
        ended = self.runs.status.isin(STOPPED)
        runs = self.runs.assign(E=self.runs.error.astype(object).where(ended, self.runs.status))
        for stop in self.stops:
            blocks[HEADINGS[stop]] = [
                (k, across(rows, ["E", "seconds", "iterations"]))
                for k, rows in runs[runs.stop == stop].groupby("example")
            ]
        return blocks

    def layout(self) -> pd.DataFrame:
        """The printed rows and then ours, as texts. For released notebooks only."""
        cells: dict[str, dict[tuple[str, str], str]] = {}

        def add(row: str, method: str, E: str, seconds: float, steps: int) -> None:
            texts = {"E": E, "T, ms": f"{1e3 * seconds:.2f}", "steps": str(steps)}
            cells.setdefault(row, {}).update({(label(method), k): x for k, x in texts.items()})

        for row in printed_runs(self.case).itertuples():
            add(f"Paper, row {row.row}", row.method, f"{row.E:.2e}", row.T, row.n_It)
        for row in self.runs.itertuples():
            E = f"{row.error:.2e}" if row.status in STOPPED else row.status
            add(f"{SOURCES[row.stop]}, {row.example}", row.method, E, row.seconds, row.iterations)
        return pd.DataFrame(cells).T.fillna("–")

    def curves(self) -> dict[str, dict[str, list[float]]]:
        """For each example and method, E after each step. For released notebooks only."""
        stop = "residual" if "residual" in self.stops else self.stops[0]
        groups = {}
        for example in self.examples:
            title = f"Case {self.case}, Example {example.number}"
            if example.X is None:
                title += " (no solution)"
            groups[title] = {label(m): self.errors[example.number, m, stop] for m in self.methods}
        return groups

    def from_starts(self, starts: Sequence[float]) -> pd.DataFrame:
        """The paper's algorithm from X = Y = cI, on each example that has a solution."""
        if not all(c > 0 for c in starts):
            raise ValueError(f"starts must be positive, not {starts}")

        def attempt(eq: Equation, c: float) -> Solution:
            start = c * np.eye(eq.n, dtype=eq.Q.dtype)
            rule = Stopping(self.terms.tol, maxiter=self.terms.maxiter)
            return run(eq, PAIRS[self.case][0], rule, x0=start, y0=start)

        rows = [(e.number, c, str(attempt(e.eq, c).status)) for e in self.solvable for c in starts]
        table = pd.DataFrame(rows, columns=["example", "start", "status"])
        return tables.save(f"starts_case{self.case}", table) if self._saves else table
