"""Dolan–Moré performance profiles, from a sweep's CSV."""

import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..linalg import EPS, Matrix
from ..methods.own import OwnMethod
from . import places, tables
from .generators import Population
from .measure import Terms, by_name
from .sweep import store
from .sweep.run import Sweep, apportion, run_sweep

FLOOR = 1e-18
FEWEST = 10  # problems, for a verdict
SOLVED_BELOW = 1e-6  # a run that the printed test stopped counts as solved below this residual


def lift(error: Matrix) -> Matrix:
    """Map errors below the unit roundoff u linearly onto [1e-18, u], so that ratios stay finite."""
    u = EPS / 2
    return np.where(error < u, FLOOR + np.minimum(error, u) * (u - FLOOR) / u, error)


def ratios(cost: Matrix) -> Matrix:
    """Each cost over the least in its row. A failure costs infinity, and its ratio is infinite."""
    with np.errstate(invalid="ignore"):
        return np.where(np.isfinite(cost), cost / cost.min(axis=1, keepdims=True), np.inf)


def solved(runs: pd.DataFrame) -> pd.Series:
    stopped = runs.status.eq("paper-test") & runs.residual.lt(SOLVED_BELOW)
    return runs.status.eq("converged") | stopped


class Duel(NamedTuple):
    """How often the first of two methods had the lower cost, or the higher, beyond a tie."""

    wins: int
    losses: int
    total: int

    @classmethod
    def of(cls, cost: Matrix, tie: float = 0.01) -> "Duel":
        first, second = cost.T
        wins, losses = first * (1 + tie) < second, second * (1 + tie) < first
        return cls(int(wins.sum()), int(losses.sum()), len(cost))

    @property
    def lead(self) -> float:
        return (self.wins - self.losses) / self.total


@dataclass(frozen=True, eq=False)
class Profile:
    """A sweep's table, a row for each problem and method, and the header it was saved with."""

    table: pd.DataFrame
    header: dict[str, Any]

    @classmethod
    def load(cls, folder: Path, name: str) -> "Profile":
        path = folder / f"profile_{name}.json"
        header = json.loads(path.read_text(encoding="utf-8"))
        store.check_format(path, header)
        return cls(tables.load(folder, f"profile_{name}"), header)

    @classmethod
    def find(cls, folder: Path, name: str) -> "Profile | None":
        """From a folder of results or an output root; failing that, its last whole saved sweep."""
        for place in (folder, places.results(folder)):
            if (place / f"profile_{name}.json").exists():
                return cls.load(place, name)
        saved = [*folder.glob(f"sweeps/*/{name}-*.jsonl"), *folder.glob(f"sweeps/{name}-*.jsonl")]
        for path in sorted(saved, key=os.path.getmtime, reverse=True):
            header, records = store.read(path)
            sweep = header.get("sweep", {"sizes": [], "methods": []})
            keys = [(i, m) for i in range(len(sweep["sizes"])) for m in sweep["methods"]]
            if keys and all(key in records for key in keys):
                return cls(pd.DataFrame(map(records.get, keys)), header)
        return None

    @classmethod
    def run(
        cls,
        name: str,
        population: Population,
        terms: Terms,
        methods: Sequence[str | OwnMethod],
        sizes: Sequence[int],
        count: int,
        split: Mapping[int, float],
        threads: int,
    ) -> "Profile":
        """Sweep these methods and `solve` over the population, save the CSV, and read it back."""
        named = by_name(methods) | {"auto": "auto"}
        if len(named) < 2:
            raise ValueError("methods must name at least one method besides auto")
        # papermill turns a dictionary's keys into text.
        orders = apportion(sizes, count, {int(n): share for n, share in split.items()})
        sweep = Sweep(population, orders, tuple(named.values()), terms, threads)
        saved = run_sweep(name, sweep, places.root(), os.environ.get(places.SCHEDULER_VARIABLE))
        rows = [saved.records[i, method] for i in range(count) for method in named]
        tables.save(f"profile_{name}", pd.DataFrame(rows))
        jobs = sorted({row["jobs"] for row in rows})
        tables.save_text(f"profile_{name}.json", json.dumps(saved.header) + "\n", jobs=jobs)
        return cls.load(places.results(), name)

    @property
    def case(self) -> int:
        return self.header["sweep"]["population"]["case"]

    @property
    def terms(self) -> Terms:
        return Terms(**self.header["sweep"]["terms"])

    @property
    def methods(self) -> list[str]:
        """The methods that were asked for: all but `solve`'s."""
        return [method for method in self.table.method.unique() if method != "auto"]

    @property
    def largest(self) -> int:
        return int(self.table.n.max())

    def of(self, method: str) -> pd.DataFrame:
        return self.table[self.table.method == method]

    def cost(self, measure: str, methods: Sequence[str]) -> Matrix:
        """ "seconds" or "error", a row for each problem and a column for each method."""
        cost = np.array([self.of(m)[measure].where(solved(self.of(m)), np.inf) for m in methods]).T
        return lift(cost) if measure == "error" else cost

    @property
    def unsolvable(self) -> list[int]:
        """The problems that `solve` proved to have no solution."""
        return self.table.problem[self.table.status == "no-solution"].tolist()

    def outcomes(self, method: str, n: int | None = None) -> str:
        """Such as "98 solved, 2 at the time limit of 600 s"."""
        runs = self.of(method) if n is None else self.of(method).query(f"n == {n}")
        words = {
            "time-limit": f"at the time limit of {self.terms.time_limit or 0:g} s",
            "iteration-limit": f"at the limit of {self.terms.maxiter:,} steps",
            "paper-test": "stopped by the printed test at a residual above 1e-6",
            "breakdown": "broke down",
            "no-solution": "proved unsolvable",
        }
        failed = runs.status[~solved(runs)].value_counts().sort_index()
        parts = [f"{count} {words.get(status, status)}" for status, count in failed.items()]
        return ", ".join([f"{solved(runs).sum()} solved", *parts])
