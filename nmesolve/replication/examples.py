"""The paper's ten examples, and Tables 1 to 7 as data."""

import math
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..automatic import auto
from ..equation import Equation
from ..errors import NoSolutionError
from ..iteration import Solution, Stopping
from ..linalg import Matrix, congruence, hermitian, is_definite, norm2
from ..methods import run
from . import latex, tables
from .measure import Methods, Terms, by_name, measure, paper_error
from .places import HOME
from .typeset import label

PAIRS = {1: ("nonlinear1", "zhou"), 2: ("nonlinear2", "ivanov"), 3: ("nonlinear3", "liu")}
INPUT_TABLES = {1: "table1", 2: "inputs_case2", 3: "table6"}
SOLUTION_TABLES = {1: "table2", 2: "table4", 3: "entries_case3"}
RUN_TABLES = {1: 3, 2: 5, 3: 7}
HEADINGS = {
    "residual": "Ours, stopped on the true residual",
    "paper": "Ours, stopped by the printed test",
}


@dataclass(frozen=True, eq=False)
class Example:
    number: int
    eq: Equation
    inputs: dict[str, Matrix]
    printed: Matrix | None  # the paper's solution

    @cached_property
    def X(self) -> Matrix | None:
        """Our solution, or None where it is proved that there is none."""
        try:
            result = auto(self.eq, Stopping())
        except NoSolutionError:
            return None
        if result.status != "converged":
            raise RuntimeError(f"Example {self.number} was neither solved nor refuted: {result}")
        return result.X

    @property
    def exponents(self) -> str:
        """In TeX, where the example has any of its own."""
        s, t = self.eq.s, self.eq.t
        return f"$s = {s:g}$, $t_1 = {t[0]:g}$, $t_2 = {t[-1]:g}$" * (len(t) > 1)

    def error(self, X: Matrix | None) -> float:
        """E. In Cases 1 and 2 it needs only an inverse, so X need not be Hermitian or definite."""
        eq = self.eq
        if X is None:
            return math.nan
        if not (eq.is_case1 or eq.is_case2):
            return paper_error(eq, X)
        try:
            term = congruence(eq.A[0], np.linalg.matrix_power(X, -int(eq.t[0])))
        except np.linalg.LinAlgError:
            return math.inf
        return norm2(X + eq.sign * term - eq.Q)


def load_examples(case: int) -> dict[int, Example]:
    def example(number: int, entry: dict[str, Any]) -> Example:
        M = {name: np.array(entry[name], float) for name in "ABQX" if name in entry}
        M |= {
            name: M[name] + 1j * np.array(entry[f"{name}_imag"])
            for name in M
            if f"{name}_imag" in entry
        }
        printed = M.pop("X", None)
        terms = [M[name] for name in "AB" if name in M]
        eq = Equation.of(terms, M.get("Q"), entry["s"], entry["t"], entry["sign"])
        return Example(number, eq, M, printed)

    listed = tomllib.loads((HOME / "data/paper/examples.toml").read_text(encoding="utf-8"))
    return {int(key): example(int(key), entry) for key, entry in listed[f"case{case}"].items()}


def printed_runs(case: int) -> pd.DataFrame:
    """Table 3, 5 or 7 as printed: a row for each of its rows and methods."""
    printed = pd.read_csv(HOME / "data/paper/results.csv")
    return printed[printed.table == RUN_TABLES[case]].drop(columns="table")


def _entries(n: int, **matrices: Matrix | None) -> pd.DataFrame:
    """A row for each place (i, j), with the real and imaginary parts of each matrix."""
    i, j = np.indices((n, n)).reshape(2, -1)
    columns = {"row": i + 1, "column": j + 1}
    for name, M in matrices.items():
        values = np.full(n * n, complex(np.nan, np.nan)) if M is None else M[i, j]
        columns |= {f"{name}_real": values.real, f"{name}_imag": values.imag}
    return pd.DataFrame(columns)


class Study:
    """Some methods on some examples of one case. Making it computes the tables.

    With `save` it also times the runs with care, and writes the tables.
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
        known = load_examples(case)
        if not examples or not set(examples) <= set(known):
            raise ValueError(f"examples must be some of {list(known)}, not {examples}")
        if not methods or not stops:
            raise ValueError("methods and stops must each name at least one")
        self.case, self.terms, self._saves, self._methods = case, terms, save, by_name(methods)
        self.methods, self.stops = list(self._methods), list(dict.fromkeys(stops))
        self.examples = [known[number] for number in sorted(set(examples))]
        self.solvable = [example for example in self.examples if example.X is not None]
        self.errors: dict[tuple[int, str, str], list[float]] = {}  # E after each step
        self.solutions = pd.DataFrame(map(self._solution, self.examples))
        self.runs = self._runs()
        if save:
            self._save()

    def _save(self) -> None:
        case = self.case
        inputs = {
            (example.number, name): _entries(len(M), value=M)
            for example in self.examples
            for name, M in example.inputs.items()
        }
        entries = {e.number: _entries(e.eq.n, printed=e.printed, ours=e.X) for e in self.examples}
        for name, parts, keys in [
            (INPUT_TABLES[case], inputs, ["example", "matrix"]),
            (SOLUTION_TABLES[case], entries, ["example"]),
        ]:
            tables.save(name, pd.concat(parts, names=keys).reset_index(keys))
        tables.save(f"solutions_case{case}", self.solutions)
        tables.save(f"table{RUN_TABLES[case]}", self.runs)
        given = {e.number: e.inputs for e in self.examples}
        exponents = {e.number: e.exponents for e in self.examples if e.exponents}
        for name, text in {
            INPUT_TABLES[case]: latex.inputs(given, exponents),
            SOLUTION_TABLES[case]: latex.solutions(
                {e.number: (e.printed, e.X) for e in self.examples}
            ),
            f"table{RUN_TABLES[case]}": latex.runs(self.methods, self.blocks()),
        }.items():
            if name.startswith("table"):  # the paper has it
                tables.save_text(f"{name}.tex", text)

    @staticmethod
    def _solution(example: Example) -> dict[str, Any]:
        X, printed = example.X, example.printed
        return {
            "example": example.number,
            "exists": X is not None,
            "error": math.nan if X is None else paper_error(example.eq, X),
            "printed_error": example.error(printed),
            "gap": math.nan if X is None or printed is None else np.abs(X - printed).max(),
            "printed_lowest": math.nan
            if printed is None
            else np.linalg.eigvalsh(hermitian(printed))[0],
        }

    def _run(self, example: Example, method: str, stop: str) -> dict[str, Any]:
        terms, eq, iterates = replace(self.terms, stop=stop), example.eq, []
        row = {"example": example.number, "method": method, "stop": stop}
        row |= measure(eq, self._methods[method], terms, repeat=self._saves) | row
        del row["peak_mb"]
        row["distance"] = math.nan
        if row["status"] != "no-solution":
            result = terms.attempt(eq, self._methods[method], lambda k, X, E: iterates.append(X))
            if example.X is not None:
                row["distance"] = norm2(result.X - example.X)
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
        return ours.merge(printed, "left", ["example", "method"])

    def blocks(self) -> latex.Blocks:
        """The runs in the paper's layout: the printed rows, then ours under each stopping rule."""

        def across(runs: pd.DataFrame, columns: list[str]) -> list[Any]:
            own = runs.drop_duplicates("method").set_index("method").reindex(self.methods)
            return list(own[columns].itertuples(index=False))

        printed = printed_runs(self.case).groupby(["row", "example"])
        blocks = {"Printed": [(k, across(own, ["E", "T", "n_It"])) for (_, k), own in printed]}
        ended = self.runs.status.isin(["converged", "paper-test"])
        runs = self.runs.assign(E=self.runs.error.astype(object).where(ended, self.runs.status))
        for stop in self.stops:
            blocks[HEADINGS[stop]] = [
                (k, across(own, ["E", "seconds", "iterations"]))
                for k, own in runs[runs.stop == stop].groupby("example")
            ]
        return blocks

    def curves(self) -> dict[str, dict[str, list[float]]]:
        """For each example and method, E after each step; stopped on the true residual if run."""
        stop = "residual" if "residual" in self.stops else self.stops[0]
        return {
            f"Case {self.case}, Example {e.number}{' (no solution)' * (e.X is None)}": {
                label(method): self.errors[e.number, method, stop] for method in self.methods
            }
            for e in self.examples
        }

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
